/* The course of a descent: Jacobians and steps in turn, and when it ends. Each function that leads
 * on from a phase returns false if it has ended the descent. */
#include "searchers/gauss_newton/state.h"

enum { MOST_RETREATS = 12, JACOBIANS_PER_CHECK = 4 };
#define LONGEST_RADIUS 10.0
#define SHORTEST_STEP 1e-15

/* ---- Ending ---- */

static double variance_of(const searcher *s) {
    return ((const gauss_newton *)s->state)->kept.here.value / s->context->form.residual_count;
}

/* What it saw on a plateau says nothing about the noise. */
static bool end(searcher *s, bool is_minimum) {
    gauss_newton *g = s->state;
    g->kept.columns_in_use = 0;
    if (!g->kept.has_foreseen)
        g->noise = g->kept.earlier_noise;
    if (g->kept.knows_here && is_usable(g->kept.here))
        minima_add(&s->context->fit->minima, g->x, g->kept.here, (descent_end){is_minimum});
    return false;
}

static double lag_of(const searcher *s) {
    const gauss_newton *g = s->state;
    return is_usable(s->brief.rival) ? greater(g->kept.here.value - s->brief.rival.value, 0) : 0;
}

/* How much of a gain the residuals' noise could feign. */
static double gain_in_noise(const searcher *s) {
    const gauss_newton *g = s->state;
    double noise = noise_of(g), value = g->kept.here.value;
    return noise * (noise + 2 * sqrt(value / s->context->form.residual_count)) +
           4 * DBL_EPSILON * value;
}

/* A best point is worth central differences, for its last digits and its standard errors. They also
 * replace derivatives of the user's that lead nowhere. */
static bool converge(searcher *s) {
    gauss_newton *g = s->state;
    bool is_misled = g->kept.has_derivatives && g->kept.retreats > 2;
    g->kept.found_minimum = g->kept.is_central || (is_published_precisely(s) && !is_misled) ||
                            lag_of(s) > SAME_FIT * g->kept.here.value;
    if (g->kept.found_minimum || s->brief.calls_left < 2 * g->n + 2)
        return end(s, true);
    g->kept.is_central = true;
    g->kept.radius = greater(g->kept.radius, POLISH_RADIUS);
    begin_measuring(s, true);
    return true;
}

/* Whether the budget would end before the Jacobian at its next point is known. */
static bool must_wind_up(const searcher *s) {
    const gauss_newton *g = s->state;
    int jacobian = g->kept.has_derivatives ? 0 : g->n * (1 + g->kept.is_central);
    return s->brief.calls_left < jacobian + 3 && g->kept.here.violation == 0;
}

/* ---- Steps ---- */

static void begin_trials(searcher *s, gauss_newton_phase phase, int count) {
    gauss_newton *g = s->state;
    begin_phase(g, phase, count, count);
    g->kept.found_derivatives = false;
    if (phase == STEPPING)
        g->kept.found_merit = INFINITY;
}

/* False if the model promises nothing that a call could show. */
static bool plan_step(searcher *s, double least_gain) {
    gauss_newton *g = s->state;
    if (!solve_for_step(s, g->kept.radius, g->step))
        return false;
    update_penalties(s);
    g->kept.merit = merit_of(s, g->kept.here.value, g->values);
    g->kept.planned_gain = predicted_gain(s, g->step);
    g->kept.planned_length = scaled_length(s, g->step);
    if (g->kept.here.violation > 0)
        least_gain = 0;
    if (!(g->kept.planned_gain > least_gain && g->kept.planned_length > SHORTEST_STEP))
        return false;
    begin_trials(s, STEPPING,
                 batch_of(s->context, lesser(LENGTHS_PER_WORKER * s->brief.workers, MOST_RADII)));
    return true;
}

static double least_gain(const searcher *s) {
    const gauss_newton *g = s->state;
    double of_value = g->kept.is_central ? 0 : LEAST_GAIN * g->kept.here.value;
    return greater(gain_in_noise(s), greater(of_value, LEAST_GAIN_OF_LAG * lag_of(s)));
}

/* The first descent of a run may be the only one that it needs or can pay for. */
static bool plan_from_jacobian(searcher *s) {
    gauss_newton *g = s->state;
    bool has_time =
        s->context->fit->minima.ends.size > 0 || g->kept.jacobians > JACOBIANS_PER_CHECK;
    if (has_time && 2 * g->n < FAIR_PART * s->brief.calls_left && begin_test(s))
        return true;
    update_scaling(s);
    g->kept.updates = g->kept.retreats = 0;
    g->kept.reach = 1;
    bool goes_on = plan_step(s, least_gain(s));
    if (!goes_on && g->kept.uses_secant) {
        g->kept.uses_secant = false;
        goes_on = plan_step(s, least_gain(s));
    }
    g->kept.measured_merit = g->kept.merit;
    return !goes_on ? converge(s) : !must_wind_up(s) || end(s, false);
}

