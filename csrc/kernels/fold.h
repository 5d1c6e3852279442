/* Folds the real line into [0, 1] by mirrors. They are rounded off, so that to an unbounded search
 * a minimum on a bound looks like any other. */
#ifndef PYDE_FOLD_H
#define PYDE_FOLD_H

#include <math.h>

#include "support/platform.h"

#define FOLD_MARGIN 0.05 /* between the margins, nothing changes */

/* It has no branch and no call, so that a loop over it vectorises. */
ALWAYS_INLINE double fold_into_unit(double u) {
    const double half_period = 1 + 2 * FOLD_MARGIN, bend = 1 / (4 * FOLD_MARGIN);
    const double drops_fractions = 0x1.8p52;
    double turns = (u + FOLD_MARGIN) * (0.5 / half_period);
    double whole_turns = (turns + drops_fractions) - drops_fractions;
    double along = 2 * half_period * fabs(turns - whole_turns);
    double into_low = 2 * FOLD_MARGIN - along, into_high = along - 1;
    into_low = 0.5 * (into_low + fabs(into_low));
    into_high = 0.5 * (into_high + fabs(into_high));
    return along - FOLD_MARGIN + bend * (into_low * into_low - into_high * into_high);
}

/* The inverse, for x in [0, 1]. */
static inline double unfold_from_unit(double x) {
    if (x < FOLD_MARGIN)
        return sqrt(4 * FOLD_MARGIN * x) - FOLD_MARGIN;
    double rest = x < 1 ? 1 - x : 0;
    return rest < FOLD_MARGIN ? 1 + FOLD_MARGIN - sqrt(4 * FOLD_MARGIN * rest) : x;
}

#endif
