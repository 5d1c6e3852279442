/* How each episode is sized and begun. Each function returns false if it has no use now. */
#ifndef PYDE_EPISODES_H
#define PYDE_EPISODES_H

#include "methods/auto/state.h"

/* Always true. Unless `from` names a point, it is the round's best. */
bool begin_episode(track *t, searcher_id id, search_start from, double share);

bool begin_small_sample(track *t);
bool begin_population_sample(track *t);
bool begin_at_champion(track *t);
bool begin_descent(track *t);
bool begin_last_polish(track *t);
bool begin_climb(track *t);
bool begin_annealing(track *t);
bool begin_wide_cmaes(track *t);
bool begin_near_cmaes(track *t);
bool begin_evolution(track *t);
bool begin_sieve(track *t);
bool begin_hop(track *t);
bool begin_recombination(track *t);
bool begin_valley(track *t);
bool begin_linkage(track *t);
bool begin_group_sample(track *t);
bool begin_group_evolution(track *t);
bool begin_descent_from_gain(track *t);
bool begin_check(track *t);
bool begin_from_roster(track *t);

/* Restarts of a descent take the ranges in turn as they are written, and across magnitudes. */
bool draws_magnitudes(const track *t);

#endif
