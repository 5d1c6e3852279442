/* Reasons to doubt the best point. */
#include "engine/run.h"

void pyde_best_misses(const pyde_run *run, double *misses) {
    (void)run, (void)misses;
}

pyde_doubts pyde_find_doubts(pyde_run *run) {
    (void)run;
    return (pyde_doubts){0, -1, -1, 0, -1};
}
