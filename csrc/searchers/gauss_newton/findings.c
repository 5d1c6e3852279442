/* What a descent leaves in the context for the result: the linear model at the run's best point. */
#include "searchers/gauss_newton/state.h"

#define HARDLY_FELT 1e-3 /* of the scatter: the effect of a move right across a real's range */

/* A residual may be 0 at a minimum by chance, but then it still has a slope. */
void note_residuals(const searcher *s) {
    const gauss_newton *g = s->state;
    double *sizes = s->context->fit->residual_sizes;
    for (int i = 0; i < s->context->form.residual_count; i++) {
        sizes[i] = greater(fabs(g->residuals[i]), sizes[i]);
        for (int k = 0; sizes[i] == 0 && k < g->n; k++)
            sizes[i] = fabs(column_of(s, k)[i]);
    }
}

static bool holds_at_best(const searcher *s, const linearisation *model) {
    const search_context *context = s->context;
    return linearisation_holds(model, &context->form, s->space, context->best_row,
                               context->tally.best);
}

static double scatter_of(const searcher *s) {
    return sqrt(((const gauss_newton *)s->state)->kept.here.value /
                s->context->form.residual_count);
}

static column_flaw flaw_of(const searcher *s, int k) {
    const gauss_newton *g = s->state;
    const column_state *own = &g->probed[k];
    bool is_felt = (g->kept.has_derivatives || own->made.change > noise_of(g)) &&
                   g->norms[k] > HARDLY_FELT * scatter_of(s);
    return own->has_jumped                ? COLUMN_JUMPS
           : own->answers > 0 && !is_felt ? COLUMN_WITHOUT_EFFECT
                                          : COLUMN_SOUND;
}

/* Per plain unit. */
static double column_error(const searcher *s, int k, signal_level f) {
    const gauss_newton *g = s->state;
    const column_state *own = &g->probed[k];
    if (own->answers == 0 || own->has_jumped)
        return INFINITY;
    return g->kept.has_derivatives
               ? 0
               : difference_error(real_in(s, g->x, k), own->made, f) *
                     greater(own->made.change, greater(own->made.noise, f.noise)) / own->made.step;
}

/* Many descents end on a bound, or where the others make up for a real, without being anywhere near
 * the best fit. */
static bool is_doubtful(const searcher *s, int k) {
    const gauss_newton *g = s->state;
    plain_real x = real_in(s, g->x, k);
    double error = scatter_of(s) / g->norms[k] / scale_of(s, k);
    bool is_free = g->c == 0 && vector_at(g, g->triangle, k)[k] < scatter_of(s);
    return is_free || lesser(x.value - x.low, x.high - x.value) <= HARDLY_FELT * error;
}

/* The step that a real has when its bend is not known; a linear one may have a far longer one. */
static double usual_step(const searcher *s, int k, signal_level f) {
    const gauss_newton *g = s->state;
    difference made = g->probed[k].made;
    made.bend = NAN;
    return made.step > 0 ? plan_difference(real_in(s, g->x, k), made, f, true).step : 0;
}

/* If it describes the run's best point, and the one that is there does not do that better. */
void publish_model(const searcher *s) {
    const gauss_newton *g = s->state;
    linearisation *model = &s->context->fit->at_best;
    signal_level f = signal_of(s);
    bool is_precise = g->kept.is_central || g->kept.has_derivatives;
    linearisation fresh = {{g->kept.here, true, is_precise, f.noise, .is_factored = true,
                            .is_rough = g->noise.level > ROUNDING_NOISE},
                           .row = g->x,
                           .triangle = g->matrix,
                           .steps = g->work,
                           .lengths = g->work + g->stride};
    bool improves = is_precise == model->kept.is_precise
                        ? !is_better(model->kept.found, g->kept.here)
                        : is_precise;
    if (!improves && holds_at_best(s, model))
        return;
    for (int k = 0; k < g->n; k++) {
        int j = s->space->reals[k];
        fresh.lengths[k] = frame_slope(s->space, j, g->x[j]) / g->scale[j];
        fresh.steps[k] = frame_slope(s->space, j, g->x[j]) * usual_step(s, k, f);
    }
    for (int k = 0; k < g->n; k++)
        for (int l = 0; l < g->n; l++)
            vector_at(g, fresh.triangle, k)[l] = vector_at(g, g->triangle, k)[l] / fresh.lengths[l];
    if (!holds_at_best(s, &fresh))
        return;
    model->kept = fresh.kept;
    copy_row(s->space, model->row, g->x);
    memcpy(model->triangle, fresh.triangle, (size_t)(g->n * g->stride) * sizeof(double));
    for (int k = 0; k < g->n; k++) {
        double length = model->lengths[k] = fresh.lengths[k];
        model->steps[k] = fresh.steps[k];
        model->gradient[k] = g->gradient[k] / length;
        model->errors[k] = column_error(s, k, f) / (length * scale_of(s, k));
        model->flaws[k] = (uint8_t)flaw_of(s, k);
        model->kept.is_doubtful |= is_doubtful(s, k);
        for (int c = 0; c < g->c; c++)
            model->normals[c * g->stride + k] = vector_at(g, g->normals, c)[k] / length;
    }
}

bool is_published_precisely(const searcher *s) {
    const linearisation *model = &s->context->fit->at_best;
    score here = ((const gauss_newton *)s->state)->kept.here;
    return model->kept.is_precise && model->kept.found.value <= (1 + SAME_FIT) * here.value &&
           holds_at_best(s, model);
}
