/* The order of episodes, and when one gives way. */
#ifndef PYDE_PLAN_H
#define PYDE_PLAN_H

#include "methods/auto/state.h"

/* Begins a round on a track that has none. */
void plan_start(track *t, round_kind kind);

/* Goes on from the population and the best point alone. */
void plan_recover(track *t);

/* After a restore that changed the budget. */
void plan_for_new_budget(auto_run *a);

/* After each batch. `goes_on` tells whether the episode has more to give. */
void plan_review(track *t, bool goes_on);

#endif
