/* Which kind of round is next, and when the rounds agree. */
#ifndef PYDE_ROUNDS_H
#define PYDE_ROUNDS_H

#include "methods/auto/state.h"

round_kind choose_round(const auto_run *a);

/* The same among the narrow kinds; -1 if none has a use. */
int choose_narrow_round(const auto_run *a);

void close_round(track *t);

/* Learns from a uniform sample how far down the minima lie, and whether there is a plateau. */
void note_sample(auto_run *a, const cohort *members);

/* The first feasible point may come in the last round, and leave no time for a check. So if whole
 * rounds have found none, the suspicion stands until a check lifts it. */
void suspect_thin_constraint(auto_run *a);

bool needs_thin_check(const auto_run *a);

/* About how many evaluations the whole budget allows. */
double expected_evaluations(const auto_run *a);

/* On reals, in generations, with no constraint so far, and with a budget for an evolution. */
bool is_plain_and_long(const auto_run *a);

/* Writes to the findings whether restarts have confirmed the best point. */
void note_evidence(const auto_run *a);

#endif
