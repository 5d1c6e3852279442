/* Measuring the Jacobian. Item k is a probe along axis k. Item n + k is a second one, for a central
 * difference or because the first has failed. A column whose step turns out to be far off is
 * measured again. */
#include "searchers/gauss_newton/state.h"

#define FIRST_NOISE 1e-14   /* for the first steps, until it has been measured */
#define MOST_NOISE 1e-2     /* both of the terms */
#define NOISE_SPACING 0.05  /* of the steps */
#define UNSEEN_NOISE 1e3    /* times the level, if the residuals' digits showed no change at all */
#define USEFUL_ERROR 1e-2   /* of a column, for a step; */
#define PRECISE_ERROR 1e-10 /* and for the standard errors */
#define WORTH_A_CALL 10.0   /* the factor by which a new step must lower that error */
enum { MOST_TRIES = 4 }; /* at a column; twice as many for the standard errors, or at the noise */

/* Constraints that are functions need differences, and those give the residuals' too. */
bool may_use_derivatives(const searcher *s) {
    return s->context->form.has_derivatives &&
           s->space->limits.count == s->space->limits.linear_count;
}

void read_derivatives(searcher *s, const double *derivatives, const double *row) {
    gauss_newton *g = s->state;
    size_t dimension = (size_t)s->space->dimension;
    for (int k = 0; k < g->n; k++) {
        int j = s->space->reals[k];
        double slope = frame_slope(s->space, j, row[j]) / g->scale[j], *column = column_of(s, k);
        for (size_t i = 0; i < (size_t)s->context->form.residual_count; i++)
            column[i] = slope * derivatives[i * dimension + (size_t)j];
        g->probed[k] = (column_state){.norm = data_norm(s, column) * g->scale[j], .answers = 1};
    }
}

/* ---- Probes ---- */

/* Steps go inward, and so stay in the box and leave the faces of the linear constraints. */
static double inward(const searcher *s, plain_real x, int k) {
    const polytope *region = &s->context->region;
    double centre = region->count > 0 ? region->centre[s->space->reals[k]] : x.low / 2 + x.high / 2;
    return x.value <= centre ? 1 : -1;
}

static double next_step(const searcher *s, int k, signal_level f, bool is_central) {
    const gauss_newton *g = s->state;
    plain_real x = real_in(s, g->x, k);
    if (g->probed[k].made.step > 0)
        return plan_difference(x, g->probed[k].made, f, is_central).step;
    double length = x.magnitude > 0 ? lesser(x.magnitude, x.high - x.low) : 1 / scale_of(s, k);
    return balanced_step(greater(g->noise.level, FIRST_NOISE), 1 / length, length, is_central);
}

static void need_column(searcher *s, int k, signal_level f) {
    gauss_newton *g = s->state;
    g->probed[k].step = inward(s, real_in(s, g->x, k), k) * next_step(s, k, f, g->kept.is_central);
    g->probed[k].answers = 0;
    g->probed[k].earlier = g->probed[k].made;
    need_item(g, k);
    if (g->kept.is_central)
        need_item(g, g->n + k);
}

/* The residuals are differences, whose terms are at least as large as any real makes them. */
static void find_terms(searcher *s) {
    gauss_newton *g = s->state;
    g->kept.terms = data_norm(s, g->residuals);
    for (int k = 0; k < g->n; k++)
        g->kept.terms = greater(g->probed[k].norm * real_in(s, g->x, k).magnitude, g->kept.terms);
}

void begin_measuring(searcher *s, bool checks_noise) {
    gauss_newton *g = s->state;
    g->kept.has_derivatives = false;
    g->kept.checks_noise = checks_noise || g->noise.level == 0;
    g->kept.remeasurements = g->kept.noise_checks = 0;
    begin_phase(g, MEASURING, 2 * g->n, 0);
    signal_level f = signal_of(s);
    for (int k = 0; k < g->n; k++) {
        g->probed[k].has_jumped = false;
        g->probed[k].made.bend = NAN;
        need_column(s, k, f);
    }
}

