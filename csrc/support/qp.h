/* Dense, strictly convex quadratic programs, by the dual method of Goldfarb and Idnani (1983):
 *     minimise x' H x / 2 + g' x  with  lower <= A x <= upper  and  low <= x <= high. */
#ifndef PYDE_QP_H
#define PYDE_QP_H

#include "support/store.h"

typedef struct {
    int n, m, stride;     /* variables; rows of A; the length of a row of A or of the factor */
    const double *factor; /* upper triangle, H = factor' factor; NULL for the identity */
    const double *g, *A, *lower, *upper, *low, *high;
} qp_problem;

typedef struct {
    int room;      /* variables */
    double *J, *R; /* the paper's, J by columns and R by columns */
    double *normal, *d, *r, *u, *lengths;
    int32_t *active; /* a row, or m + a variable; complemented for an upper side */
    uint8_t *is_active;
} qp_solver;

void qp_lay_out(qp_solver *solver, int n, int m, store *memory);

/* False if the constraints cannot be met. Unless `multipliers` is NULL, it gets the m numbers for
 * which H x + g - A' multipliers is zero in each variable that is within its bounds. */
bool qp_solve(const qp_solver *solver, const qp_problem *problem, double *x, double *multipliers);

/* For bounds alone, in a time that grows with the square of n and not its cube: the way to the free
 * minimum is bent along the bounds, and halved for as long as that lowers the value. */
bool qp_solve_roughly(const qp_solver *solver, const qp_problem *problem, double *x);

#endif
