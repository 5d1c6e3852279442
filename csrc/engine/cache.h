/* Remembers evaluations by a 128-bit hash of the point. When it is full it starts afresh. */
#ifndef PYDE_CACHE_H
#define PYDE_CACHE_H

#include "engine/tickets.h"

typedef struct {
    uint64_t hash[2];
    score result;
} cache_entry;

typedef struct {
    int32_t count;
    int32_t idle_batches; /* in a row, with no new point */
} cache_state;

typedef struct {
    cache_state kept;
    int capacity, index_bits;
    cache_entry *entries;
    double *outputs;
    int32_t *index;         /* open addressing; an entry's number plus 1 */
    int32_t *trial_entries; /* of the open batch */
} point_cache;

void cache_lay_out(point_cache *cache, const ticket_table *tickets, double points, store *memory);
void cache_reindex(point_cache *cache);

/* Marks the trials that were seen before, in this batch too, as TICKET_CACHED. */
void cache_look_up(point_cache *cache, ticket_table *tickets, const search_context *context);

/* Stores the new scores, and gives the cached trials theirs. */
void cache_settle(point_cache *cache, ticket_table *tickets);

#endif