void write_probe(const searcher *s, int item, double *row) {
    const gauss_newton *g = s->state;
    int k = item % g->n;
    plain_real x = real_in(s, g->x, k);
    set_real(s, row, k,
             (item < g->n ? probe_at : second_probe_at)(x.value, g->probed[k].step, x.low, x.high));
}

/* Each is turned into `keep` times itself plus `weight` times its change at the probe. */
static void add_to_slopes(searcher *s, const cohort *answers, int i, int k, double keep,
                          double weight) {
    gauss_newton *g = s->state;
    add_data(s, column_of(s, k), keep, weight, g->spare_residuals);
    for (int c = 0; c < g->c; c++) {
        double *slope = vector_at(g, g->normals, c) + k;
        *slope = (keep == 0 ? 0 : keep * *slope) +
                 weight * (constraints_of(&s->context->form, answers, i)[c] - g->values[c]);
        *slope = fabs(*slope) < 1e150 ? *slope : 0;
    }
    if (s->context->region.count == 0)
        return;
    step_between(s, g->x, row_of(answers, i), g->work);
    add_scaled(s, vector_at(g, g->moves, k), keep, weight, g->work);
}

/* With a second probe, the slope is that of the parabola through the three points. `answers` is
 * NULL if the call has failed. */
void take_probe(searcher *s, const cohort *answers, int i, int item) {
    gauss_newton *g = s->state;
    int k = item % g->n;
    column_state *own = &g->probed[k];
    double *row = g->plain_row, scale = scale_of(s, k);
    write_probe(s, item, row);
    double b = (real_in(s, row, k).value - real_in(s, g->x, k).value) * scale, a = own->offset;
    if (!answers && g->stages[g->n + k] == ITEM_UNUSED)
        need_item(g, g->n + k);
    if (!answers || b == 0 || (own->answers > 0 && a == b))
        return;
    add_data(s, g->spare_residuals, 0, 1, residuals_of(&s->context->form, answers, i));
    add_data(s, g->spare_residuals, 1, -1, g->residuals);
    double step = own->answers > 0 ? fabs(b - a) / 2 : fabs(b), bend = NAN;
    if (own->answers++ == 0) {
        own->offset = b;
        add_to_slopes(s, answers, i, k, 0, 1 / b);
    } else {
        double *gap = data_at(s, g->spare_residuals, 1);
        add_data(s, gap, 0, 1 / b, g->spare_residuals);
        add_data(s, gap, 1, -1, column_of(s, k));
        bend = s->context->region.count > 0 ? NAN : data_norm(s, gap) * step;
        add_to_slopes(s, answers, i, k, b / (b - a), a / (a - b) / b);
    }
    double norm = lesser(data_norm(s, column_of(s, k)), 1e150);
    own->norm = norm * scale;
    own->made =
        difference_after(own->earlier, (difference){step / scale, norm * step, .bend = bend});
}

/* ---- The noise ---- */

/* Only reals whose effect is plain to see take part, since the others have long steps. */
void write_noise_probe(const searcher *s, int item, double *row) {
    const gauss_newton *g = s->state;
    signal_level f = signal_of(s);
    for (int k = 0; k < g->n; k++) {
        plain_real x = real_in(s, g->x, k);
        difference made = {g->probed[k].made.step, g->probed[k].made.change, .bend = NAN};
        if (!(made.change > f.noise))
            continue;
        double step = inward(s, x, k) * NOISE_SPACING * plan_difference(x, made, f, false).step;
        set_real(s, row, k,
                 x.value + (item + 1) * (probe_at(x.value, step, x.low, x.high) - x.value));
    }
}

static bool feels_any(const gauss_newton *g) {
    for (int k = 0; k < g->n; k++)
        if (g->probed[k].made.change > noise_of(g))
            return true;
    return false;
}

