/* The columns of the Jacobian, by differences. Item k is a probe along axis k. Item n + k is a
 * second one, for a central difference or because the first has failed. A column whose step turns
 * out to be far off is measured again. */
#include "searchers/gauss_newton/state.h"

#define USEFUL_ERROR 1e-2   /* of a column, for a step; */
#define PRECISE_ERROR 1e-10 /* and for the standard errors */
#define WORTH_A_CALL 10.0   /* the factor by which a new step must lower that error */

static double next_step(const searcher *s, int k, signal_level f) {
    const gauss_newton *g = s->state;
    const column_state *own = &g->probed[k];
    plain_real x = real_in(s, g->x, k);
    if (own->has_failed)
        return fabs(own->step) / 100;
    if (own->made.step > 0)
        return plan_difference(x, own->made, f, g->kept.is_central).step;
    double length = x.magnitude > 0 ? lesser(x.magnitude, x.high - x.low) : 1 / scale_of(s, k);
    double noise = greater(g->noise.level, FIRST_NOISE);
    return balanced_step(noise, 1 / length, length, g->kept.is_central);
}

static void need_column(searcher *s, int k, signal_level f) {
    gauss_newton *g = s->state;
    g->probed[k].step = inward(s, real_in(s, g->x, k), k) * next_step(s, k, f);
    g->probed[k].answers = 0;
    g->probed[k].earlier = g->probed[k].made;
    need_item(g, k);
    if (g->kept.is_central)
        need_item(g, g->n + k);
}

void begin_measuring(searcher *s, bool checks_noise) {
    gauss_newton *g = s->state;
    g->kept.has_derivatives = false;
    g->kept.checks_noise = checks_noise || g->noise.level == 0;
    g->kept.remeasurements = g->kept.noise_checks = 0;
    begin_phase(g, MEASURING, 2 * g->n, 0);
    signal_level f = signal_of(s);
    for (int k = 0; k < g->n; k++) {
        g->probed[k].has_jumped = g->probed[k].has_failed = false;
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

/* ---- Judging the columns ---- */

static bool is_felt(difference made, signal_level f) {
    return made.change > WORTH_A_CALL * greater(made.noise, f.noise);
}

static bool shows_jump(difference made, signal_level f) {
    return is_jump(made) && made.bend > WORTH_A_CALL * greater(made.noise, f.noise);
}

/* Once both probes of a real have failed, its steps only shorten, until one works. */
static bool needs_another_step(const searcher *s, int k, signal_level f) {
    const gauss_newton *g = s->state;
    const column_state *own = &g->probed[k];
    if (own->has_failed)
        return own->answers == 0;
    plain_real x = real_in(s, g->x, k);
    double error = difference_error(x, own->made, f);
    return error > (g->kept.is_central ? PRECISE_ERROR : USEFUL_ERROR) &&
           error > WORTH_A_CALL * plan_difference(x, own->made, f, g->kept.is_central).error;
}

static bool begin_remeasuring(searcher *s) {
    gauss_newton *g = s->state;
    signal_level f = signal_of(s);
    bool has_tries = g->kept.remeasurements++ < MOST_TRIES * (1 + g->kept.is_central);
    begin_phase(g, MEASURING, 2 * g->n, 0);
    for (int k = 0; k < g->n; k++) {
        column_state *own = &g->probed[k];
        own->has_failed |= own->answers == 0;
        own->has_jumped |= own->answers > 0 && shows_jump(own->made, f);
        if (has_tries && s->brief.calls_left >= g->kept.missing + 3 && needs_another_step(s, k, f))
            need_column(s, k, f);
    }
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

/* Its column is level if the probes failed, or found no derivative. */
void clear_if_unsound(searcher *s, int k, signal_level f) {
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
