/* The searchers of auto, a row each: ROW(name, weight), for the kind `name_searcher`.
 *
 * One with a weight gets restart rounds of its own, with that claim on the budget: a small sample,
 * the searcher from its best point, and a descent. The others have their places in the rounds of
 * plan.c. Checkpoints save places in this table, so add rows at the end. */
#ifndef PYDE_ROSTER_H
#define PYDE_ROSTER_H

#include "searchers/searcher.h"

// clang-format off
#define ROSTER(ROW)     \
    ROW(uniform, 0)     \
    ROW(lsrtde, 0)      \
    ROW(cmaes, 0)       \
    ROW(lbfgs, 0)       \
    ROW(local_moves, 0) \
    ROW(hop, 0)         \
    ROW(sieve, 0)       \
    ROW(sqp, 0)         \
    ROW(axes, 0)        \
    ROW(gauss_newton, 0) \
    ROW(recombination, 0) \
    ROW(linkage, 0) \
    ROW(valley, 0)
// clang-format on

#define ROSTER_ID(name, weight) name##_id,
#define ROSTER_DECLARATION(name, weight) extern const searcher_kind name##_searcher;
#define ROSTER_KIND(name, weight) &name##_searcher,
#define ROSTER_WEIGHT(name, weight) weight,

typedef enum { ROSTER(ROSTER_ID) SEARCHER_COUNT } searcher_id;
ROSTER(ROSTER_DECLARATION)

#endif
