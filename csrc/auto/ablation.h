/* Turns one part of auto off, so that benchmarks/auto_parts.py can measure what it contributes. */
#ifndef PYDE_ABLATION_H
#define PYDE_ABLATION_H

#include <stdbool.h>

#include "pyde.h"

typedef enum {
    PART_EVOLUTION,
    PART_GAUSSIAN,
    PART_MOVES,
    PART_ANNEALING,
    PART_WORTH,
    PART_REFINE,
    PART_HOP
} auto_part;

/* Before the first pyde_ask. False if no part has that name. */
bool auto_leave_out(pyde_run *run, const char *name);

bool may_use(const pyde_run *run, auto_part part);

#endif
