/* Starting points across magnitudes. A range that touches 0 may be meant as written, or may only
 * say "positive" or "unknown", and its width does not tell which. */
#ifndef PYDE_STARTS_H
#define PYDE_STARTS_H

#include "operators/context.h"

bool some_range_touches_zero(const search_space *space);

/* Draws real gene j anew; uniformly, unless its range touches 0. */
double draw_across_magnitudes(const search_context *context, int j, stream *random);

/* As sample_uniformly, with the reals drawn in that way. */
void sample_across_magnitudes(const search_context *context, cohort *trials, int count);

#endif
