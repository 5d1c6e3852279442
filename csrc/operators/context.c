#include "operators/context.h"

#include "support/platform.h"
#include "support/portable_math.h"

/* Below this many genes in a batch, starting threads costs more than it saves. */
#define GENES_WORTH_THREADS 32768
#define GENES_PER_RANGE 4096

int batch_of(const search_context *context, double wanted) {
    return (int)lesser(greater(wanted, context->least_batch), context->capacity);
}

void for_trials(const search_context *context, const cohort *trials, trial_step *step,
                const void *job) {
    int count = trials->size, stride = context->space.stride;
    if (context->threads == 1 || (double)count * stride < GENES_WORTH_THREADS) {
        step(job, trials, 0, count, context->workspaces);
        return;
    }
    int length = greater_int(1, GENES_PER_RANGE / stride), begin;
    OPENMP(parallel for schedule(dynamic) num_threads(context->threads))
    for (begin = 0; begin < count; begin += length)
        step(job, trials, begin, lesser_int(begin + length, count),
             &context->workspaces[THREAD_NUMBER()]);
}