/* A level that drowns every column was measured elsewhere, and is forgotten. */
static bool begin_listening(searcher *s) {
    gauss_newton *g = s->state;
    if (!g->kept.checks_noise || g->kept.noise_checks++ >= 2 * MOST_TRIES)
        return false;
    g->noise.level *= feels_any(g);
    if (!feels_any(g))
        return false;
    memset(g->found_residuals, 0, (size_t)data_length(s) * sizeof(double));
    begin_phase(g, LISTENING, 3, 3);
    return true;
}

/* A third difference of independent errors has 20 times their variance. */
static void finish_listening(searcher *s) {
    gauss_newton *g = s->state;
    double before = greater(g->noise.level, FIRST_NOISE);
    double level = data_norm(s, g->found_residuals) / sqrt(20) / g->kept.terms;
    level = g->kept.has_change ? level : UNSEEN_NOISE * before;
    g->kept.checks_noise = false;
    if (g->kept.has_failure || !(level < INFINITY) || (level == 0 && g->noise.level > 0))
        return;
    /* One quiet draw says little, since an integrator's jitter comes in jumps. */
    double least =
        g->kept.noise_checks == 1 && g->noise.level > 0 ? lesser(0.1 * before, 10 * level) : 0;
    g->noise.level = clamp(greater(level, least), DBL_EPSILON, MOST_NOISE);
    g->kept.checks_noise =
        g->noise.level > 100 * before; /* at the longer steps that it calls for */
}

/* ---- Judging the columns ---- */

static bool is_felt(difference made, signal_level f) {
    return made.change > WORTH_A_CALL * greater(made.noise, f.noise);
}

static bool shows_jump(difference made, signal_level f) {
    return is_jump(made) && made.bend > WORTH_A_CALL * greater(made.noise, f.noise);
}

static bool begin_remeasuring(searcher *s) {
    gauss_newton *g = s->state;
    signal_level f = signal_of(s);
    begin_phase(g, MEASURING, 2 * g->n, 0);
    for (int k = 0; k < g->n; k++) {
        column_state *own = &g->probed[k];
        plain_real x = real_in(s, g->x, k);
        own->has_jumped |= own->answers > 0 && shows_jump(own->made, f);
        if (own->answers == 0 || g->kept.remeasurements >= MOST_TRIES * (1 + g->kept.is_central) ||
            s->brief.calls_left < g->kept.missing + 3)
            continue;
        double error = difference_error(x, own->made, f);
        if (error > (g->kept.is_central ? PRECISE_ERROR : USEFUL_ERROR) &&
            error > WORTH_A_CALL * plan_difference(x, own->made, f, g->kept.is_central).error)
            need_column(s, k, f);
    }
    g->kept.remeasurements++;
    return g->kept.missing > 0;
}

bool measuring_goes_on(searcher *s) {
    gauss_newton *g = s->state;
    if (g->kept.phase == LISTENING) {
        finish_listening(s);
        if (!g->kept.has_change && begin_listening(s))
            return true;
    }
    find_terms(s);
    return begin_remeasuring(s) || begin_listening(s);
}

/* ---- The whole Jacobian ---- */

/* Linear constraints have turned the probes off their axes. Gram-Schmidt makes the moves
 * orthonormal, and the differences follow; those are then turned back onto the axes. */
