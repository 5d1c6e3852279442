/* The one loop, ticket by ticket. pyde_ask and pyde_tell are the case of one whole batch. */
#ifndef PYDE_LOOP_H
#define PYDE_LOOP_H

#include "engine/run.h"

/* Hands out a ticket, and returns its slot; or -1 if none may go out now. */
int hand_out(pyde_run *run);

/* Takes in the answer that was written to a ticket that is out. */
void take_answer(pyde_run *run, int slot);

/* Writes the value of constraint `index`; NaN counts as the largest violation. */
void write_constraint(const pyde_run *run, const cohort *all, int slot, int index, double g);

/* Writes the value, which the penalties and further outputs follow. */
static inline void write_answer(const pyde_run *run, const cohort *all, int slot,
                                const double *values) {
    all->scores[slot].value = values[0] * run->settings.sign;
    if (isnan(values[0]))
        all->scores[slot] = FAILED_SCORE;
    for (size_t p = 0; p + (size_t)run->context.space.limits.count < all->width; p++)
        outputs_of(all, slot)[p] = values[1 + p];
}

#endif
