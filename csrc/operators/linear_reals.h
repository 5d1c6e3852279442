/* The reals in which a fit's residuals are jointly linear, as far as its descents have found. */
#ifndef PYDE_LINEAR_REALS_H
#define PYDE_LINEAR_REALS_H

#include "space/space.h"

enum { MOST_PROJECTED_REALS = 100 };

typedef enum { REAL_IS_UNTESTED, REAL_IS_LINEAR, REAL_IS_CURVED } real_verdict;

typedef struct {
    int32_t count;
    int32_t kept_promises, broken_promises; /* of the value at a point that was solved for */
} linear_state;

typedef struct {
    linear_state kept;
    uint8_t *verdicts; /* by real */
} linear_reals;

/* A constraint would have to be solved for along with them. */
static inline bool may_have_linear_reals(const search_space *space) {
    return space->real_count <= MOST_PROJECTED_REALS && space->limits.count == 0;
}

#endif
