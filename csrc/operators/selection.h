#ifndef PYDE_SELECTION_H
#define PYDE_SELECTION_H

#include "operators/context.h"

/* Whether a worse trial may win in this generation, by the penalty rule or by Metropolis. */
bool selection_is_lenient(const search_context *context);

/* Whether trial i, which is worse than member k of `rivals`, wins all the same. */
bool wins_by_chance(const search_context *context, const cohort *trials, int i,
                    const cohort *rivals, int k);

#endif
