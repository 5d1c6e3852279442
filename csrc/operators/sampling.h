#ifndef PYDE_SAMPLING_H
#define PYDE_SAMPLING_H

#include "operators/context.h"

/* Makes `count` uniform trials. In a run's first batch, the starting points come first. */
void sample_uniformly(const search_context *context, cohort *trials, int count);

/* Moves the reals of trial i by a step of any length, for a worker that has nothing better to do.
 */
void scatter_around(const search_context *context, double *row, int i);

#endif
