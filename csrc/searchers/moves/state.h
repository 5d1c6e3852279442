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
    int64_t steps; /* to another point, by all climbs */
} moves_state;

/* In a run in generations a trial's note is only its move. */
typedef struct {
    move made;
    score from;    /* of the point that it was made from, */
    int64_t steps; /* which was the present one after this many steps */
} moves_note;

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
