/* The step: the model's minimum within the box and the linearised constraints, damped until it
 * fits the trust region (Moré 1978). */
#include "searchers/gauss_newton/state.h"

#define MARGIN 1e-11 /* of a side: inequalities are aimed at from this far inside */
#define NO_DAMPING 1e-24
#define FIRST_FELT_DAMPING 1e-14
#define OVERWHELMING_DAMPING 1e8
#define LEAST_OF_RADIUS 0.85 /* between these two, a step fits the trust region */
#define MOST_OF_RADIUS 1.15
enum { MOST_SOLVES = 25 };

/* With more reals, exact steps would take seconds, during which no signal is answered. */
enum { MOST_EXACT_REALS = 150, MOST_ROUGH_SOLVES = 3 };

/* Each variable is scaled by the root of its column's product with the residuals, as in the affine
 * scaling of Coleman and Li (1996). With the columns' norms alone, one step would take a variable
 * of little effect to a bound, where it has none and stays. */
void update_scaling(searcher *s) {
    gauss_newton *g = s->state;
    double *pulls = g->work, strongest = 0;
    for (int k = 0; k < g->n; k++) {
        double most = g->norms[k] * sqrt(g->kept.here.value);
        pulls[k] = greater(fabs(g->gradient[k]), LEAST_COSINE * most);
        strongest = greater(strongest, pulls[k]);
    }
    for (int k = 0; k < g->n; k++)
        g->scaling[k] = greater(sqrt(clamp(pulls[k] / strongest, 1e-12, 1)),
                                g->kept.jacobians > 1 ? SCALING_KEPT * g->scaling[k] : 0);
}

double scaled_length(const searcher *s, const double *step) {
    const gauss_newton *g = s->state;
    double sum = 0;
    for (int k = 0; k < g->n; k++)
        sum += g->scaling[k] * g->scaling[k] * step[k] * step[k];
    return sqrt(sum);
}

static double margin_of(const searcher *s, int c) {
    const gauss_newton *g = s->state;
    const double *normal = vector_at(g, g->normals, c);
    return lesser(MARGIN * sqrt(dot(s, normal, normal)),
                  (s->space->limits.upper[c] - s->space->limits.lower[c]) / 4);
}

static double penalty_of(const searcher *s, int c, double value) {
    const gauss_newton *g = s->state;
    const constraint_limits *limits = &s->space->limits;
    double margin = margin_of(s, c);
    double goal = clamp(value, limits->lower[c] + margin, limits->upper[c] - margin);
    return isnan(value)                            ? INFINITY
           : goal == value || g->penalties[c] == 0 ? 0
                                                   : g->penalties[c] * fabs(goal - value);
}

double merit_of(const searcher *s, double value, const double *constraint_values) {
    for (int c = 0; c < s->space->limits.count; c++)
        value += penalty_of(s, c, constraint_values[c]);
    return value;
}

double predicted_gain(const searcher *s, const double *step) {
    const gauss_newton *g = s->state;
    double gain = model_gain(s, step, g->kept.uses_secant);
    for (int c = 0; c < g->c; c++)
        gain += penalty_of(s, c, g->values[c]) -
                penalty_of(s, c, g->values[c] + dot(s, vector_at(g, g->normals, c), step));
    return gain;
}

void update_penalties(searcher *s) {
    gauss_newton *g = s->state;
    for (int c = 0; c < g->c; c++) {
        double needed = PENALTY_FACTOR * 2 * fabs(g->multipliers[c]);
        g->penalties[c] = greater(needed, (g->penalties[c] + needed) / 2);
    }
}

static void set_limits(searcher *s, int c, double value) {
    gauss_newton *g = s->state;
    double margin = margin_of(s, c);
    double lower = s->space->limits.lower[c] + margin - value;
    double upper = s->space->limits.upper[c] - margin - value;
    double left = (1 - g->kept.reach) * clamp(0, lower, upper);
    g->lower[c] = fabs(value) < INFINITY ? lower - left : -INFINITY;
    g->upper[c] = fabs(value) < INFINITY ? upper - left : INFINITY;
}

