#ifndef PYDE_SAMPLING_H
#define PYDE_SAMPLING_H

#include "operators/context.h"

/* Makes `count` uniform trials. In a run's first batch, the starting points come first. */
void sample_uniformly(const search_context *context, cohort *trials, int count);

#endif
