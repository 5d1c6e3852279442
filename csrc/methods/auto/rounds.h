/* Which kind of round is next, and when the rounds agree. */
#ifndef PYDE_ROUNDS_H
#define PYDE_ROUNDS_H

#include "methods/auto/state.h"

round_kind choose_round(const auto_run *a);

/* The same among the narrow kinds; -1 if none has a use. */
int choose_narrow_round(const auto_run *a);

void close_round(track *t);

/* About how many evaluations the whole budget allows. */
double expected_evaluations(const auto_run *a);

#endif
