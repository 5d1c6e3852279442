/* A bounded trust-region Gauss-Newton search on the real variables of a fit. Constraints are
 * linearised, and weighed by the l1 merit function. It ends once its steps gain far less than it
 * would need to catch up with the rival.
 *
 * It starts from a point whose call did not fail, and a radius. At the run's best point it leaves
 * its linear model in the context, and where it ends, an entry among the minima. */
#ifndef PYDE_GAUSS_NEWTON_H
#define PYDE_GAUSS_NEWTON_H

#include "searchers/searcher.h"

extern const searcher_kind gauss_newton_searcher;

/* A variant for one of many descents. It finds out in which reals the residuals are linear, and
 * solves for those. It does so first at each of the start's members, and descends from the best. */
enum { GAUSS_NEWTON_PROJECTS = 1 };

/* After it has ended: whether it found no way on, and did not just fall behind. */
bool gauss_newton_found_minimum(const searcher *s);

/* Whether its model was ever right about a step, as it is where the residuals are smooth. */
bool gauss_newton_has_foreseen(const searcher *s);

#endif
