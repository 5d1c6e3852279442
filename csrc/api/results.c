/* What a run has found so far. */
#include "api/internal.h"
#include "support/platform.h"
#include "support/portable_math.h"

int pyde_dimension(const pyde_run *run) {
    return run->context.space.dimension;
}

const char *pyde_instruction_set(const pyde_run *run) {
    return run->context.kernels->name;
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

static int history_length(const pyde_run *run) {
    const search_tally *tally = &run->context.tally;
    int count = run->history.kept.count;
    bool has_present =
        count > 0 && run->history.rows[count - 1].generation == (double)tally->generations;
    return count + (!has_present && tally->evaluations > 0);
}

/* The last row is made afresh, so that it also counts a cut-off batch and the polish. */
void pyde_history(const pyde_run *run, pyde_history_row *rows) {
    int length = history_length(run);
    if (length == 0)
        return;
    memcpy(rows, run->history.rows, (size_t)(length - 1) * sizeof *rows);
    rows[length - 1] = present_history_row(run);
}

static double busy_share(const pyde_run *run) {
    double offered = run->threads * (run->last_call_end - run->clock_origin);
    return run->busy_seconds > 0 ? lesser(run->busy_seconds / offered, 1) : NAN;
}

pyde_summary pyde_summarize(const pyde_run *run) {
    const search_tally *tally = &run->context.tally;
    const run_settings *settings = &run->settings;
    double seconds = run_seconds(run);
    double time_spent = seconds / settings->max_time;
    finding answer = run_answer(run);
    return (pyde_summary){.stop = run->stop,
                          .value = reported_value(run, answer.found),
                          .violation = has_failed(answer.found) ? NAN : answer.found.violation,
                          .usable = answer.found.value < INFINITY,
                          .evaluations = tally->evaluations,
                          .failures = tally->failures,
                          .generations = tally->generations,
                          .seconds = seconds,
                          .time_left = settings->max_time - seconds,
                          .progress = clamp(greater(budget_spent(run), time_spent), 0, 1),
                          .population_size =
                              greater_int(evaluated_population(run).size, tally->evaluations > 0),
                          .value_error = answer.error,
                          .history_rows = history_length(run),
                          .busy = busy_share(run)};
}

bool run_has_stopped(const pyde_run *run) {
    return run->stop != PYDE_RUNNING;
}

bool run_has_only_failed(const pyde_run *run) {
    const search_tally *tally = &run->context.tally;
    return tally->failures > 0 && tally->failures == tally->evaluations;
}

int64_t run_outage(const pyde_run *run) {
    const failure_streaks *streaks = &run->kept.streaks;
    bool has_worked = !run_has_only_failed(run);
    return has_worked && is_outage(streaks, run_has_stopped(run)) ? streaks->present : 0;
}

double run_deadline(const pyde_run *run) {
    double max_time = run->settings.max_time;
    return max_time < INFINITY ? clock_seconds() + (max_time - run_seconds(run)) : INFINITY;
}

void pyde_best(pyde_run *run, double *x, double *penalties) {
    finding answer = run_answer(run);
    if (run->context.tally.evaluations > 0)
        space_decode(&run->context.space, answer.row, run->context.workspaces, x);
    else
        for (int j = 0; j < run->context.space.dimension; j++)
            x[j] = NAN;
    for (int p = 0; penalties && p < run->context.selection.penalty_count; p++)
        penalties[p] = answer.outputs[p];
}

/* The best point may have come from a cut-off batch or the polish, have been dropped since, or be
 * a recommendation. It is then shown in place of the worst individual. */
void pyde_population(pyde_run *run, double *points, double *values) {
    const cohort members = evaluated_population(run);
    size_t dimension = (size_t)run->context.space.dimension;
    bool has_best = run->context.tally.evaluations == 0;
    for (int i = 0; i < members.size; i++) {
        space_decode(&run->context.space, row_of(&members, i), run->context.workspaces,
                     points + (size_t)i * dimension);
        values[i] = reported_value(run, members.scores[i]);
        has_best |= !run->settings.noisy && !is_better(run->context.tally.best, members.scores[i]);
    }
    if (!has_best) {
        int worst = cohort_laggard(&members);
        pyde_best(run, points + (size_t)worst * dimension, NULL);
        values[worst] = reported_value(run, run_answer(run).found);
    }
}
