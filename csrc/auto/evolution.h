/* Differential evolution that is steered by its rate of success, after L-SRTDE (Stanovov and
 * Semenkin 2024), in synchronous generations. The population holds the newest successful trials,
 * and an elite holds the best. Both shrink linearly over the episode. */
#ifndef PYDE_EVOLUTION_H
#define PYDE_EVOLUTION_H

#include "engine/run.h"

enum { MEMBERS_PER_GENE = 20, CR_MEMORY = 5 };

typedef struct {
    int32_t parent;
    float F;
    double CR;
} lineage;

typedef struct {
    /* Saved in checkpoints: add fields at the end only. */
    struct {
        double success_rate, memory_CR[CR_MEMORY];
        double slack, first_slack; /* violation that is forgiven */
        int32_t memory_next, next_slot, first_size;
    } kept;
    cohort elite;
    int32_t *elite_order; /* the slots in use, best first; as many as the population has members */
    lineage *lineages;    /* of the trials */
    score *relaxed_scores;
    double mean_F, F_spread;
    int guides; /* how many of the elite may guide a trial */
} evolution;

void evolution_lay_out(pyde_run *run);

/* From the present population. */
void evolution_start(pyde_run *run);
void evolution_propose(pyde_run *run);
bool evolution_absorb(pyde_run *run);

#endif
