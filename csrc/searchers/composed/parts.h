/* The named parts from which the papers' differential evolution is composed. */
#ifndef PYDE_PARTS_H
#define PYDE_PARTS_H

#include "kernels/kernels.h"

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

typedef struct {
    strategy_kind strategy;
    crossover_kind crossover;
    adaptation_kind adaptation;
    reduction_kind reduction;
    repair_kind repair;
    bool immediate; /* the trials of a generation are made and selected in turn */
    int popsize;
    double F, F_high, CR; /* NaN: the adaptation draws its own starting values */
    int crossover_block;
    int64_t scatter_every, replace_every;
    int replace_count;
} de_parts;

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
