#include "operators/sampling.h"

#include "operators/deduplication.h"

static void sample_range(const void *job, const cohort *trials, int begin, int end,
                         workspace *work) {
    const search_context *context = job;
    (void)work;
    const search_space *space = &context->space;
    int starts = context->tally.batches == 1 ? space->start_count : 0;
    for (int i = begin; i < end; i++) {
        double *row = row_of(trials, i);
        stream random = trial_stream(context, FOR_TRIAL, i);
        if (i < starts)
            space_encode(space, space->starts + (size_t)i * (size_t)space->dimension, row);
        else
            for (int j = 0; j < space->genes; j++)
                row[j] = draw_between(&random, space->low[j], space->high[j]);
        context->donors[i] = i; /* so repeats give way to random members, and all stays uniform */
    }
}

void sample_uniformly(const search_context *context, cohort *trials, int count) {
    trials->size = count;
    for_trials(context, trials, sample_range, context);
    deduplicate_trials(context, trials);
}
