/* An evolution in which no parent survives, so that no lucky draw does. It takes every kind of
 * variable, in time that is linear in their number. Reals and integers of many values follow
 * separable CMA-ES (Ros and Hansen 2008); the other genes are crossed and mutated.
 *
 * It starts from members, a point, a radius and a size. */
#ifndef PYDE_BREEDER_H
#define PYDE_BREEDER_H

#include "searchers/searcher.h"

/* Its options. */
typedef struct {
    double parent_share; /* of a generation */
    double mutations;    /* that a trial can expect */
    double few_values;   /* an integer with at most so many is taken to have no order */
    bool leaves_reals;   /* as the trials already have them */
} breeder_options;

extern const searcher_kind breeder_searcher;

/* For a method that steers it, right after it has absorbed a generation. */
void breeder_resize(searcher *s, int size);
void breeder_widen(searcher *s, double factor);

#endif
