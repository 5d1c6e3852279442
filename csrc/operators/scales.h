/* The scale of a real variable and the steps of finite differences, for all descents and for the
 * standard errors.
 *
 * A range such as (0, 1) says little about a concentration of 3e-9. So a scale follows the point
 * and the function's response to it, and a step also follows the function's noise. The box only
 * limits both. All numbers here are the plain ones of space/frame.h. */
#ifndef PYDE_SCALES_H
#define PYDE_SCALES_H

#include <float.h>
#include <math.h>

#include "space/frame.h"
#include "support/portable_math.h"

/* ---- Scales. As in the space, a scale is one over a length, and a row has one for each gene. ----
 */

/* Of a range that touches 0: no scale is sought below this share of its end. */
#define DEEPEST_MAGNITUDE 1e-24

/* Toward a minimum of 0 at 0, a descent would find new scales for ever. */
enum { MOST_RESCALINGS = 12 };

/* From the point alone, before the function has been probed: the side of the box, unless the real
 * is far smaller than that. */
double guessed_length(plain_real x);

/* Whether some real of a row of genes is that small, or has a wide range. */
bool is_box_loose(const search_space *space, const double *row);

/* Whether two rows of genes are within that share of such lengths. */
bool lie_together(const search_space *space, const double *a, const double *b, double share);

/* The same for all reals. False if they are the box's own. */
bool scales_guess(const search_space *space, const double *values, double *scale);

/* From the function's response: `slopes` says, for each real, by how much it changes per unit of
 * that real. `size` is the function's own. */
void scales_from_slopes(const search_space *space, const double *values, const double *slopes,
                        double size, double *scale);

/* Whether they differ so much that a descent had better begin anew with the second. */
bool scales_differ(const search_space *space, const double *scale, const double *other);

/* ---- Differences ---- */

/* The step that balances the noise against the curvature (Moré and Wild 2012), for a function
 * whose slope changes by about itself over `length`. */
double balanced_step(double noise, double slope, double length, bool is_central);

/* Where a probe lies that is to be `step` from x: on the other side if the box has no room, and
 * never so near that the step is lost in x's own rounding. */
static inline double probe_at(double x, double step, double low, double high) {
    step = copysign(greater(fabs(step), 256 * DBL_EPSILON * fabs(x)), step);
    bool turns =
        step > 0 ? x + step > high && x - low > high - x : x + step < low && high - x > x - low;
    return clamp(turns ? x - step : x + step, low, high);
}

/* That of a central difference, opposite the first. Beside a bound it lies half way to it. */
static inline double second_probe_at(double x, double step, double low, double high) {
    double offset = probe_at(x, step, low, high) - x;
    return x - offset >= low && x - offset <= high ? x - offset : x + offset / 2;
}

/* What probes have shown of one variable. */
typedef struct {
    double step;   /* how far they moved it; 0 if they failed */
    double change; /* of the function, over that step */
    double bend;   /* the second difference; NaN after a single probe */
    double noise;  /* where it has proved to be above the function's usual one */
} difference;

/* Whether the two probes changed the function in quite different ways. */
static inline bool is_jump(difference made) {
    return made.bend > made.change / 2;
}

/* New probes, in the light of earlier ones at the same point. A shorter step bends less, unless the
 * bend was noise, as that of a simulator's printed digits is. */
difference difference_after(difference earlier, difference made);

/* The function at the point of the probes. */
typedef struct {
    double size, noise;
} signal_level;

/* The best step for the next probes, and the error of their slope, as a share of it. */
typedef struct {
    double step, error;
} difference_plan;

difference_plan plan_difference(plain_real x, difference last, signal_level f, bool is_central);

/* That error for probes that have been made. It is 1 or more if they show only noise. */
double difference_error(plain_real x, difference made, signal_level f);

#endif
