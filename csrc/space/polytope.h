/* The part of the box that the linear constraints on plain reals leave. Trials are moved into it,
 * so that weights that sum to one are searched only where they do. It works in the view of frame.h.
 */
#ifndef PYDE_POLYTOPE_H
#define PYDE_POLYTOPE_H

#include "space/frame.h"
#include "support/qp.h"

typedef struct {
    const search_space *space;
    int count; /* of rows; 0 if there are none, or if they cannot be met */
    double *matrix, *lower, *upper;
    double *low, *high;
    double *centre; /* a point inside, */
    double inset;   /* at least this share of a side away from each face */

    /* Scratch, for one thread. */
    double *values, *weights, *goals, *gram, *shifts, *trial;
    int32_t *active;
    qp_solver solver;
} polytope;

void polytope_lay_out(polytope *region, const search_space *space, store *memory);

/* Once the space has its box, starting points and limits. */
void polytope_fill(polytope *region);

/* Moves a row that is outside to a nearby point of the surface. */
void polytope_project(const polytope *region, double *row);

/* Moves a row that is outside toward the centre, to `share` of the way from there to the surface.
 */
void polytope_pull(const polytope *region, double *row, double share);

#endif
