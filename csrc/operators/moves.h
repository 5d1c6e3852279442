/* Small changes to one variable of a row. A move names items and not places, so it can still be
 * made after other moves. */
#ifndef PYDE_MOVES_H
#define PYDE_MOVES_H

#include "space/space.h"
#include "support/random.h"

/* Checkpoints save these values. */
typedef enum {
    MOVE_SWAP,     /* a subset's member `first` gives way to the outsider `second` */
    MOVE_ADD,      /* `second` joins it */
    MOVE_DROP,     /* `first` leaves it */
    MOVE_REVERSE,  /* a permutation's stretch from `first` to `second` is turned round */
    MOVE_SHIFT,    /* `length` items from `first` on move next to `second` */
    MOVE_EXCHANGE, /* the two change places */
    MOVE_INTEGER,  /* a gene gets `value` */
    MOVE_REAL,
    MOVE_KINDS
} move_kind;

typedef struct {
    int32_t kind;
    int32_t target; /* a group, or a gene */
    int32_t first, second;
    double value; /* or the length, negative if the items are also turned round */
} move;

/* False, with the row unchanged, if the move does not fit it. Permutations must have been written
 * by space_write_order. */
bool make_move(const search_space *space, move change, double *row, workspace *work);

/* The gene, moved by `cells` up or down, whichever stays in the box. */
double neighbouring_integer(const search_space *space, int j, double gene, double cells,
                            stream *random);

#endif
