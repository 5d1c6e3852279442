/* A bounded limited-memory BFGS search on the real variables, as a series of batches: the points of
 * a finite-difference gradient, then those of a line search. It works at the scales of scales.h,
 * and compares points by score, so it never gives up feasibility. It also ends once its
 * steps gain far less than it would need to catch up with the rival.
 *
 * It follows the user's derivatives, if there are any. Differences then stand in where those are
 * missing, and check them where they lead no further.
 *
 * Its differences grow with the jitter that it observes. Unless the radius is that of a polish, it
 * also moves variables that have no effect to where they have one.
 *
 * It starts from a point with a usable score, and a radius. */
#ifndef PYDE_LBFGS_H
#define PYDE_LBFGS_H

#include "searchers/searcher.h"

extern const searcher_kind lbfgs_searcher;

/* A variant: wide variables move as plain numbers, and not across magnitudes; see frame.h. */
enum { LBFGS_IN_FRAME = 1 };

/* After it has ended: whether it found no way on, and did not just fall behind. */
bool lbfgs_found_minimum(const searcher *s);

/* The power of e by which its late steps fell short of their plan. It is large along the crease of
 * a penalty, an absolute value or a maximum. */
double lbfgs_shortfall(const searcher *s);

#endif
