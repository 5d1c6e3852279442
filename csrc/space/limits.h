/* The limits of the constraints' values. Those of the linear rows come last. */
#ifndef PYDE_LIMITS_H
#define PYDE_LIMITS_H

#include <math.h>
#include <stdbool.h>

#include "support/portable_math.h"

#define EQUALITY_TOLERANCE 1e-6 /* relative, and absolute below 1; no float meets an equality */

typedef struct {
    int count, linear_count;
    double *lower, *upper;
    double *matrix; /* of the linear rows, each as long as a row of genes */
} constraint_limits;

static inline bool is_equality_limit(const constraint_limits *limits, int c) {
    return limits->lower[c] == limits->upper[c];
}

/* Positive by as much as the value misses, and negative by as much room as it has; or NaN. */
static inline double miss_of(const constraint_limits *limits, int c, double value) {
    double lower = limits->lower[c], upper = limits->upper[c];
    double slack = lower == upper ? EQUALITY_TOLERANCE * greater(1, fabs(lower)) : 0;
    double below = lower > -INFINITY ? lower - slack - value : -INFINITY;
    double above = upper < INFINITY ? value - (upper + slack) : -INFINITY;
    return isnan(value) ? value : greater(below, above);
}

#endif
