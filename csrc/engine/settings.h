/* The options, checked, with every choice made. */
#ifndef PYDE_SETTINGS_H
#define PYDE_SETTINGS_H

#include "engine/space.h"
#include "kernels/kernels.h"

#define UNLIMITED INT64_MAX

typedef enum { METHOD_AUTO, METHOD_DE, METHOD_DEEP, METHOD_DEIE, METHOD_CAPR } method_kind;

typedef enum {
    STRATEGY_RAND1,
    STRATEGY_BEST1,
    STRATEGY_RAND2,
    STRATEGY_BEST2,
    STRATEGY_CURRENT_TO_BEST1,
    STRATEGY_RAND_TO_BEST1,
    STRATEGY_CURRENT_TO_PBEST1,
    STRATEGY_TRIGONOMETRIC,
    STRATEGY_TRIANGULAR,
    STRATEGY_ENTROPY
} strategy_kind;

typedef enum { CROSSOVER_BIN, CROSSOVER_EXP, CROSSOVER_NONE } crossover_kind;

typedef enum {
    ADAPTATION_FIXED,
    ADAPTATION_ALI,
    ADAPTATION_RANDOM,
    ADAPTATION_JDE,
    ADAPTATION_ZAHARIE,
    ADAPTATION_EVOLVED,
    ADAPTATION_ENTROPY,
    ADAPTATION_SUCCESS_HISTORY
} adaptation_kind;

typedef enum { REDUCTION_NONE, REDUCTION_CAPR, REDUCTION_HALVING, REDUCTION_LINEAR } reduction_kind;

typedef enum { RULE_NONE, RULE_SPREAD, RULE_MEAN, RULE_STALL, RULE_AGREEMENT } rule_kind;

typedef struct {
    method_kind method;
    strategy_kind strategy;
    crossover_kind crossover;
    adaptation_kind adaptation;
    reduction_kind reduction;
    repair_kind repair;
    rule_kind rule;
    unsigned left_out; /* see auto/ablation.h */

    uint64_t seed;
    double sign; /* -1 to maximise */
    int threads;
    bool cache, polish;
    bool immediate; /* the trials of a generation are made and selected in turn */

    int64_t max_evals, max_generations;
    double max_time;
    double target; /* times sign; NaN for none */
    bool budget_given;

    int popsize; /* 0 leaves it to auto */
    int min_popsize;
    int min_batch; /* a local search fills its batches up to this */

    double F, F_high, CR; /* NaN: the adaptation draws its own starting values */
    int crossover_block;
    int64_t scatter_every, replace_every;
    int replace_count;
    double temperature;
    int penalty_count;
    int64_t penalty_every;
    double tol;
    int64_t patience;
} run_settings;

bool settings_resolve(run_settings *settings, const pyde_options *options,
                      const search_space *space, pyde_error *error);

/* How many other individuals a trial is made from. */
static inline int donors_needed(strategy_kind strategy) {
    switch (strategy) {
    case STRATEGY_RAND2:
        return 5;
    case STRATEGY_BEST2:
        return 4;
    default:
        return 3;
    }
}

#endif
