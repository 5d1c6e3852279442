/* What the files on a fit's uncertainty share. */
#ifndef PYDE_UNCERTAINTY_H
#define PYDE_UNCERTAINTY_H

#include "engine/run.h"

/* How finely the data tell fits apart. */
typedef struct {
    const int *notes;      /* by column */
    const double *inverse; /* of J' W J, over the fitted reals */
    double variance;       /* that turns it into a covariance */
    double unit;           /* the rise of the value at one standard error */
    double rise;           /* the most that the data accept */
} resolution;

/* Fills in those of `found`. `points` has room for two. */
void find_alternatives(pyde_run *run, const resolution *fine, double *points,
                       pyde_uncertainty *found);

enum { WITHOUT_SLOPE = PYDE_UNMEASURED | PYDE_JUMPS };

/* The length that the scale of real k stands for at the best point, in the user's units. */
static inline double length_of(const pyde_run *run, int k) {
    return run->fit.at_best.lengths[k];
}

#endif
