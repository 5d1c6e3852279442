/* Local search by moves that change one variable. Each batch tries moves from one point and takes
 * the best; the others that helped are made together in the next. It can also
 * anneal. It learns which kinds of move pay, and what a subset's items are worth. */
#ifndef PYDE_CLIMBER_H
#define PYDE_CLIMBER_H

#include "auto/worth.h"

typedef struct {
    /* Saved in checkpoints: add fields at the end only. */
    struct {
        score here;
        double typical_gain; /* of the last greedy climb's late moves; the first temperature */
        double tries[MOVE_KINDS], wins[MOVE_KINDS]; /* fading counts */
        int64_t idle, patience;                     /* evaluations without a gain */
        int64_t turns;                              /* trials made by all climbs */
        int32_t leftover_count, has_started, anneals;
    } kept;
    double *row;
    move *moves;     /* of the trials */
    move *leftovers; /* that helped, and were not taken */
    item_worth worth;
    double shares[MOVE_KINDS]; /* cumulative */
} climber;

void climber_lay_out(pyde_run *run);

/* About how many different moves there are from the round's best point. */
double climber_neighbours(const pyde_run *run);

/* Unless it anneals, it ends after `patience` evaluations with no gain. */
void climber_start(pyde_run *run, const double *row, score here, bool anneals, double patience);
void climber_propose(pyde_run *run);
bool climber_absorb(pyde_run *run);

/* drawing.c. `trial` is the move's place in the batch, or -1 for a second attempt. */
void share_out_kinds(const pyde_run *run);
move draw_move(const pyde_run *run, int trial, stream *random, workspace *work);

#endif
