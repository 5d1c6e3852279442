#include "operators/sampling.h"

#include "operators/deduplication.h"

static void sample_range(pyde_run *run, int begin, int end, workspace *work) {
    (void)work;
    const search_space *space = &run->space;
    int starts = run->tally.batches == 0 ? space->start_count : 0;
    for (int i = begin; i < end; i++) {
        double *row = row_of(run, &run->trials, i);
        stream random = trial_stream(run, FOR_TRIAL, i);
        if (i < starts)
            space_encode(space, space->starts + (size_t)i * (size_t)space->dimension, row);
        else
            for (int j = 0; j < space->genes; j++)
                row[j] = draw_between(&random, space->low[j], space->high[j]);
        run->dedup_donors[i] = i; /* so repeats give way to random members, and all stays uniform */
    }
}

void propose_uniform(pyde_run *run, int count) {
    run->trials.size = count;
    for_trials(run, sample_range);
    deduplicate_trials(run);
}

void adopt_trials(pyde_run *run) {
    run->population.size = run->trials.size;
    for (int i = 0; i < run->trials.size; i++)
        copy_member(run, &run->population, i, &run->trials, i);
}
