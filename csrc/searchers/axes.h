/* Looks along each real axis from a point, for signs that it is no proper minimum: a long step that
 * leaves the value as it is, or a constraint that a very short step breaks in both directions.
 *
 * It starts from a point and its score, and writes what it finds to the context's findings. */
#ifndef PYDE_AXES_H
#define PYDE_AXES_H

#include "searchers/searcher.h"

extern const searcher_kind axes_searcher;

/* A variant: very short steps in place of long ones. */
enum { AXES_SHORT_STEPS = 1 };

#endif
