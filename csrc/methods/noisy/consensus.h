/* What several rows agree on. Noise that misranks some of them hardly moves it. */
#ifndef PYDE_CONSENSUS_H
#define PYDE_CONSENSUS_H

#include "operators/context.h"

/* The first `count` members in `order`. */
typedef struct {
    const cohort *members;
    const int32_t *order;
    int count;
} panel;

/* Scratch for counting votes. */
typedef struct {
    uint64_t *words, *spare;
} ballot;

void ballot_lay_out(ballot *votes, const search_context *context, store *memory);

/* Whether a mean of the integer gene makes sense. One of few values may stand for a choice. */
bool is_graded(const search_space *space, int j);

/* The mean of graded genes, the commonest value of other integers, a subset's commonest members,
 * and the most central of the permutations. */
void find_consensus(const search_space *space, panel voters, ballot *votes, double *row);

/* The index of the member nearest to the row. */
int nearest_voter(const search_context *context, panel voters, const double *row);

/* A mean never reaches a bound. This puts on it the reals around which the voters crowd there. */
void snap_to_bounds(const search_space *space, panel voters, double *row);

#endif
