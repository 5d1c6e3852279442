/* The gradient, from the user or from differences. */
#include "searchers/lbfgs/state.h"

#define FORWARD_STEP 1e-9
#define CENTRAL_FACTOR 100.0
#define LONGEST_PROBE 1e-3
#define DISPUTED_ERROR 0.1

/* That of a fit's value is 2 J'Wr. It is written to q->plain_row. */
static const double *gradient_of_fit(const searcher *s, const double *residuals,
                                     const double *jacobian) {
    const answer_form *form = &s->context->form;
    double *gradient = lbfgs_of(s)->plain_row;
    int dimension = s->space->dimension;
    memset(gradient, 0, row_bytes(s->space));
    for (int i = 0; i < form->residual_count; i++, jacobian += dimension) {
        double weight = 2 * residuals[i] * loss_weight(form->loss, residuals[i]);
        for (int j = 0; j < dimension; j++)
            gradient[j] += weight * jacobian[j];
    }
    return gradient;
}

bool lbfgs_read_gradient(const searcher *s, const cohort *answers, int i) {
    const lbfgs *q = s->state;
    const search_space *space = &s->context->space;
    const answer_form *form = &s->context->form;
    const double *given = has_derivatives(s) ? derivatives_of(form, answers, i) : NULL;
    if (!given)
        return false;
    if (form->is_fit)
        given = gradient_of_fit(s, residuals_of(form, answers, i), given);
    for (int k = 0; k < space->real_count; k++)
        q->found_gradient[space->reals[k]] =
            given[space->reals[k]] / s->space->scale[space->reals[k]];
    for (const log_column *v = space->logs; v < space->logs + space->log_count; v++)
        if (!(q->kept.in_frame && v->unit > 0))
            q->found_gradient[v->column] *=
                real_slope(space, v->column, row_of(answers, i)[v->column]);
    return dot(s, q->found_gradient, q->found_gradient) < INFINITY;
}

static double rounding_of(const lbfgs *q) {
    return 4 * DBL_EPSILON * fabs(q->kept.here.value);
}

/* It balances the rounding of the value, or its jitter, against the curvature. */
double lbfgs_forward_step(const searcher *s) {
    const lbfgs *q = s->state;
    double step = FORWARD_STEP;
    if (q->kept.pairs > 0) {
        double curvature = q->change_squares[q->kept.newest] / q->curvatures[q->kept.newest];
        step = greater(balanced_step(rounding_of(q), curvature, 1, false), step / 100);
    }
    return greater(lesser(step, LONGEST_PROBE), q->known.least_step);
}

/* Under jitter, a variable of little effect needs a longer step to be felt. */
void lbfgs_size_differences(const searcher *s) {
    lbfgs *q = s->state;
    if (q->has_sizes)
        return;
    q->has_sizes = true;
    double step = lbfgs_forward_step(s), least = q->known.least_step, *restrict sizes = q->sizes;
    int stride = s->space->stride;
    const double *felt = least > 0 ? lbfgs_sensitivities(s) : NULL;
    for (int j = 0; j < stride; j++)
        sizes[j] = step;
    for (int j = 0; felt && j < stride; j++)
        sizes[j] = greater(step, lesser(least / sqrt(felt[j]), LONGEST_JITTER_STEP));
    for (int j = 0; is_central(q) && j < stride; j++)
        sizes[j] = greater(sizes[j], lesser(CENTRAL_FACTOR * sizes[j], LONGEST_PROBE));
}

/* Where a probe moves its variable: up for side 0, down for side 1, and always within the box. */
static inline double probe_position(const searcher *s, int j, int side) {
    const lbfgs *q = s->state;
    const search_space *space = s->space;
    double step = q->sizes[j] / space->scale[j];
    if (side && is_central(q))
        return second_probe_at(q->row[j], step, space->low[j], space->high[j]);
    return probe_at(q->row[j], side ? -step : step, space->low[j], space->high[j]);
}

void lbfgs_write_difference(const searcher *s, int probe, double *row) {
    int side = probe >= s->space->real_count;
    int j = s->space->reals[probe - side * s->space->real_count];
    row[j] = probe_position(s, j, side);
}

/* From two probes, the slope is that of the parabola through them and the present point. A bend
 * that is lost in the noise may be as large as that. */
void lbfgs_measure_gradient(const searcher *s) {
    const lbfgs *q = s->state;
    int reals = s->space->real_count;
    double noise = rounding_of(q) + lbfgs_jitter(q);
    lbfgs_size_differences(s);
    memset(q->spare, 0, row_bytes(s->space)); /* its other columns enter the products too */
    for (int k = 0; k < reals; k++) {
        int j = s->space->reals[k], count = 0;
        double offsets[2], slopes[2] = {0, 0};
        for (int side = 0; side <= (is_central(q) || s->context->workers); side++) {
            double change = q->probe_values[side * reals + k] - q->kept.here.value;
            offsets[count] = (probe_position(s, j, side) - q->row[j]) * s->space->scale[j];
            if (fabs(change) < INFINITY && offsets[count] != 0) {
                slopes[count] = change / offsets[count];
                count++;
            }
        }
        q->spare[j] = slopes[0];
        q->bends[j] = 0;
        if (count < 2 || offsets[0] == offsets[1])
            continue;
        double bend = (slopes[0] - slopes[1]) / (offsets[0] - offsets[1]);
        q->spare[j] -= bend * offsets[0];
        q->bends[j] = greater(fabs(bend), noise / fabs(offsets[0] * offsets[1]));
    }
}

bool lbfgs_differences_dispute(const searcher *s) {
    const lbfgs *q = s->state;
    double *error = q->gradient, *measured = q->direction;
    add_scaled(s, error, 1, -1, q->spare);
    lbfgs_hold_at_bounds(s, q->spare, error);
    copy_row(s->space, measured, q->spare);
    lbfgs_hold_at_bounds(s, q->spare, measured);
    return !(sqrt(dot(s, error, error)) <= DISPUTED_ERROR * sqrt(dot(s, measured, measured)));
}
