/* Decides, from measured times, whether points are evaluated by a team of threads or by the calling
 * thread alone. Threads only slow down an objective that is very cheap or holds a lock, such as
 * Python's. The way that looks slower is tried again now and then, for a small share of the time.
 */
#ifndef PYDE_PACER_H
#define PYDE_PACER_H

#include <stdbool.h>

/* Start from zeros. */
typedef struct {
    double solo_seconds, solo_points; /* fading totals */
    double team_cost;                 /* seconds per point */
    double since_solo, since_team;
} pacer;

/* How many of the `waiting` points to evaluate alone next; 0 gives them all to the team. */
int pacer_next(const pacer *pace, int waiting, int threads);

void pacer_record(pacer *pace, bool by_team, int points, double seconds);

#endif
