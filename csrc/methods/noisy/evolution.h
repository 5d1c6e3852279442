/* The evolution of auto in a noisy run. CMA-ES moves the reals, and the breeder the other genes of
 * the same trials: under noise, CMA-ES lets an integer settle on a wrong value. The breeder also
 * takes the reals where they are too many. */
#ifndef PYDE_NOISY_EVOLUTION_H
#define PYDE_NOISY_EVOLUTION_H

#include "methods/method.h"

/* A searcher that has no genes to move has no kind. */
typedef struct {
    searcher cmaes, breeder;
} evolution;

void evolution_lay_out(evolution *e, search_method *m, store *memory);

/* The one that stands for both. */
searcher *evolution_face(evolution *e);

/* From members, a point, a radius and a size. */
void evolution_start(evolution *e, const search_start *from, bool constrained);
void evolution_propose(evolution *e, cohort *trials);

/* False once it has nothing more to give. */
bool evolution_absorb(evolution *e, const cohort *answers, bool is_noisy, bool constrained);

/* Right after absorbing: sets the size of a generation, and multiplies its steps. */
void evolution_steer(evolution *e, int size, double factor);

bool evolution_is_lost(const evolution *e);

#endif
