/* Which episode comes next. Episodes form rounds of six kinds, and the kinds share the budget. */
#ifndef PYDE_PLAN_H
#define PYDE_PLAN_H

#include "engine/run.h"

/* Both are saved in checkpoints: add values at the end only. */
typedef enum {
    EPISODE_SAMPLE,
    EPISODE_EVOLUTION,
    EPISODE_GAUSSIAN,
    EPISODE_DESCENT,
    EPISODE_CLIMB,
    EPISODE_HOP,
    EPISODE_SIEVE
} episode_kind;

typedef enum {
    ROUND_DESCENT,
    ROUND_CLIMB,
    ROUND_GAUSSIAN,
    ROUND_EVOLUTION,
    ROUND_REFINE,
    ROUND_HOP,
    ROUND_KINDS
} round_kind;

typedef struct {
    int32_t kind; /* an episode_kind */
    int32_t sample_size;
    double begin, end; /* its stretch of the budget, as shares */
} episode;

/* Saved in checkpoints: add fields at the end only. */
typedef struct {
    episode now, paused; /* the last polish pauses an episode */
    int32_t round, step;
    int64_t round_began;        /* evaluations */
    score round_best, champion; /* of this round; of all before it */
    score descended;            /* where the last descent ended */
    score polished;             /* the best of those that ran to their end */
    double typical_value;       /* the first sample's median */
    int64_t champion_since;     /* evaluations */
    int32_t champion_kind;      /* of round */
    int32_t agreements, disagreements;
    int32_t finish;                      /* 0 before the last polish, 1 during it, 2 after it */
    int32_t slow_steps, seen_iterations; /* of the present descent */
    int64_t spent[ROUND_KINDS], rounds[ROUND_KINDS];
} auto_plan;

void plan_start(pyde_run *run);

/* After each batch. `goes_on` tells whether the episode has more to give. */
void plan_review(pyde_run *run, bool goes_on);

/* From 0 to 1. */
double episode_progress(const pyde_run *run);

/* Whether a search whose scores now range from `best` to `worst` has nothing more to give: they are
 * equal to rounding, or far closer to each other than to an earlier round's better result. */
bool has_converged(const pyde_run *run, score best, score worst);

/* rounds.c */
round_kind choose_round(const pyde_run *run);
void close_round(pyde_run *run);

/* About how many evaluations the whole budget allows. */
double expected_evaluations(const pyde_run *run);

/* Whether the run is to stop by itself, so that its rounds start small and grow. */
static inline bool is_open_ended(const pyde_run *run) {
    return !run->settings.budget_given || run->settings.rule == RULE_AGREEMENT;
}

static inline bool may_use(const pyde_run *run, auto_part part) {
    return !(run->settings.left_out >> part & 1);
}

#endif
