/* A view in which the reals that are searched across magnitudes are plain numbers again, each at
 * the scale that it has at some point. A quadratic or a linear constraint keeps its shape there. */
#ifndef PYDE_FRAME_H
#define PYDE_FRAME_H

#include "space/space.h"

/* Both may work in place, and change no other gene. */
void frame_values(const search_space *space, const double *row, double *values);
void frame_genes(const search_space *space, const double *values, double *row);

/* The box in that view. */
void frame_box(const search_space *space, double *low, double *high);

/* One over the length that takes the place of the box's side, around `values`. */
void frame_scale(const search_space *space, const double *values, double *scale);

/* The largest factor by which that differs from `scale`. */
double frame_drift(const search_space *space, const double *values, const double *scale);

#endif
