/* Jumps from good points, for a descent to follow: basin hopping, and its form for integers.
 *
 * Where variables are coupled, no integer can move unless others move with it. So the best point
 * seen for each setting of the integers is kept in a small pool. The difference of two such points
 * is a joint move that suits the coupling, as in a lattice sieve. */
#ifndef PYDE_HOPS_H
#define PYDE_HOPS_H

#include "engine/run.h"

typedef struct {
    cohort pool;        /* sorted, best first */
    uint8_t *descended; /* for each member: its reals have had a descent */
    int admitted;       /* from the last batch */
} hops;

void hops_lay_out(pyde_run *run);

/* Offers the pool the trials of any episode. */
void hops_observe(pyde_run *run);

/* The best member that awaits a descent, which is then taken to have had one; or -1. */
int hops_claim_member(pyde_run *run);

void hop_propose(pyde_run *run);
bool hop_absorb(pyde_run *run);

bool sieve_applies(const pyde_run *run);
void sieve_propose(pyde_run *run);
bool sieve_absorb(pyde_run *run);

#endif
