/* Budgets and stop rules. */
#ifndef PYDE_STOPPING_H
#define PYDE_STOPPING_H

#include "pyde.h"
#include "support/score.h"

/* Saved in checkpoints: add fields at the end only. */
typedef struct {
    int64_t quiet_generations; /* in a row within the tolerance */
    double mean_magnitude;     /* of the generation before */
    score anchor;              /* the best when it last moved by more than the tolerance */
} rule_memory;

/* Applies the stop rule to the generation that has just ended. */
void rule_observe(pyde_run *run);

/* Sets run->stop, or starts the polish that comes before it. */
void review_stop(pyde_run *run);

/* The share of the budget that is spent. It reads the clock only if time is the sole budget, so
 * that any other run stays repeatable. */
double budget_spent(const pyde_run *run);

#endif
