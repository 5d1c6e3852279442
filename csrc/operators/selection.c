#include "operators/selection.h"

#include "support/portable_math.h"

static bool penalties_count_now(const pyde_run *run) {
    const run_settings *settings = &run->settings;
    return settings->penalty_count > 0 && settings->penalty_every > 0 &&
           run->tally.generations % settings->penalty_every == 0;
}

bool selection_is_lenient(const pyde_run *run) {
    return run->settings.temperature > 0 || penalties_count_now(run);
}

bool wins_by_chance(const pyde_run *run, int i, const cohort *rivals, int k) {
    score trial = run->trials.scores[i], rival = rivals->scores[k];
    if (trial.violation > rival.violation || trial.value == INFINITY)
        return false;
    stream random = trial_stream(run, FOR_SELECTION, i);
    if (penalties_count_now(run))
        for (int p = 0; p < run->settings.penalty_count; p++)
            if (penalties_of(run, &run->trials, i)[p] < penalties_of(run, rivals, k)[p] &&
                draw_uniform(&random) < run->penalty_ranks[p])
                return true;
    double temperature = run->settings.temperature;
    return temperature > 0 &&
           draw_uniform(&random) < portable_exp((rival.value - trial.value) / temperature);
}
