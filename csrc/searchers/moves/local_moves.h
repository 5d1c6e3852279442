/* Local search by moves that change one variable. Each batch tries moves from one point and takes
 * the best; the others that helped are made together in the next. It learns which kinds of move
 * pay, and what a subset's items cost, and keeps that from one start to the next.
 *
 * It starts from a point, and ends after the given number of evaluations with no gain. */
#ifndef PYDE_LOCAL_MOVES_H
#define PYDE_LOCAL_MOVES_H

#include "searchers/searcher.h"

extern const searcher_kind local_moves_searcher;

/* Variants. Annealing goes on for its whole share. Blind moves learn no costs. */
enum { MOVES_ANNEAL = 1, MOVES_BLIND = 2 };

/* About how many different moves there are from the row. */
double count_neighbours(const search_space *space, const double *row);

#endif
