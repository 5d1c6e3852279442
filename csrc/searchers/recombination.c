/* Starting points for the next descent, made from the ends of earlier ones, as in scatter
 * search. One batch is all, and becomes its population. */
#include "operators/scales.h"
#include "operators/starts.h"
#include "searchers/searcher.h"
#include "searchers/tuning.h"

/* The first end after those that count as one minimum with end `first`. */
static int next_level(const cohort *ends, int first) {
    double best = ends->scores[0].value, value = ends->scores[first].value;
    double same = SAME_LEVEL * (ends->scores[ends->size * 3 / 4].value - best);
    int next = first + 1;
    while (next < ends->size && ends->scores[next].value <= value + same)
        next++;
    return next;
}

/* The better a minimum, the likelier. One that many descents have reached has had its turns. */
static const double *draw_end(const searcher *s, stream *random, double greed) {
    const cohort *ends = &s->context->fit->minima.ends;
    const double *drawn = s->context->best_row;
    double total = 0;
    for (int first = 0, next, rank = 1; first < ends->size; first = next, rank++) {
        next = next_level(ends, first);
        double weight = portable_pow(rank, -greed) / (next - first);
        if (draw_uniform(random) * (total += weight) <= weight)
            drawn = row_of(ends, first + draw_below(random, next - first));
    }
    return drawn;
}

typedef enum { REDRAW_SOME, BLEND_WITH_ANOTHER, SHAKE_ALL, RECOMBINATION_KINDS } recombination_kind;

/* All of a batch start from one end in one way. Otherwise the smallest change would always win. */
typedef struct {
    const double *base;
    recombination_kind kind;
    double chance, reach;
} recombination;

static recombination draw_recombination(const searcher *s) {
    stream random = trial_stream(s->context, FOR_BATCH, 0);
    recombination r = {.base = draw_end(s, &random, RECOMBINATION_GREED)};
    r.kind = (recombination_kind)draw_below(&random, RECOMBINATION_KINDS);
    r.chance = MOST_REDRAWN * draw_uniform(&random);
    r.reach = WIDEST_SHAKE * draw_between(&random, 0.25, 1);
    return r;
}

/* One that is not solved for, if there is any. */
static int draw_real(const searcher *s, stream *random) {
    const linear_reals *linear = &s->context->fit->linear;
    int k = draw_below(random, s->space->real_count);
    while (linear->kept.count > 0 && linear->kept.count < s->space->real_count &&
           linear->verdicts[k] == REAL_IS_LINEAR)
        k = draw_below(random, s->space->real_count);
    return k;
}

/* A variable that ended at a bound has often lost its effect there, and would never come back. */
static void recombine(const searcher *s, recombination r, double *row, stream *random) {
    const search_space *space = s->space;
    const double *other = draw_end(s, random, 0);
    int forced = draw_real(s, random);
    copy_row(space, row, r.base);
    for (int k = 0; k < space->real_count; k++) {
        int j = space->reals[k];
        plain_real x = plain_real_at(space, j, frame_value(space, j, row[j]));
        bool is_at_bound = x.value == x.low || x.value == x.high;
        bool is_chosen = r.kind == REDRAW_SOME && (k == forced || draw_uniform(random) < r.chance);
        if (is_chosen || (is_at_bound && draw_uniform(random) < REDRAWN_AT_BOUND)) {
            row[j] = draw_across_magnitudes(s->context, j, random);
            continue;
        }
        double moved = x.value;
        if (r.kind == BLEND_WITH_ANOTHER && other != r.base)
            moved += (frame_value(space, j, other[j]) - x.value) * draw_between(random, -0.3, 1);
        else if (r.kind != REDRAW_SOME)
            moved += r.reach * draw_bell(random) * guessed_length(x);
        if (moved < x.low || moved > x.high)
            moved = repaired(REPAIR_REFLECT, moved, x.value, x.low, x.high, random);
        row[j] = frame_gene(space, j, moved);
    }
}

static void lay_out(searcher *s, store *memory) {
    *(int32_t *)s->state = RECOMBINATION_BATCH;
    store_keep_struct(memory, "size", s->state, sizeof(int32_t));
}

static void start(searcher *s, const search_start *from) {
    *(int32_t *)s->state = from->size;
}

static void propose(searcher *s, cohort *trials) {
    recombination r = draw_recombination(s);
    trials->size = batch_of(s->context, *(int32_t *)s->state);
    for (int i = 0; i < trials->size; i++) {
        stream random = trial_stream(s->context, FOR_TRIAL, i);
        recombine(s, r, row_of(trials, i), &random);
    }
}

static bool absorb(searcher *s, const cohort *answers) {
    copy_cohort(&s->population, answers);
    return false;
}

const searcher_kind recombination_searcher = {.name = "recombination",
                                              .version = 1,
                                              .state_size = sizeof(int32_t),
                                              .lay_out = lay_out,
                                              .start = start,
                                              .population = LOOSE_POPULATION,
                                              .propose = propose,
                                              .absorb = absorb};
