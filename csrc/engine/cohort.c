#include "engine/run.h"
#include "support/platform.h"
#include "support/portable_math.h"

/* Below this many genes in a batch, starting threads costs more than it saves. */
#define GENES_WORTH_THREADS 32768
#define GENES_PER_RANGE 4096

void cohort_lay_out(pyde_run *run, cohort *members, const char *const names[4], int capacity) {
    store *memory = &run->memory;
    const int32_t *size = &members->size;
    members->capacity = capacity;
    store_keep_struct(memory, names[0], &members->size, sizeof members->size);
    members->rows = store_keep(memory, names[1], capacity, row_bytes(run), size);
    members->scores = store_keep(memory, names[2], capacity, sizeof(score), size);
    members->penalties = store_keep(memory, names[3], capacity,
                                    (size_t)run->settings.penalty_count * sizeof(double), size);
}

int cohort_leader(const cohort *members) {
    int leader = 0;
    score best = members->scores[0];
    for (int i = 1; i < members->size; i++)
        if (is_better(members->scores[i], best))
            best = members->scores[leader = i];
    return leader;
}

int cohort_laggard(const cohort *members) {
    int laggard = 0;
    for (int i = 1; i < members->size; i++)
        if (is_better(members->scores[laggard], members->scores[i]))
            laggard = i;
    return laggard;
}

score_summary cohort_summary(const cohort *members) {
    score_summary all = {0, INFINITY, -INFINITY, 0, 0};
    double share = 1.0 / greater_int(members->size, 1); /* keeps sums of huge values finite */
    for (int i = 0; i < members->size; i++) {
        if (!is_usable(members->scores[i]))
            continue;
        double value = members->scores[i].value;
        all.count++;
        all.least = lesser(all.least, value);
        all.most = greater(all.most, value);
        all.mean += value * share;
        all.mean_magnitude += fabs(value) * share;
    }
    if (all.count == 0)
        return (score_summary){0, NAN, NAN, NAN, NAN};
    all.mean = clamp(all.mean * ((double)members->size / all.count), all.least, all.most);
    all.mean_magnitude *= (double)members->size / all.count;
    return all;
}

void for_trials(pyde_run *run, trial_step *step) {
    int count = run->trials.size, stride = run->space.stride;
    if (run->settings.threads == 1 || (double)count * stride < GENES_WORTH_THREADS) {
        step(run, 0, count, run->workspaces);
        return;
    }
    int length = greater_int(1, GENES_PER_RANGE / stride), begin;
    OPENMP(parallel for schedule(dynamic) num_threads(run->settings.threads))
    for (begin = 0; begin < count; begin += length)
        step(run, begin, lesser_int(begin + length, count), &run->workspaces[THREAD_NUMBER()]);
}

cohort evaluated_population(const pyde_run *run) {
    if (run->population.size > 0)
        return run->population;
    cohort evaluated = run->trials;
    for (evaluated.size = 0; evaluated.size < run->trials.size; evaluated.size++)
        if (run->trial_stages[evaluated.size] != TRIAL_TOLD)
            break;
    return evaluated;
}
