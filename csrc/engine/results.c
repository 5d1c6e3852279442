/* What a run has found so far. */
#include "engine/run.h"
#include "support/portable_math.h"

int pyde_dimension(const pyde_run *run) {
    return run->space.dimension;
}

const char *pyde_instruction_set(const pyde_run *run) {
    return run->kernels->name;
}

const char *pyde_stop_name(pyde_stop stop) {
    static const char *const names[] = {
        [PYDE_RUNNING] = "running",          [PYDE_STOP_TARGET] = "target",
        [PYDE_STOP_MAX_EVALS] = "max_evals", [PYDE_STOP_MAX_GENERATIONS] = "max_generations",
        [PYDE_STOP_MAX_TIME] = "max_time",   [PYDE_STOP_SPREAD] = "spread",
        [PYDE_STOP_MEAN] = "mean",           [PYDE_STOP_STALL] = "stall",
        [PYDE_STOP_AGREEMENT] = "agreement", [PYDE_STOP_EXHAUSTED] = "exhausted"};
    return (size_t)stop < sizeof names / sizeof *names ? names[stop] : "unknown";
}

pyde_summary pyde_summarize(const pyde_run *run) {
    const run_tally *tally = &run->tally;
    const run_settings *settings = &run->settings;
    double seconds = run_seconds(run);
    double time_spent = seconds / settings->max_time;
    return (pyde_summary){.stop = run->stop,
                          .value = reported_value(run, tally->best),
                          .violation = has_failed(tally->best) ? NAN : tally->best.violation,
                          .usable = tally->best.value < INFINITY,
                          .evaluations = tally->evaluations,
                          .failures = tally->failures,
                          .generations = tally->generations,
                          .seconds = seconds,
                          .time_left = settings->max_time - seconds,
                          .progress = clamp(greater(budget_spent(run), time_spent), 0, 1),
                          .population_size =
                              greater_int(evaluated_population(run).size, tally->evaluations > 0),
                          .history_rows = history_length(run)};
}

void pyde_best(pyde_run *run, double *x, double *penalties) {
    if (run->tally.evaluations > 0)
        space_decode(&run->space, run->best_row, run->workspaces, x);
    else
        for (int j = 0; j < run->space.dimension; j++)
            x[j] = NAN;
    for (int p = 0; penalties && p < run->settings.penalty_count; p++)
        penalties[p] = run->best_penalties[p];
}

/* The best point may have come from a cut-off batch or the polish, or have been dropped since. It
 * is then shown in place of the worst individual. */
void pyde_population(pyde_run *run, double *points, double *values) {
    const cohort members = evaluated_population(run);
    size_t dimension = (size_t)run->space.dimension;
    bool has_best = run->tally.evaluations == 0;
    for (int i = 0; i < members.size; i++) {
        space_decode(&run->space, row_of(run, &members, i), run->workspaces,
                     points + (size_t)i * dimension);
        values[i] = reported_value(run, members.scores[i]);
        has_best |= !is_better(run->tally.best, members.scores[i]);
    }
    if (!has_best) {
        int worst = cohort_laggard(&members);
        pyde_best(run, points + (size_t)worst * dimension, NULL);
        values[worst] = reported_value(run, run->tally.best);
    }
}
