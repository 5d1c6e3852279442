/* Reasons to doubt the best point. */
#include "engine/run.h"

#define LAST_STRETCH 0.1  /* of the evaluations */
#define NOTABLE_GAIN 1e-4 /* in that stretch, of the value, */
#define NOTABLE_PART 1e-9 /* and of all that was gained since the first generation */
#define VANISHING 1e-6    /* of its range, or of 1 if that is wider */

void pyde_best_misses(const pyde_run *run, double *misses) {
    const constraint_limits *limits = &run->context.space.limits;
    finding answer = run_answer(run);
    const double *values = answer.outputs + run->context.form.constraints_at;
    for (int c = 0; c < limits->count; c++) {
        double miss = has_failed(answer.found) ? NAN : miss_of(limits, c, values[c]);
        misses[c] = miss < 0 ? 0 : miss;
    }
}

/* One that is next to its bound at 0, as the standard deviation of a singular likelihood is. */
static int vanishing_real(const search_space *space, const double *row) {
    for (int k = 0; k < space->real_count; k++) {
        int j = space->reals[k];
        plain_real x = plain_real_at(space, j, frame_value(space, j, row[j]));
        if ((x.low == 0 || x.high == 0) && x.magnitude < VANISHING * lesser(x.high - x.low, 1))
            return j;
    }
    return -1;
}

static bool was_improving(const pyde_run *run) {
    const run_history *history = &run->history;
    const search_tally *tally = &run->context.tally;
    if (run->stop != PYDE_STOP_MAX_EVALS && run->stop != PYDE_STOP_MAX_GENERATIONS &&
        run->stop != PYDE_STOP_MAX_TIME)
        return false;
    int row = history->kept.count - 1;
    while (row >= 0 &&
           history->rows[row].evaluations > (1 - LAST_STRETCH) * (double)tally->evaluations)
        row--;
    if (row < 0)
        return false;
    double now = reported_value(run, tally->best), gain = fabs(history->rows[row].best - now);
    double whole = fabs(history->rows[0].best - now);
    return gain > NOTABLE_GAIN * fabs(now) && !(gain <= NOTABLE_PART * whole && whole < INFINITY);
}

pyde_doubts pyde_find_doubts(pyde_run *run) {
    const search_context *context = &run->context;
    const search_findings *found = context->findings;
    if (!is_usable(context->tally.best) || run->stop == PYDE_STOP_TARGET || run->settings.noisy)
        return (pyde_doubts){0, -1, -1, 0, -1, 0, -1};
    bool is_flat = is_same_level(found->flat_value, context->tally.best.value);
    return (pyde_doubts){
        .saw_one_value = !run->kept.has_varied &&
                         context->tally.evaluations - context->tally.failures > 1 &&
                         context->space.points > 1,
        .flat_column = is_flat ? found->flat_gene : -1,
        .bound_column = real_on_bound(&context->space, context->best_row),
        .was_improving = was_improving(run),
        .thin_constraint =
            found->thin_constraint >= 0 && may_be_thin(context, found->thin_constraint)
                ? found->thin_constraint
                : -1,
        .is_unconfirmed = !found->is_confirmed,
        .vanishing_column =
            found->is_confirmed ? -1 : vanishing_real(&context->space, context->best_row)};
}