static bool use_jacobian(searcher *s) {
    gauss_newton *g = s->state;
    complete_jacobian(s);
    build_model(s);
    if (g->kept.jacobians++ > 0)
        learn_secant(s);
    note_residuals(s);
    publish_model(s);
    copy_row(s->space, g->measured_x, g->x);
    add_scaled(s, g->measured_gradient, 0, 1, g->gradient);
    add_scaled(s, g->carried_gradient, 0, 1, g->gradient);
    return plan_from_jacobian(s);
}

/* The user's derivatives, if they have come with the present point; or else differences. */
static bool get_jacobian(searcher *s) {
    gauss_newton *g = s->state;
    if ((g->kept.has_derivatives = g->kept.found_derivatives))
        return use_jacobian(s);
    bool checks_noise = g->noise.level > ROUNDING_NOISE
                            ? g->kept.jacobians % JACOBIANS_PER_CHECK == 0
                            : g->kept.retreats > 3;
    begin_measuring(s, checks_noise && !must_wind_up(s));
    return true;
}

/* It races the rival. Once it has had a fair part of the budget, gains that the data cannot tell
 * from none are left to the last polish. */
static bool is_slow(const searcher *s, double gain) {
    const gauss_newton *g = s->state;
    bool has_had_its_part =
        !s->brief.is_last && g->kept.jacobians * (g->n + 2.0) > FAIR_PART * s->brief.calls_left;
    double to_go = lag_of(s) + has_had_its_part * UNSEEN_GAIN * variance_of(s);
    return g->kept.here.violation == 0 && gain < SLOW_JACOBIAN * to_go;
}

static bool measure_again(searcher *s) {
    gauss_newton *g = s->state;
    double gain = g->kept.measured_merit - g->kept.merit;
    bool is_idle = gain < IDLE_GAIN * g->kept.merit;
    g->kept.slow_steps = is_slow(s, gain) || is_idle ? g->kept.slow_steps + 1 : 0;
    if (g->kept.slow_steps >= SLOW_JACOBIANS_ALLOWED)
        return is_idle ? converge(s) : end(s, gain < SETTLED_GAIN * variance_of(s));
    if (g->kept.found_derivatives || !may_use_derivatives(s) || g->kept.is_central)
        return get_jacobian(s);
    begin_phase(g, LOCATING, 1, 1);
    return true;
}

static void move_to_found(searcher *s) {
    gauss_newton *g = s->state;
    copy_row(s->space, g->x, g->found_x);
    add_data(s, g->residuals, 0, 1, g->found_residuals);
    memcpy(g->values, g->found_values, (size_t)g->c * sizeof(double));
    g->kept.here = g->kept.found;
    g->kept.merit = g->kept.found_merit;
}

/* After a step that failed, or gained nothing. */
static bool retreat(searcher *s) {
    gauss_newton *g = s->state;
    if (g->kept.updates > 0)
        return measure_again(s);
    g->kept.radius = RADIUS_SHRINKS * lesser(g->kept.radius, g->kept.planned_length);
    g->kept.reach *= 0.5;
    g->kept.uses_secant &= ++g->kept.retreats < 2;
    if (must_wind_up(s))
        return end(s, false);
    return (g->kept.retreats < MOST_RETREATS && plan_step(s, least_gain(s))) || converge(s);
}

/* The next model is the one that came nearer to this gain, as in NL2SOL. */
static void judge_model(searcher *s, const double *step, double ratio) {
    gauss_newton *g = s->state;
    double gain = g->kept.here.value - g->kept.found.value, length = scaled_length(s, step);
    if (g->kept.updates == 0)
        g->kept.uses_secant =
            fabs(gain - model_gain(s, step, true)) < fabs(gain - model_gain(s, step, false));
    if (ratio > GOOD_RATIO)
        g->kept.radius = clamp(RADIUS_GROWS * length, g->kept.radius, LONGEST_RADIUS);
    else if (ratio < POOR_RATIO)
        g->kept.radius = (g->kept.updates ? 1 : 0.5) * length;
    g->kept.has_foreseen |= fabs(ratio - 1) < POOR_RATIO;
    g->kept.longest_move =
        fabs(ratio - 1) < EXACT_RATIO ? lesser(2 * g->kept.longest_move, 1) : LONGEST_MOVE;
    g->kept.reach = 1;
}

/* A step on the updated Jacobian costs one call. It is worth that if it gains a fair part of what
 * each call has gained since the Jacobian began, in ratios while the value falls by those. */
