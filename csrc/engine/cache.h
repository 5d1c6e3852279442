/* Remembers evaluations by a 128-bit hash of the point. When it is full it starts afresh. */
#ifndef PYDE_CACHE_H
#define PYDE_CACHE_H

#include "pyde.h"
#include "support/score.h"

typedef struct {
    uint64_t hash[2];
    score result;
} cache_entry;

typedef struct {
    struct {
        int32_t count;
        int32_t idle_batches; /* in a row, with no new point */
    } kept;
    int capacity, index_bits;
    cache_entry *entries;
    double *penalties;
    int32_t *index;         /* open addressing; an entry's number plus 1 */
    int32_t *trial_entries; /* of the open batch */
} point_cache;

void cache_lay_out(pyde_run *run);
void cache_reindex(point_cache *cache);

/* Marks the trials that were seen before, in this batch too, as TRIAL_CACHED. */
void cache_look_up(pyde_run *run);

/* Stores the new scores, and gives the cached trials theirs. */
void cache_settle(pyde_run *run);

#endif
