/* Learns what each item of a subset costs, from the moves that were tried. A swap changes the value
 * by about cost(joining) - cost(leaving); a Kalman filter without covariances follows the costs,
 * and grows less sure of them as the subset changes. Moves are then drawn by Thompson sampling. */
#ifndef PYDE_WORTH_H
#define PYDE_WORTH_H

#include "auto/moves.h"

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
} item_worth;

void worth_lay_out(pyde_run *run, item_worth *worth);
void worth_start(const pyde_run *run, item_worth *worth);

/* A draw of what the item may cost. */
double worth_guess(const item_worth *worth, int subset, int item, stream *random);

void worth_observe(item_worth *worth, move tried, score before, score after);

#endif
