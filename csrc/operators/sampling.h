#ifndef PYDE_SAMPLING_H
#define PYDE_SAMPLING_H

#include "engine/run.h"

/* Proposes `count` uniform points. In a run's first batch, the starting points come first. */
void propose_uniform(pyde_run *run, int count);

/* Makes the trials the population. */
void adopt_trials(pyde_run *run);

#endif
