/* A view in which the reals that are searched across magnitudes are plain numbers again, each at
 * the scale that it has at some point. A quadratic or a linear constraint keeps its shape there. */
#ifndef PYDE_FRAME_H
#define PYDE_FRAME_H

#include "space/space.h"

#define MAGNITUDES_IN_A_SIDE 10.0 /* a real that is a tenth of its range has the box's scale */
#define SHORTEST_LENGTH 1e-150    /* its square is still a number */

/* Both may work in place, and change no other gene. */
void frame_values(const search_space *space, const double *row, double *values);
void frame_genes(const search_space *space, const double *values, double *row);

/* One real in that view. One that the user has put on a log scale stays a logarithm. */
typedef struct {
    double value, low, high;
    double magnitude; /* |value|; for a logarithm, whose 0 means nothing, a tenth of its range */
} plain_real;

plain_real plain_real_at(const search_space *space, int j, double value);
double frame_value(const search_space *space, int j, double gene);
double frame_gene(const search_space *space, int j, double value);

/* The derivative of the user's number by the plain one. */
double frame_slope(const search_space *space, int j, double value);

/* The first real gene that lies on a bound but for rounding, or -1. */
int real_on_bound(const search_space *space, const double *row);

/* The box in that view. */
void frame_box(const search_space *space, double *low, double *high);

/* One over the length that takes the place of the box's side, around `values`. */
void frame_scale(const search_space *space, const double *values, double *scale);

#endif
