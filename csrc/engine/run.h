/* The state of a run, and what the engine offers to the methods. */
#ifndef PYDE_RUN_H
#define PYDE_RUN_H

#include <string.h>

#include "engine/cache.h"
#include "engine/history.h"
#include "engine/pacer.h"
#include "engine/settings.h"
#include "engine/stopping.h"
#include "support/score.h"

enum { WIDE_BATCH = 40 };

/* Rows of genes with their evaluations. */
typedef struct {
    double *rows;
    score *scores;
    double *penalties;
    int32_t size, capacity;
} cohort;

/* A method proposes a batch of trials, and takes in their scores. The loop does the rest. */
typedef struct {
    /* The most individuals and trials that it will ever hold, whatever the budget. */
    int (*capacity)(const pyde_run *run);
    size_t state_size;
    void (*lay_out)(pyde_run *run);
    /* Fills run->trials. It leaves the population alone, which may be read before `absorb`. */
    void (*propose)(pyde_run *run);
    void (*absorb)(pyde_run *run);
} search_method;

extern const search_method composed_method, auto_method;

/* For updating="immediate": selects the told trials, then makes the next and returns its index. */
int composed_take_turn(pyde_run *run);

typedef enum { TRIAL_WAITING, TRIAL_RECORDED, TRIAL_TOLD, TRIAL_CACHED } trial_stage;

/* Saved in checkpoints: add fields at the end only. */
typedef struct {
    int64_t evaluations, failures, generations, batches;
    double seconds; /* spent before run->clock_start */
    score best;
    int64_t best_batch;
    int32_t best_trial;
    int32_t polishing;
    int64_t polished_at;           /* the value of `batches` when the last polish ended */
    int64_t restarts_agree;        /* set by auto */
    double F, CR, entropy, states; /* for the history; NaN where they do not apply */
} run_tally;

struct pyde_run {
    search_space space;
    run_settings settings;
    const kernels *kernels;
    const search_method *method;
    void *method_state;
    store memory;

    run_tally tally;
    pyde_stop stop;
    double clock_start;
    uint64_t batch_key;
    bool population_rests; /* the last batch was not bred from it, so its spread means nothing */

    cohort population, trials; /* there are no trials between batches */
    uint8_t *trial_stages;
    int32_t *waiting; /* the trials handed out by the last ask */
    int waiting_count;
    double *best_row, *best_penalties;
    double *penalty_ranks;

    struct quasi_newton *local_search;
    int32_t *rounded_subsets, *dedup_donors;
    point_cache cache;
    run_history history;
    rule_memory rule;

    workspace *workspaces; /* one per thread */
    pacer pace;
    double *failed_point;
    int failed_code;
};

static inline double *row_of(const pyde_run *run, const cohort *rows, int i) {
    return rows->rows + (size_t)i * (size_t)run->space.stride;
}

static inline double *penalties_of(const pyde_run *run, const cohort *rows, int i) {
    return rows->penalties + (size_t)i * (size_t)run->settings.penalty_count;
}

static inline size_t row_bytes(const pyde_run *run) {
    return (size_t)run->space.stride * sizeof(double);
}

static inline void copy_row(const pyde_run *run, double *to, const double *from) {
    memcpy(to, from, row_bytes(run));
}

static inline void copy_member(const pyde_run *run, cohort *to, int i, const cohort *from, int k) {
    copy_row(run, row_of(run, to, i), row_of(run, from, k));
    to->scores[i] = from->scores[k];
    for (int p = 0; p < run->settings.penalty_count; p++)
        penalties_of(run, to, i)[p] = penalties_of(run, from, k)[p];
}

/* A trial draws from one stream for each purpose, so that parts do not disturb each other. */
typedef enum { FOR_TRIAL, FOR_DEDUPLICATION, FOR_SELECTION, FOR_BATCH, FOR_MUTATION } purpose;

static inline stream trial_stream(const pyde_run *run, purpose use, int i) {
    return stream_at(run->batch_key, (int)use << 24 | i);
}

static inline void record_trial(pyde_run *run, int i, const double *outputs) {
    score *recorded = &run->trials.scores[i];
    recorded->value = outputs[0] * run->settings.sign;
    if (isnan(outputs[0]))
        *recorded = FAILED_SCORE;
    for (int p = 0; p < run->settings.penalty_count; p++)
        penalties_of(run, &run->trials, i)[p] = outputs[1 + p];
    run->trial_stages[i] = TRIAL_RECORDED;
}

/* The value as the user's objective gave it. */
static inline double reported_value(const pyde_run *run, score found) {
    return has_failed(found) ? NAN : found.value * run->settings.sign;
}

/* The fewest trials that a local search puts in a batch. Where only generations are counted,
 * evaluations are free, and auto spends more of them. */
static inline int least_batch(const pyde_run *run) {
    const run_settings *s = &run->settings;
    bool is_free =
        s->method == METHOD_AUTO && s->max_generations != UNLIMITED && s->max_evals == UNLIMITED;
    int wide = s->popsize || run->trials.capacity < WIDE_BATCH ? run->trials.capacity : WIDE_BATCH;
    return is_free && wide > s->min_batch ? wide : s->min_batch;
}

static inline box run_box(const pyde_run *run, repair_kind repair) {
    return (box){run->space.low, run->space.high, run->space.stride, repair};
}

/* Its records are named for the size, rows, scores and penalties, in that order. */
void cohort_lay_out(pyde_run *run, cohort *members, const char *const names[4], int capacity);

/* The population or, until there is one, the leading trials that have a value. */
cohort evaluated_population(const pyde_run *run);

/* The first of the best members, and the first of the worst. */
int cohort_leader(const cohort *members);
int cohort_laggard(const cohort *members);

/* Over the usable scores. `count` may be 0, and the rest is then NaN. */
typedef struct {
    int count;
    double least, most, mean, mean_magnitude;
} score_summary;

score_summary cohort_summary(const cohort *members);

/* Calls `step` on consecutive ranges of the trials, on several threads if there is enough work. */
typedef void trial_step(pyde_run *run, int begin, int end, workspace *work);
void for_trials(pyde_run *run, trial_step *step);

double run_seconds(const pyde_run *run);

/* Keys the random streams to the present batch. */
void run_rekey(pyde_run *run);

#endif
