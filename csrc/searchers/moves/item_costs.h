/* Learns what each item of a subset costs, from the moves that were tried. A swap changes the value
 * by about cost(joining) - cost(leaving); a Kalman filter without covariances follows the costs,
 * and grows less sure of them as the subset changes. Moves are then drawn by Thompson sampling. */
#ifndef PYDE_ITEM_COSTS_H
#define PYDE_ITEM_COSTS_H

#include "operators/moves.h"
#include "support/score.h"

typedef struct {
    double cost;
    double certainty; /* 1 less the variance, whose prior is 1 */
    double drift;     /* the subset's drift when that was set */
} item_belief;

typedef struct {
    double unit;  /* typical size of a cost */
    double drift; /* accepted moves per member */
    double observations;
} subset_belief;

typedef struct {
    subset_belief *subsets; /* one per group */
    item_belief *items;
    int32_t *first_items; /* where each group's items start; -1 if there are too many to learn */
} item_costs;

void costs_lay_out(item_costs *costs, const search_space *space, store *memory);
void costs_start(item_costs *costs, const search_space *space);

/* A draw of what the item may cost. */
double costs_guess(const item_costs *costs, int subset, int item, stream *random);

void costs_observe(item_costs *costs, move tried, score before, score after);

#endif
