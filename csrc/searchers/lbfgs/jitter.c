/* Measures how much the values jitter, as those of an ODE solver do, from differences along a short
 * line (More and Wild 2011). The step of a difference follows from that and from the curvature
 * (Berahas, Byrd and Nocedal 2019). */
#include "searchers/lbfgs/state.h"

enum { CLOSE_PROBES = JITTER_PROBES - 2, BENDS = CLOSE_PROBES - 2, MOST_STEP_CHANGES = 4 };
#define LEAST_SPACING 1e-7
#define MOST_SPACING 1e-3
#define WIDENING 100.0
#define NOTABLE_CHANGE 3.0   /* of the step */
#define SPOILING_CHANGE 30.0 /* the gradients so far were mostly jitter */
#define BEND_PER_JITTER 1.65 /* the median size of a second difference: 0.674 sqrt(6) */

double lbfgs_jitter(const lbfgs *q) {
    double size = fabs(q->kept.here.value), then = fabs(q->kept.jitter_at);
    return q->kept.jitter * (size < then ? size / then : 1);
}

/* Each survey that changes nothing doubles the signs that the next one takes, so smooth problems
 * pay for few. */
bool lbfgs_suspect_jitter(searcher *s) {
    lbfgs *q = s->state;
    if (q->kept.step_changes >= MOST_STEP_CHANGES || ++q->known.suspicions <= q->known.patience)
        return false;
    q->known.suspicions = 0;
    q->known.spacing = clamp(q->known.least_step / 10, LEAST_SPACING, MOST_SPACING);
    begin_survey(q, SURVEY_OF_JITTER);
    return true;
}

/* A survey misses rounding when its values happen to fall by the same number of units each time.
 * A descent that has come down a slope, and now feels nothing at all, must look again. */
void lbfgs_heed_still_probes(searcher *s) {
    lbfgs *q = s->state;
    bool are_still = q->kept.central && q->kept.iterations > 0;
    for (int probe = 0; are_still && probe < 2 * s->space->real_count; probe++)
        are_still = q->probe_values[probe] == q->kept.here.value;
    if (are_still)
        q->known.patience = 0;
}

/* The line leads away from the nearer bounds. Its last two points show the curvature. */
void lbfgs_write_jitter_probe(const searcher *s, int probe, double *row) {
    const search_space *space = s->space;
    double length = probe < CLOSE_PROBES ? (probe + 1) * lbfgs_of(s)->known.spacing
                                         : (probe + 1 - CLOSE_PROBES) * LONGEST_JITTER_STEP;
    for (int k = 0; k < space->real_count; k++) {
        int j = space->reals[k];
        double move = length / (sqrt(space->real_count) * space->scale[j]);
        row[j] += row[j] - space->low[j] < space->high[j] - row[j] ? move : -move;
    }
}

/* It sorts them. */
static double median_bend(double *bends) {
    for (int i = 1; i < BENDS; i++)
        for (int k = i; k > 0 && bends[k] < bends[k - 1]; k--) {
            double lower = bends[k];
            bends[k] = bends[k - 1];
            bends[k - 1] = lower;
        }
    return (bends[BENDS / 2 - 1] + bends[BENDS / 2]) / 2;
}

/* At first by the median, so that a single kink or jump is not taken for jitter. Values that are
 * known to be rough may be rounded, which only the mean is sure to see. */
static double jitter_of(const double *values, bool are_rough) {
    double bends[BENDS];
    for (int i = 0; i < BENDS; i++)
        bends[i] = (values[i + 2] - values[i + 1]) - (values[i + 1] - values[i]);
    double smooth = median_bend(bends), total = 0;
    for (int i = 0; i < BENDS; i++)
        total += bends[i] = fabs(bends[i] - smooth);
    return (are_rough ? total / BENDS : median_bend(bends)) / BEND_PER_JITTER;
}

/* Values that were rounded to a few digits stand still over a short line. */
static bool stand_still(const double *values) {
    int repeats = 0;
    for (int i = 1; i < CLOSE_PROBES; i++)
        repeats += values[i] == values[i - 1];
    return 2 * repeats >= CLOSE_PROBES && values[JITTER_PROBES - 1] != values[0];
}

jitter_verdict lbfgs_judge_jitter(searcher *s) {
    lbfgs *q = s->state;
    const double *values = q->probe_values, *far = values + CLOSE_PROBES;
    double before = lbfgs_forward_step(s), total = 0;
    for (int i = 0; i < JITTER_PROBES; i++)
        total += fabs(values[i]);
    double bend = fabs((far[1] - far[0]) - (far[0] - q->kept.here.value));
    if (total < INFINITY && stand_still(values) && q->known.spacing < MOST_SPACING) {
        q->known.spacing = lesser(WIDENING * q->known.spacing, MOST_SPACING);
        return JITTER_UNSEEN;
    }
    if (total < INFINITY) {
        double jitter =
            jitter_of(values, q->known.spacing > LEAST_SPACING || q->known.least_step > 0);
        double step = jitter > 0
                          ? lesser(balanced_step(4 * jitter,
                                                 bend / (LONGEST_JITTER_STEP * LONGEST_JITTER_STEP),
                                                 1, false),
                                   LONGEST_JITTER_STEP)
                          : 0;
        bool is_rounding = jitter < 100 * DBL_EPSILON * fabs(q->kept.here.value);
        if (!is_rounding && (step > NOTABLE_CHANGE * before || q->known.least_step > 0)) {
            q->kept.jitter = jitter;
            q->kept.jitter_at = q->kept.here.value;
            q->known.least_step = step;
        } else if (is_rounding && values[1] != values[0] && jitter > 0) {
            q->kept.jitter = q->known.least_step = 0;
        }
    }
    double ratio = lbfgs_forward_step(s) / before;
    bool changes = ratio > NOTABLE_CHANGE || ratio < 1 / NOTABLE_CHANGE;
    q->kept.step_changes += changes;
    q->known.patience = changes ? 0 : lesser_int(2 * q->known.patience + 1, 1 << 20);
    return ratio > SPOILING_CHANGE ? JITTER_SPOILS_PAIRS
           : changes               ? JITTER_CHANGES_STEP
                                   : JITTER_AS_THOUGHT;
}
