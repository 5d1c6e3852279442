/* Tells an objective that has stopped working from one that fails in a part of its box. */
#ifndef PYDE_OUTAGE_H
#define PYDE_OUTAGE_H

#include <stdbool.h>
#include <stdint.h>

enum { SHORTEST_OUTAGE = 40, SHORTEST_AT_THE_END = 10, OUTAGE_PER_EARLIER_FAILURE = 20 };

/* Failed calls in a row. */
typedef struct {
    int64_t present;
    int64_t longest; /* of those that a working call has ended */
} failure_streaks;

static inline void streaks_note(failure_streaks *streaks, bool failed) {
    if (!failed && streaks->present > streaks->longest)
        streaks->longest = streaks->present;
    streaks->present = failed ? streaks->present + 1 : 0;
}

/* A failing region shows in the earlier streaks, so the present one must be far longer than they.
 * A run that is over cannot wait for more evidence. */
static inline bool is_outage(const failure_streaks *streaks, bool is_over) {
    int64_t shortest = is_over ? SHORTEST_AT_THE_END : SHORTEST_OUTAGE;
    return streaks->present >= shortest + OUTAGE_PER_EARLIER_FAILURE * streaks->longest;
}

#endif
