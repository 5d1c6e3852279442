/* A bounded limited-memory BFGS search on the real variables, as a series of batches: the points of
 * a finite-difference gradient, then those of a line search. It works in the box scaled to unit
 * sides, and compares points by score, so it never gives up feasibility. */
#ifndef PYDE_QUASI_NEWTON_H
#define PYDE_QUASI_NEWTON_H

#include "engine/run.h"

typedef struct quasi_newton {
    /* Saved in checkpoints: add fields at the end only. */
    struct {
        score here, found;    /* at the present point; the line search's best */
        double radius;        /* length of a step that has no curvature to go by */
        double slope, length; /* along the direction; the next step, as its multiple */
        double found_length;
        double last_gain;
        int32_t searching;  /* else it measures the gradient */
        int32_t next_probe; /* of the gradient */
        int32_t central;    /* differences */
        int32_t pairs, newest;
        int32_t has_step; /* whose pair awaits the new gradient */
        int32_t rounds;   /* of this line search */
        int32_t iterations, idle_iterations;
        int32_t unused;
    } kept;
    int memory;
    double *row, *gradient, *direction, *probe_values;
    double *steps, *changes, *curvatures; /* the pairs s and y, and s . y */
    double *coefficients, *spare;
} quasi_newton;

void quasi_newton_lay_out(pyde_run *run);

/* From a point with a usable score. `radius` is a share of the box. */
void quasi_newton_start(pyde_run *run, const double *row, score here, double radius);

void quasi_newton_propose(pyde_run *run);

/* False once it has ended. */
bool quasi_newton_absorb(pyde_run *run);

#endif
