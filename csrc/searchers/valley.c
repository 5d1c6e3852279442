/* Two descents may end at different places on the floor of one valley that is too thin for a
 * gradient to follow, as that of a slope and an intercept against clock time is. The line through
 * both ends then runs along that floor (Powell 1964). This tries its middle, and unless a ridge
 * lies there, the lowest point of the parabola through the three values.
 *
 * It starts from a point with its score, and from one member. */
#include "searchers/searcher.h"
#include "space/frame.h"

#define LONGEST_LEAP 1e3 /* times the distance between the two */

typedef struct {
    double values[2];
    double place; /* of the next trial, from 0 at one end to 1 at the other */
    int32_t has_middle, passes;
} valley_state;

typedef struct {
    valley_state kept;
    double *ends[2]; /* as plain numbers */
} valley;

static void lay_out(searcher *s, store *memory) {
    valley *v = s->state;
    store_keep_struct(memory, "state", &v->kept, sizeof v->kept);
    store_keep_rows(memory, "ends", (double **const[]){&v->ends[0], &v->ends[1]}, 2,
                    row_bytes(s->space));
}

static void start(searcher *s, const search_start *from) {
    valley *v = s->state;
    v->kept = (valley_state){{from->here.value, from->members->scores[0].value}, .place = 0.5};
    frame_values(s->space, from->row, v->ends[0]);
    frame_values(s->space, row_of(from->members, 0), v->ends[1]);
}

/* The line ends where it leaves the box. Further trials of a batch lie ever nearer to one end. */
static void propose(searcher *s, cohort *trials) {
    valley *v = s->state;
    const search_space *space = s->space;
    double place = v->kept.place;
    for (int k = 0; k < space->real_count; k++) {
        int j = space->reals[k];
        plain_real x = plain_real_at(space, j, v->ends[0][j]);
        double way = v->ends[1][j] - x.value, moved = x.value + place * way;
        if (moved < x.low || moved > x.high)
            place = (clamp(moved, x.low, x.high) - x.value) / way;
    }
    trials->size = batch_of(s->context, 1);
    for (int i = 0; i < trials->size; i++) {
        double *row = row_of(trials, i);
        copy_row(space, row, v->ends[0]);
        for (int k = 0; k < space->real_count; k++) {
            int j = space->reals[k];
            double moved = row[j] + place / (1 + i) * (v->ends[1][j] - row[j]);
            row[j] = clamp(frame_gene(space, j, moved), space->low[j], space->high[j]);
        }
    }
    v->kept.passes++;
}

static bool absorb(searcher *s, const cohort *answers) {
    valley_state *kept = &((valley *)s->state)->kept;
    double first = kept->values[0], last = kept->values[1], middle = answers->scores[0].value;
    if (kept->has_middle++ || !is_usable(answers->scores[0]) || !(middle < greater(first, last)))
        return false;
    double bend = greater(first + last - 2 * middle, fabs(first - last) / LONGEST_LEAP);
    kept->place = 0.5 + (first - last) / (4 * bend);
    kept->passes = 0;
    return true;
}

static int passes(const searcher *s) {
    return ((const valley *)s->state)->kept.passes;
}

const searcher_kind valley_searcher = {.name = "valley",
                                       .version = 1,
                                       .state_size = sizeof(valley),
                                       .lay_out = lay_out,
                                       .start = start,
                                       .propose = propose,
                                       .absorb = absorb,
                                       .passes = passes};
