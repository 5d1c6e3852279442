/* DEEP's deduplication (section 3.4 of its paper), which makes a subset's genes distinct. */
#ifndef PYDE_DEDUPLICATION_H
#define PYDE_DEDUPLICATION_H

#include "operators/context.h"

/* A set of members by open addressing, in a table of member_table_size(most members) entries. */
typedef struct {
    int32_t *table;
    int shift;
    uint32_t mask;
} member_set;

int member_table_size(int members);
member_set member_set_empty(int32_t *table, int members);

static inline int32_t *member_slot(member_set set, int32_t member) {
    uint32_t at = (uint32_t)member * 0x9E3779B9u >> set.shift;
    while (set.table[at] >= 0 && set.table[at] != member)
        at = (at + 1) & set.mask;
    return &set.table[at];
}

/* False if it was there already. */
static inline bool member_add(member_set set, int32_t member) {
    int32_t *slot = member_slot(set, member);
    bool is_new = *slot < 0;
    *slot = member;
    return is_new;
}

/* Writes `length` distinct members: the trial's first occurrences, then the donor's, then random
 * ones. The set takes the place of the paper's sort, so the time is linear. */
void deduplicate(const int32_t *trial, const int32_t *donor, int length, int items, stream *random,
                 int32_t *table, double *members);

/* Applies it to every subset of every trial. The donor of trial i is trial context->donors[i]. */
void deduplicate_trials(const search_context *context, const cohort *trials);

#endif
