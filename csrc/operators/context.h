/* All that operators and searchers see of a run. Only the engine writes to it. */
#ifndef PYDE_CONTEXT_H
#define PYDE_CONTEXT_H

#include "kernels/kernels.h"
#include "operators/linear_reals.h"
#include "operators/linearisation.h"
#include "operators/minima.h"
#include "space/polytope.h"

typedef struct {
    int64_t evaluations, failures, generations;
    int64_t batches; /* that were proposed */
    score best;
} search_tally;

/* Signs that the best point is no proper minimum. */
typedef struct {
    double flat_value; /* at a point with this value, */
    int32_t flat_gene; /* this gene has no effect; -1 for none */
    int32_t thin_constraint;
    int32_t is_confirmed; /* by restarts, as a minimum within the box */
} search_findings;

/* Whether a finding that was made at `value` speaks of a point with the value `other`. */
static inline bool is_same_level(double value, double other) {
    return fabs(value - other) <= 1e-9 * fabs(value);
}

/* What the descents have shown. All but the minima are those of a fit. */
typedef struct {
    linearisation at_best;
    minima_list minima;
    linear_reals linear;
    double *residual_sizes; /* the largest that each residual has had where a descent measured */
} fit_findings;

/* When a worse trial may win; see selection.h. */
typedef struct {
    double temperature;
    int penalty_count;
    int64_t penalty_every;
    double *penalty_ranks;
} leniency;

typedef struct {
    search_space space;
    polytope region;
    const kernels *kernels;
    leniency selection;
    answer_form form;
    uint64_t seed, key; /* the key is that of the newest batch */

    search_tally tally;
    double *best_row;
    uint8_t *has_had_room;     /* for each constraint: some point lay strictly within its limits */
    search_findings *findings; /* which the method may write to */
    fit_findings *fit;         /* likewise */
    double rescaling; /* what a share of the budget was multiplied by, if a restore changed that */
    double spent;     /* share of the budget */
    double seconds;   /* kept up only under max_time */

    int workers;     /* that evaluate asynchronously; 0 for a run in generations */
    int capacity;    /* the most trials in a batch, and members in a population */
    int least_batch; /* a local search fills its batches up to this */
    int min_popsize;

    /* Scratch, which does not outlast a call of a searcher. */
    int threads;
    workspace *workspaces;           /* one per thread */
    int32_t *order, *spare, *donors; /* one per trial */
    int32_t *rounded_subsets;
} search_context;

/* A trial draws from one stream for each purpose, so that parts do not disturb each other. */
typedef enum { FOR_TRIAL, FOR_DEDUPLICATION, FOR_SELECTION, FOR_BATCH, FOR_MUTATION } purpose;

static inline stream trial_stream(const search_context *context, purpose use, int i) {
    return stream_at(context->key, (int)use << 24 | i);
}

/* How many starting points stand at the head of the newest batch. */
static inline int leading_starts(const search_context *context) {
    return context->tally.batches == 1 ? context->space.start_count : 0;
}

/* Whether it could be an equality that is written as |h| <= 0. */
static inline bool may_be_thin(const search_context *context, int c) {
    return !context->has_had_room[c] && !is_equality_limit(&context->space.limits, c);
}

/* About `wanted` trials, within what the user and the memory allow. */
int batch_of(const search_context *context, double wanted);

/* Calls `step` on consecutive ranges of the trials, on several threads if there is enough work. */
typedef void trial_step(const void *job, const cohort *trials, int begin, int end, workspace *work);
void for_trials(const search_context *context, const cohort *trials, trial_step *step,
                const void *job);

#endif
