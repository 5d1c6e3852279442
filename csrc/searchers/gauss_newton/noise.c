/* The noise of the residuals, from their third difference along a short line (Moré and Wild 2011).
 */
#include "searchers/gauss_newton/state.h"

#define MOST_NOISE 1e-2    /* of the terms */
#define NOISE_SPACING 0.05 /* of the steps */
#define UNSEEN_NOISE 1e3   /* times the level, if the residuals' digits showed no change at all */

/* The residuals are differences, whose terms are at least as large as any real makes them. */
void find_terms(searcher *s) {
    gauss_newton *g = s->state;
    g->kept.terms = data_norm(s, g->residuals);
    for (int k = 0; k < g->n; k++)
        g->kept.terms = greater(g->probed[k].norm * real_in(s, g->x, k).magnitude, g->kept.terms);
}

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

/* The third difference of the present point and the three on the line. */
void take_noise_probe(searcher *s, const double *residuals, int item) {
    const double weights[] = {3, -3, 1};
    gauss_newton *g = s->state;
    add_data(s, g->spare_residuals, 0, 1, residuals);
    add_data(s, g->spare_residuals, 1, -1, g->residuals);
    g->kept.has_change |= data_norm(s, g->spare_residuals) > 0;
    add_data(s, g->found_residuals, 1, weights[item], g->spare_residuals);
}

static bool feels_any(const gauss_newton *g) {
    for (int k = 0; k < g->n; k++)
        if (g->probed[k].made.change > noise_of(g))
            return true;
    return false;
}

/* A level that drowns every column was measured elsewhere, and is forgotten. */
bool begin_listening(searcher *s) {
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
void finish_listening(searcher *s) {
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
    /* A far higher level calls for longer steps, and is measured again at those. */
    g->kept.checks_noise = g->noise.level > 100 * before;
}
