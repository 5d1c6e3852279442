#include "engine/run.h"

void history_lay_out(run_history *history, store *memory) {
    store_keep_struct(memory, "history", &history->kept, sizeof history->kept);
    history->rows = store_keep(memory, "history.rows", HISTORY_CAPACITY, sizeof(pyde_history_row),
                               &history->kept.count);
}

static pyde_history_row present_row(const pyde_run *run) {
    const run_tally *tally = &run->tally;
    const cohort evaluated = evaluated_population(run);
    score_summary values = cohort_summary(&evaluated);
    double sign = run->settings.sign;
    return (pyde_history_row){.generation = (double)tally->generations,
                              .evaluations = (double)tally->evaluations,
                              .best = reported_value(run, tally->best),
                              .mean = values.mean * sign,
                              .worst = values.most * sign,
                              .popsize = evaluated.size,
                              .F = tally->F,
                              .CR = tally->CR,
                              .entropy = tally->entropy,
                              .states = tally->states};
}

void history_add(pyde_run *run) {
    run_history *history = &run->history;
    if (run->tally.generations % (INT64_C(1) << history->kept.thinnings) != 0)
        return;
    if (history->kept.count == HISTORY_CAPACITY) {
        history->kept.count /= 2;
        history->kept.thinnings++;
        for (int i = 1; i < history->kept.count; i++)
            history->rows[i] = history->rows[2 * i];
    }
    history->rows[history->kept.count++] = present_row(run);
}

int history_length(const pyde_run *run) {
    int count = run->history.kept.count;
    bool has_present =
        count > 0 && run->history.rows[count - 1].generation == (double)run->tally.generations;
    return count + (!has_present && run->tally.evaluations > 0);
}

/* The last row is made afresh, so that it also counts a cut-off batch and the polish. */
void pyde_history(const pyde_run *run, pyde_history_row *rows) {
    int length = history_length(run);
    if (length == 0)
        return;
    memcpy(rows, run->history.rows, (size_t)(length - 1) * sizeof *rows);
    rows[length - 1] = present_row(run);
}
