#include "methods/auto/fits.h"

#include "searchers/gauss_newton/gauss_newton.h"

bool favours_descents(const auto_run *a) {
    return fits_residuals(a) &&
           a->kept.rough_descents < ROUGH_DESCENTS_ALLOWED + 2 * a->kept.smooth_descents;
}

static bool is_fit_descent(round_kind kind) {
    return kind == ROUND_DESCENT || kind == ROUND_RECOMBINE;
}

/* The last tracks are left to rounds that can use any number of workers. */
static bool descents_fill_the_tracks(const auto_run *a) {
    int live = 0;
    for (const track *t = a->tracks; t < a->tracks + a->base.owners; t++)
        live += t->kept.is_live && is_narrow(t->kept.round);
    return live >= greater_int(a->base.owners - 2, 1);
}

double weight_in_fit(const auto_run *a, round_kind kind, double usual) {
    bool only_reals = has_only_reals(a);
    if (is_narrow((int)kind) && descents_fill_the_tracks(a))
        return 0;
    if (is_fit_descent(kind))
        return kind == ROUND_DESCENT ? 1 : is_usable(a->kept.champion);
    return !only_reals ? usual : kind == ROUND_HOP ? 0 : OTHERS_IN_FIT * usual;
}

double head_start_in_fit(const auto_run *a, round_kind kind) {
    double per_gene = kind == ROUND_DESCENT     ? 0
                      : kind == ROUND_RECOMBINE ? RECOMBINATION_WAITS
                      : has_only_reals(a)       ? OTHERS_WAIT
                                                : RECOMBINATION_WAITS;
    return per_gene * a->space->genes;
}

/* Noise in the residuals blurs the value too. An exact fit has nothing else. */
double same_fit_tolerance(const auto_run *a) {
    double variance = a->kept.champion.value / a->context->form.residual_count;
    double blur = 10 * a->context->fit->at_best.kept.noise;
    return clamp(blur * sqrt(variance), SAME_FIT_IN_VARIANCES * variance, variance) +
           lesser(100 * blur * blur, 1e-12 * a->kept.least_sampled);
}

/* The more restarts end elsewhere, the more there may be to find. */
double effort_in_fit(const auto_run *a) {
    const auto_state *p = &a->kept;
    double elsewhere = p->disagreements / (p->disagreements + p->agreements + 1.0);
    return a->space->genes *
           (FIT_EFFORT_PER_GENE + RUGGED_FIT_EFFORT_PER_GENE * elsewhere * elsewhere * elsewhere);
}

void note_fit_descent(auto_run *a, const searcher *descent) {
    ++*(gauss_newton_has_foreseen(descent) ? &a->kept.smooth_descents : &a->kept.rough_descents);
}

pyde_stop review_fit(auto_run *a, pyde_stop reason) {
    auto_state *p = &a->kept;
    int64_t evaluations = a->context->tally.evaluations;
    if (!reason || reason == PYDE_STOP_MAX_GENERATIONS ||
        !lacks_linearisation(a->base.settings, a->context)) {
        p->held_since = 0;
        return reason;
    }
    if (p->held_since == 0) {
        p->held_since = evaluations;
        p->finish = p->finish == IN_LAST_POLISH ? IN_LAST_POLISH : BEFORE_LAST_POLISH;
        p->polished = FAILED_SCORE;
    }
    double patience = POLISH_GRADIENTS * (a->space->real_count + 2) +
                      POLISH_CALLS_PER_WORKER * a->context->workers;
    return (double)(evaluations - p->held_since) > patience ? reason : PYDE_RUNNING;
}