static bool is_rough(const gauss_newton *g) {
    return g->n > MOST_EXACT_REALS && g->c == 0;
}

/* A positive real is often a scale, which loses its effect at 0 for good. So it shrinks at most to
 * the share that is the longest move, until the model has proved exact or the descent is polishing.
 */
static void set_box(searcher *s) {
    gauss_newton *g = s->state;
    double longest = g->kept.longest_move;
    bool is_wary = longest <= LONGEST_MOVE && !g->kept.is_central;
    for (int k = 0; k < g->n; k++) {
        plain_real x = real_in(s, g->x, k);
        bool is_scale = x.low >= 0 && x.magnitude == x.value;
        double low = is_wary && is_scale ? greater(longest * x.value, x.low) : x.low;
        g->least[k] = greater((low - x.value) * scale_of(s, k), -longest);
        g->most[k] = lesser((x.high - x.value) * scale_of(s, k), longest);
    }
}

/* Damping is relative to the largest curvature. A rough solve does not see the bounds, so a real
 * that is pressed against one is damped to a standstill. */
static bool factorise(searcher *s, double damping) {
    gauss_newton *g = s->state;
    double *diagonal = g->work + 4 * g->stride, largest = 1e-100;
    for (int k = 0; k < g->n; k++)
        largest = greater(largest, g->norms[k]);
    for (int k = 0; k < g->n; k++) {
        bool is_held = is_rough(g) && (g->gradient[k] > 0 ? g->least : g->most)[k] == 0;
        diagonal[k] = greater(sqrt(damping) * largest * g->scaling[k], RIDGE * g->norms[k]);
        diagonal[k] = is_held ? largest / RIDGE : diagonal[k];
    }
    memcpy(g->factor, g->triangle, (size_t)(g->n * g->stride) * sizeof(double));
    qr_add_diagonal(triangle_in(s, g->factor, g->n), diagonal);
    if (!g->kept.uses_secant)
        return true;
    memcpy(g->matrix, g->secant, (size_t)(g->n * g->stride) * sizeof(double));
    s->kernels->add_products(g->matrix, 1, g->n, g->factor, g->factor, g->stride, g->n);
    return s->kernels->factorise(g->matrix, g->n, g->factor);
}

static bool solve_program(searcher *s, const double *gradient, double *step) {
    gauss_newton *g = s->state;
    qp_problem problem = {g->n,       g->c,     g->stride, g->factor, gradient,
                          g->normals, g->lower, g->upper,  g->least,  g->most};
    return is_rough(g) ? qp_solve_roughly(&g->solver, &problem, step)
                       : qp_solve(&g->solver, &problem, step, g->multipliers);
}

/* Where the linearised constraints cannot be met, it settles for a part of the way. */
static bool solve_within_reach(searcher *s, double *step) {
    gauss_newton *g = s->state;
    for (;; g->kept.reach *= 0.3) {
        for (int c = 0; c < g->c; c++)
            set_limits(s, c, g->values[c]);
        if (solve_program(s, g->gradient, step))
            return true;
        if (g->c == 0 || g->kept.reach < 1e-3)
            return false;
    }
}

/* Dampings whose steps were too long and too short, with one over those lengths. */
typedef struct {
    double low, low_inverse, high, high_inverse;
} bracket;

/* One over the length is nearly linear in the damping, so the search is by secants on that. */
static double next_damping(bracket b, double damping, double length, double radius, int solves) {
    if (b.high == INFINITY)
        return greater(damping * clamp(2 * length / radius, 4, 1e3), FIRST_FELT_DAMPING);
    if (b.low == 0)
        return solves == 0 ? greater(0.2 * damping * length / radius, NO_DAMPING) : NO_DAMPING;
    if (b.high > 100 * b.low || b.low_inverse == 0 || solves % 3 == 2)
        return sqrt(b.low * b.high);
    return b.low +
           (b.high - b.low) * (1 / radius - b.low_inverse) / (b.high_inverse - b.low_inverse);
}

