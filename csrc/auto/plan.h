/* Which episode comes next. Episodes form rounds of six kinds, and the kinds share the budget. */
#ifndef PYDE_PLAN_H
#define PYDE_PLAN_H

#include "auto/ablation.h"
#include "engine/run.h"

/* Checkpoints save these three: add values at the end only. */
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

typedef enum { BEFORE_LAST_POLISH, IN_LAST_POLISH, AFTER_LAST_POLISH } finish_stage;

enum { ROOM_FOR_ROUND_KINDS = 12 };

typedef struct {
    int32_t kind; /* an episode_kind */
    int32_t sample_size;
    double begin, end; /* its stretch of the budget, as shares */
} episode;

/* Saved in checkpoints: add fields at the end only. */
typedef struct {
    episode now;
    episode paused; /* by the last polish; none if its end is 0 */
    int32_t round, step;
    int64_t round_began;        /* evaluations */
    score round_best, champion; /* of this round; of all before it */
    score descended;            /* where the last descent ended */
    score polished;             /* a best point from which a descent found no way on */
    double typical_value;       /* the first sample's median */
    int64_t champion_since;     /* evaluations */
    int32_t champion_kind;      /* of round */
    int32_t agreements, disagreements;
    int32_t finish;                      /* a finish_stage */
    int32_t slow_steps, seen_iterations; /* of the present descent */
    int64_t constrained;                 /* an infeasible point has been seen */
    int64_t spent[ROOM_FOR_ROUND_KINDS], rounds[ROOM_FOR_ROUND_KINDS];
} auto_plan;

/* ---- plan.c: the order of episodes, and when one gives way ---- */

void plan_start(pyde_run *run);

/* After each batch. `goes_on` tells whether the episode has more to give. */
void plan_review(pyde_run *run, bool goes_on);

/* From 0 to 1. */
double episode_progress(const pyde_run *run);

/* Whether a search whose scores now range from `best` to `worst` has nothing more to give: they are
 * equal to rounding, or their spread is below `margin` times their lag behind the champion. */
bool has_converged(const pyde_run *run, score best, score worst, double margin);

/* ---- openings.c: how each episode is sized and begun. False if it has no use now. ---- */

bool begin_small_sample(pyde_run *run);
bool begin_population_sample(pyde_run *run);
bool begin_at_champion(pyde_run *run);
bool begin_descent(pyde_run *run);
bool begin_last_polish(pyde_run *run);
bool begin_climb(pyde_run *run);
bool begin_annealing(pyde_run *run);
bool begin_wide_gaussian(pyde_run *run);
bool begin_near_gaussian(pyde_run *run);
bool begin_evolution(pyde_run *run);
bool begin_sieve(pyde_run *run);
bool begin_hop(pyde_run *run);

/* The share of the budget at which the last polish starts. */
double finish_line(const pyde_run *run);

/* ---- rounds.c: which kind of round is next, and when the rounds agree ---- */

round_kind choose_round(const pyde_run *run);
void close_round(pyde_run *run);

/* About how many evaluations the whole budget allows. */
double expected_evaluations(const pyde_run *run);

/* Whether the run is to stop by itself, so that its rounds start small and grow. */
static inline bool is_open_ended(const pyde_run *run) {
    return !run->settings.budget_given || run->settings.rule == RULE_AGREEMENT;
}

static inline bool may_descend(const pyde_run *run) {
    return run->settings.polish && run->space.real_count > 0;
}

static inline bool has_only_reals(const pyde_run *run) {
    return run->space.group_count + run->space.integer_count == 0;
}

#endif
