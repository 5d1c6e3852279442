/* Where a run's descents have ended: the best of them, best first. */
#ifndef PYDE_MINIMA_H
#define PYDE_MINIMA_H

#include "operators/cohort.h"
#include "space/space.h"

enum { MOST_MINIMA = 256 };

typedef struct {
    int32_t is_minimum; /* else the descent was given up on its way */
} descent_end;

typedef struct {
    cohort ends; /* with a descent_end as each one's note */
} minima_list;

/* Its records join the store's last section. */
void minima_lay_out(minima_list *list, const search_space *space, store *memory);

void minima_add(minima_list *list, const double *row, score found, descent_end end);

#endif
