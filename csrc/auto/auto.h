/* method="auto": a series of episodes on the one loop. docs/auto.md explains the design. */
#ifndef PYDE_AUTO_H
#define PYDE_AUTO_H

#include "auto/climber.h"
#include "auto/evolution.h"
#include "auto/gaussian.h"
#include "auto/hops.h"
#include "auto/plan.h"
#include "support/portable_math.h"

typedef struct {
    auto_plan plan;
    evolution evolution;
    gaussian gaussian;
    climber climber;
    hops hops;
    double *round_row, *champion_row; /* the points of plan.round_best and plan.champion */
    int32_t *order, *spare;
} automatic;

static inline automatic *auto_of(const pyde_run *run) {
    return run->method_state;
}

/* A batch of about `wanted` trials, within what the user and the memory allow. */
static inline int batch_of(const pyde_run *run, double wanted) {
    return (int)lesser(greater(wanted, least_batch(run)), run->trials.capacity);
}

#endif
