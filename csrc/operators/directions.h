/* Sorts the directions in which n parameters can move into those that constraints forbid, those
 * that data determine, and those that they leave open.
 *
 * It is a QR factorisation of the Jacobian J, with each column in units of its own error and the
 * clearest direction first. A direction z is open if |J z| is no more than those errors could make
 * it. So neither the units of the parameters nor a strong correlation decide the rank. */
#ifndef PYDE_DIRECTIONS_H
#define PYDE_DIRECTIONS_H

#include <stddef.h>

#include "kernels/kernels.h"

typedef struct {
    const kernels *kernels;
    int n, stride;
    const double *noise; /* of each column of J, as a norm above 0 */
    int count, rank;     /* the allowed directions, and the determined ones, which come first */
    double *rows;        /* a direction, times that noise; and its image under J's triangle */
    double *shares;
} direction_set;

static inline size_t directions_room(int n) {
    return (size_t)(2 * n + 1) * (size_t)padded(n);
}

/* The axes, but for those whose noise is infinite. `triangle` is that of qr.h, with a stride of
 * padded(n). `room` has directions_room(n) numbers. */
direction_set directions_begin(const kernels *use, const double *triangle, int n,
                               const double *noise, double *room);

/* Keeps the directions that are orthogonal to a constraint's gradient. */
void directions_restrict(direction_set *set, const double *normal);

bool directions_move(const direction_set *set, int k);

/* Finds the rank. After it, each determined direction has |J z| = 1, so that the sum of their outer
 * products inverts J'J; and each open one is as long as it would be if |J z| were its noise. */
void directions_resolve(direction_set *set);

/* The least that the open directions would add to entry (k, k) of the inverse. */
double directions_hidden(const direction_set *set, int k);

/* Whether the open directions move parameter k by more than the errors in J explain. */
bool directions_leave_open(const direction_set *set, int k);

/* The inverse of J'J within the determined directions, n by n. */
void directions_invert(const direction_set *set, double *inverse);

/* The sum of (z' gradient)^2: by how much the sum of squares would fall along them. */
double directions_gain(const direction_set *set, const double *gradient);

#endif