static void undo_projection(searcher *s) {
    gauss_newton *g = s->state;
    for (int k = 0; k < g->n; k++) {
        double *move = vector_at(g, g->moves, k);
        for (int l = 0; l < k; l++) {
            double share = dot(s, move, vector_at(g, g->moves, l));
            add_scaled(s, move, 1, -share, vector_at(g, g->moves, l));
            add_data(s, column_of(s, k), 1, -share, column_of(s, l));
            for (double *normal = g->normals; normal < vector_at(g, g->normals, g->c);
                 normal += g->stride)
                normal[k] -= share * normal[l];
        }
        double length = sqrt(dot(s, move, move));
        double unit = length > 1e-2 ? 1 / length : 0;
        add_scaled(s, move, 0, unit, move);
        add_data(s, column_of(s, k), 0, unit, column_of(s, k));
        for (int c = 0; c < g->c; c++)
            vector_at(g, g->normals, c)[k] *= unit;
    }
    double *along = g->work, *turned = g->work + g->stride;
    for (int i = 0; i < s->context->form.residual_count; i++) {
        for (int k = 0; k < g->n; k++)
            along[k] = column_of(s, k)[i];
        s->kernels->combine(turned, 0, g->moves, g->stride, g->stride, along, 1, g->n);
        for (int k = 0; k < g->n; k++)
            column_of(s, k)[i] = turned[k];
    }
    for (int c = 0; c < g->c; c++) {
        add_scaled(s, along, 0, 1, vector_at(g, g->normals, c));
        s->kernels->combine(vector_at(g, g->normals, c), 0, g->moves, g->stride, g->stride, along,
                            1, g->n);
    }
}

/* Its column is level if the probes failed, or found no derivative. */
static void clear_if_unsound(searcher *s, int k, signal_level f) {
    gauss_newton *g = s->state;
    column_state *own = &g->probed[k];
    own->answers *= own->norm < 1e150 * scale_of(s, k);
    own->has_jumped &= !is_felt(own->made, f) || shows_jump(own->made, f);
    if (own->answers > 0 && !own->has_jumped)
        return;
    own->norm = 0;
    memset(column_of(s, k), 0, (size_t)data_length(s) * sizeof(double));
    for (int c = 0; c < g->c && own->answers == 0; c++)
        vector_at(g, g->normals, c)[k] = 0;
    if (s->context->region.count > 0 && own->answers == 0)
        memset(vector_at(g, g->moves, k), 0, (size_t)g->stride * sizeof(double));
}

static void rescale(searcher *s, signal_level f) {
    gauss_newton *g = s->state;
    double *ratios = g->work, *scale = g->plain_row + s->space->stride;
    for (int k = 0; k < g->n; k++)
        ratios[k] = g->probed[k].norm;
    frame_values(s->space, g->x, g->plain_row);
    scales_from_slopes(s->space, g->plain_row, ratios, f.size, scale);
    for (int k = 0; k < g->n; k++)
        ratios[k] = scale_of(s, k) / scale[s->space->reals[k]];
    copy_row(s->space, g->scale, scale);
    for (int k = 0; k < g->n; k++) {
        add_data(s, column_of(s, k), 0, ratios[k], column_of(s, k));
        g->measured_gradient[k] *= ratios[k];
        g->carried_gradient[k] *= ratios[k];
        for (int l = 0; l < g->n; l++)
            vector_at(g, g->secant, k)[l] *= ratios[k] * ratios[l];
        for (int c = 0; c < g->c; c++)
            vector_at(g, g->normals, c)[k] *= ratios[k];
    }
}

void complete_jacobian(searcher *s) {
    gauss_newton *g = s->state;
    const constraint_limits *limits = &s->space->limits;
    for (int k = 0; k < g->n; k++)
        clear_if_unsound(s, k, signal_of(s));
    if (s->context->region.count > 0 && !g->kept.has_derivatives)
        undo_projection(s);
    find_terms(s);
    rescale(s, signal_of(s));
    for (int i = 0; i < limits->linear_count; i++)
        for (int k = 0; k < g->n; k++) {
            int j = s->space->reals[k];
            vector_at(g, g->normals, g->c - limits->linear_count + i)[k] =
                limits->matrix[(size_t)i * (size_t)s->space->stride + (size_t)j] *
                frame_slope(s->space, j, g->x[j]) / g->scale[j];
        }
}