static double worth_of_a_call(const searcher *s) {
    const gauss_newton *g = s->state;
    double jacobian = s->brief.workers > 1 ? greater(g->n / (double)s->brief.workers, 2) : g->n;
    double rate =
        portable_log(g->kept.measured_merit / g->kept.merit) / (jacobian + g->kept.updates);
    return g->kept.merit * lesser(UPDATE_WORTH * rate, 0.5);
}

/* A step that fell short is mended for its curvature, and then by solving for the linear reals. */
static bool begin_mending(searcher *s, double ratio) {
    gauss_newton *g = s->state;
    if (g->kept.phase == STEPPING)
        write_stepped(s, g->step, g->base_x);
    if (g->kept.found_derivatives || must_wind_up(s))
        return false;
    if (g->kept.phase == STEPPING && ratio < CORRECTS_BELOW && ratio > -INFINITY &&
        correct_step(s, g->step)) {
        begin_trials(s, CORRECTING, 1);
        return true;
    }
    bool has_mended = g->kept.phase != STEPPING && g->kept.phase != CORRECTING;
    if (has_mended || ratio > POOR_RATIO || !projects(s) || g->kept.updates > 0)
        return false;
    g->kept.solved_value = lesser(g->kept.merit, g->kept.found_merit);
    begin_projection(s);
    return true;
}

static bool finish_step(searcher *s) {
    gauss_newton *g = s->state;
    double gain = g->kept.merit - g->kept.found_merit, ratio = gain / g->kept.planned_gain;
    if (begin_mending(s, ratio))
        return true;
    if (!(gain > 0))
        return retreat(s);
    double *step = g->work + 3 * g->stride;
    step_between(s, g->x, g->found_x, step);
    judge_model(s, step, ratio);
    if (!g->kept.found_derivatives) {
        carry_gradient(s);
        find_mismatch(s, step);
    }
    move_to_found(s);
    g->kept.updates++;
    double worth = worth_of_a_call(s);
    if (g->kept.updates <= UPDATES_PER_VARIABLE * g->n && gain > worth && !g->kept.is_central &&
        g->kept.phase != CONFIRMING && !g->kept.has_derivatives && !g->kept.found_derivatives &&
        !must_wind_up(s)) {
        update_columns(s, step);
        if (plan_step(s, greater(worth, least_gain(s))))
            return true;
    }
    return measure_again(s);
}

/* ---- The start ---- */

/* The cache has no residuals, so the search then starts a hair away from the point. */
void begin_descent_at(searcher *s, const double *row) {
    gauss_newton *g = s->state;
    stream random = trial_stream(s->context, FOR_BATCH, 0);
    copy_row(s->space, g->x, row);
    for (int k = 0; k < g->n && s->context->form.is_cached; k++) {
        plain_real x = real_in(s, g->x, k);
        double hair =
            greater(1e3 * DBL_EPSILON * x.magnitude, SHORTEST_LENGTH) * draw_bell(&random);
        set_real(s, g->x, k, probe_at(x.value, hair, x.low, x.high));
    }
    if (s->context->region.count > 0) /* a starting point may lie outside */
        polytope_project(&s->context->region, g->x);
    frame_values(s->space, g->x, g->plain_row);
    frame_scale(s->space, g->plain_row, g->scale);
    begin_phase(g, LOCATING, 1, 1);
}

static bool go_on_from_projection(searcher *s) {
    gauss_newton *g = s->state;
    finish_projection(s);
    if (g->kept.knows_here && !(g->kept.solved_value < lesser(g->kept.merit, g->kept.found_merit)))
        return finish_step(s);
    if (g->kept.knows_here) {
        begin_trials(s, CONFIRMING, 1);
    } else if (g->kept.candidates > 0) {
        copy_row(s->space, g->base_x, g->starts + --g->kept.candidates * s->space->stride);
        begin_projection(s);
    } else {
        begin_descent_at(s, g->solved_x);
    }
    return true;
}

bool finish_phase(searcher *s) {
    gauss_newton *g = s->state;
    switch (g->kept.phase) {
    case LOCATING:
        if (g->kept.knows_here && g->kept.jacobians == 0 && g->kept.solved_from > 0)
            judge_projection(s, g->kept.here.value);
        return g->kept.knows_here ? get_jacobian(s) : end(s, false);
    case MEASURING:
    case LISTENING:
        return measuring_goes_on(s) || use_jacobian(s);
    case TESTING:
        finish_test(s);
        return plan_from_jacobian(s);
    case PROJECTING:
        return go_on_from_projection(s);
    default:
        return finish_step(s);
    }
}
