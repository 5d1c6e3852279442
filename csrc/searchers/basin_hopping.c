/* Jumps from good points, for a descent to follow: basin hopping, and its form for integers. Both
 * draw on the brief's archive, and have no state.
 *
 * Where variables are coupled, no integer can move unless others move with it. The difference of
 * two of the archive's points is a joint move that suits the coupling, as in a lattice sieve. */
#include "operators/moves.h"
#include "searchers/searcher.h"
#include "searchers/tuning.h"

/* The better, the likelier. */
static const double *draw_good_row(const searcher *s, stream *random, double greed) {
    const cohort *archive = &s->brief.archive->members;
    if (archive->size == 0)
        return s->context->best_row;
    int rank = (int)(archive->size * portable_pow(draw_uniform(random), greed));
    return row_of(archive, lesser_int(rank, archive->size - 1));
}

static double reflected(const search_space *space, int j, double x, double from, stream *random) {
    bool inside = x >= space->low[j] && x <= space->high[j];
    return inside ? x : repaired(REPAIR_REFLECT, x, from, space->low[j], space->high[j], random);
}

static void hop_propose(searcher *s, cohort *trials) {
    const search_space *space = s->space;
    trials->size = s->context->least_batch;
    for (int i = 0; i < trials->size; i++) {
        stream random = trial_stream(s->context, FOR_TRIAL, i);
        double *row = row_of(trials, i);
        copy_row(s->space, row, draw_good_row(s, &random, HOP_GREED));
        bool reals_too = space->integer_count == 0 || draw_uniform(&random) < HOP_MOVES_REALS_TOO;
        bool more = space->integer_count > 0 &&
                    (!reals_too || draw_uniform(&random) < HOP_MOVES_ANOTHER_INTEGER);
        for (; more; more = draw_uniform(&random) < HOP_MOVES_ANOTHER_INTEGER) {
            int j = space->integers[draw_below(&random, space->integer_count)];
            row[j] = neighbouring_integer(space, j, row[j], 1, &random);
        }
        double reach = LONGEST_HOP * portable_exp(-HOP_RANGE * draw_uniform(&random));
        for (int k = 0; reals_too && k < space->real_count; k++) {
            int j = space->reals[k];
            double step = reach * draw_bell(&random) / space->scale[j];
            row[j] = reflected(space, j, row[j] + step, row[j], &random);
        }
    }
}

/* One batch is all; the method descends from its best. */
static bool hop_absorb(searcher *s, const cohort *answers) {
    (void)answers;
    (void)s;
    return false;
}

static void sieve_propose(searcher *s, cohort *trials) {
    const search_space *space = s->space;
    const cohort *archive = &s->brief.archive->members;
    trials->size = batch_of(s->context, SIEVE_BATCH);
    for (int i = 0; i < trials->size; i++) {
        stream random = trial_stream(s->context, FOR_TRIAL, i);
        int first = draw_below(&random, archive->size);
        int second = (first + 1 + draw_below(&random, archive->size - 1)) % archive->size;
        const double *base = draw_good_row(s, &random, SIEVE_GREED);
        const double *plus = row_of(archive, first), *minus = row_of(archive, second);
        double *row = row_of(trials, i);
        for (int j = 0; j < space->genes; j++)
            row[j] = clamp(base[j] + (plus[j] - minus[j]), space->low[j], space->high[j]);
    }
}

static bool sieve_absorb(searcher *s, const cohort *answers) {
    (void)answers;
    return s->brief.archive->admitted > 0;
}

const searcher_kind hop_searcher = {"hop", 1, .propose = hop_propose, .absorb = hop_absorb};
const searcher_kind sieve_searcher = {"sieve", 1, .propose = sieve_propose, .absorb = sieve_absorb};
