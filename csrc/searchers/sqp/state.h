/* What the files of sequential quadratic programming share. */
#ifndef PYDE_SQP_STATE_H
#define PYDE_SQP_STATE_H

#include "operators/scales.h"
#include "searchers/searcher.h"
#include "searchers/tuning.h"

typedef enum { SQP_GRADIENT, SQP_LINE_SEARCH, SQP_RESTORATION } sqp_phase;

typedef struct {
    score here, found; /* at the present point; at the line search's best */
    double radius;
    double merit, slope; /* the merit's, at the present point and along the step */
    double length, found_length, found_merit;
    int32_t phase;
    int32_t items, arrived, cursor, passes; /* the points that this phase needs */
    int32_t directions, knows_here;
    int32_t has_step, has_curvature;
    int32_t iterations, tries, resets, slow_steps, found_minimum;
    int32_t rescalings;
    double probe; /* the step of a difference, before its limits */
} sqp_state;

/* A trial's note is the number of its item. Vectors are over the reals, times their scales; x
 * and its box are whole rows in the view of frame.h. An answer is the value and then the
 * constraints'. */
typedef struct {
    sqp_state kept;
    int n, m, stride;
    double *x, *found_x, *scale, *new_scale, *low, *high;
    double *answer, *found_answer, *probes;
    uint8_t *has_arrived;
    double *basis;    /* the directions that keep the linear equalities */
    double *jacobian; /* the gradient, then a row per constraint */
    double *hessian, *step, *lagrangian, *multipliers, *penalties;
    double *factor, *lower, *upper, *least, *most, *work, *widened;
    qp_solver solver;
} sqp;

static inline double *vector_at(const sqp *q, double *vectors, int i) {
    return vectors + (size_t)i * (size_t)q->stride;
}

static inline double dot(const searcher *s, const double *a, const double *b) {
    return s->kernels->dot(a, b, ((const sqp *)s->state)->stride);
}

static inline void add_scaled(const searcher *s, double *sum, double keep, double weight,
                              const double *row) {
    s->kernels->combine(sum, keep, row, 0, ((const sqp *)s->state)->stride, &weight, 0, 1);
}

/* ---- jacobian.c ---- */

void sqp_find_directions(searcher *s);
void sqp_choose_probe(searcher *s);
void sqp_write_probe(const searcher *s, int item, double *values);
void sqp_measure_jacobian(searcher *s);

/* ---- step.c ---- */

void sqp_update_hessian(searcher *s);
double sqp_merit_of(const searcher *s, const double *answer);
bool sqp_solve_for_step(searcher *s, const double *factor, const double *gradient);

/* The step on the present model, with its penalties, merit and slope. False if there is none. */
bool sqp_plan_step(searcher *s);

#endif