bool solve_for_step(searcher *s, double radius, double *step) {
    gauss_newton *g = s->state;
    bracket b = {.high = INFINITY};
    double damping = greater(g->kept.damping, NO_DAMPING);
    bool solved = false;
    set_box(s);
    for (int solves = 0; solves < (is_rough(g) ? MOST_ROUGH_SOLVES : MOST_SOLVES); solves++) {
        g->kept.damping = damping;
        solved = factorise(s, damping) && solve_within_reach(s, step);
        double length = solved ? scaled_length(s, step) : INFINITY;
        if (length <= MOST_OF_RADIUS * radius &&
            (length >= LEAST_OF_RADIUS * radius || damping <= NO_DAMPING))
            break;
        if (solved && damping > OVERWHELMING_DAMPING && length > radius && g->c > 0)
            break; /* the constraints need that length */
        if (length > radius)
            b = (bracket){damping, 1 / length, b.high, b.high_inverse};
        else
            b = (bracket){b.low, b.low_inverse, damping, 1 / length};
        if (solved && length < radius && b.high < 1.1 * b.low)
            break;
        damping = next_damping(b, damping, length, radius, solves);
    }
    double excess = scaled_length(s, step) / (MOST_OF_RADIUS * radius);
    if (solved && excess > 1 && g->c == 0)
        add_scaled(s, step, 0, 1 / excess, step);
    return solved;
}

void write_stepped(const searcher *s, const double *step, double *row) {
    const gauss_newton *g = s->state;
    copy_row(s->space, row, g->x);
    for (int k = 0; k < g->n; k++) {
        plain_real x = real_in(s, g->x, k);
        double bound = step[k] < 0 ? x.low : x.high, move = step[k] / scale_of(s, k);
        if (move != 0) /* rounding must not stop it short of a bound */
            set_real(s, row, k,
                     fabs(move) > (1 - 1e-12) * fabs(bound - x.value) ? bound : x.value + move);
    }
}

/* Geodesic acceleration (Transtrum and Sethna 2012), with the trial itself as the second
 * derivative's probe. It is also the second-order correction of the constraints. */
bool correct_step(searcher *s, double *step) {
    gauss_newton *g = s->state;
    double *gradient = g->work + g->stride, *tried = g->work + 2 * g->stride;
    step_between(s, g->x, g->found_x, tried);
    find_mismatch(s, tried);
    project_on_columns(s, g->spare_residuals, gradient);
    add_scaled(s, gradient, 1, 1, g->gradient);
    for (int c = 0; c < g->c; c++)
        set_limits(s, c, g->found_values[c] - dot(s, vector_at(g, g->normals, c), tried));
    set_box(s);
    if (!factorise(s, g->kept.damping) || !solve_program(s, gradient, step))
        return false;
    double length = scaled_length(s, tried), *change = gradient;
    for (int k = 0; k < g->n; k++)
        change[k] = step[k] - tried[k];
    if (!(scaled_length(s, change) < LONGEST_CORRECTION * length))
        return false;
    if (g->c > 0)
        return true;
    /* Worth a call only if the linear model, from the trial on, promises much. */
    double *there = g->spare_residuals;
    add_data(s, there, 0, 1, g->found_residuals);
    s->kernels->combine(there, 1, g->columns, data_length(s), data_length(s), change, 1, g->n);
    double hoped =
        loss_of(s->context->form.loss, s->kernels, there, s->context->form.residual_count);
    return lesser(g->kept.found_merit, g->kept.merit) - hoped >
           CORRECTION_WORTH * g->kept.planned_gain;
}
