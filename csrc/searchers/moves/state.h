/* What the files of the local moves share. */
#ifndef PYDE_MOVES_STATE_H
#define PYDE_MOVES_STATE_H

#include "searchers/moves/item_costs.h"
#include "searchers/searcher.h"

enum { COMBINED = -1 }; /* in place of a move_kind */

typedef struct {
    score here;
    double typical_gain; /* of the last greedy climb's late moves; the first temperature */
    double tries[MOVE_KINDS], wins[MOVE_KINDS]; /* decaying counts */
    int64_t idle, patience;                     /* evaluations without a gain */
    int64_t turns;                              /* trials made by all climbs */
    int32_t leftover_count, has_started, anneals, blind;
} moves_state;

/* A trial's note is its move. */
typedef struct {
    moves_state kept;
    double *row;
    move *leftovers; /* that helped, and were not taken */
    item_costs costs;
    double shares[MOVE_KINDS]; /* cumulative */
} local_moves;

/* neighbourhood.c. `trial` is the move's place in the batch, or -1 for a second attempt. */
void share_out_kinds(const searcher *s);
move draw_move(const searcher *s, int trial, stream *random, workspace *work);

#endif
