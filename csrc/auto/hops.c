#include "auto/auto.h"

enum { LEAST_POOL = 4, POOL_SIZE = 32, SIEVE_BATCH = 16 };
#define HOP_GREED 6.0
#define SIEVE_GREED 2.0
#define ANOTHER_INTEGER 0.4 /* the chance that a hop moves one more */
#define REALS_TOO 0.3
#define LONGEST_HOP 0.2 /* of the box */
#define HOP_RANGE 2.5   /* the shortest is this power of e shorter */

static hops *state_of(const pyde_run *run) {
    return &auto_of(run)->hops;
}

void hops_lay_out(pyde_run *run) {
    static const char *const names[] = {"pool.size", "pool.rows", "pool.scores", "pool.penalties"};
    hops *h = state_of(run);
    bool useful = run->space.integer_count > 0 && run->space.group_count == 0;
    int capacity = useful ? POOL_SIZE : 0;
    cohort_lay_out(run, &h->pool, names, capacity);
    h->descended = store_keep(&run->memory, "pool.descended", capacity, 1, &h->pool.size);
}

/* The pool's integers are stored rounded. */
static int twin_of(const pyde_run *run, const double *rounded) {
    const cohort *pool = &state_of(run)->pool;
    const int32_t *integers = run->space.integers;
    for (int i = 0; i < pool->size; i++) {
        const double *member = row_of(run, pool, i);
        int k = run->space.integer_count;
        while (k > 0 && member[integers[k - 1]] == rounded[integers[k - 1]])
            k--;
        if (k == 0)
            return i;
    }
    return -1;
}

static void admit(pyde_run *run, int i) {
    hops *h = state_of(run);
    cohort *pool = &h->pool;
    const search_space *space = &run->space;
    score found = run->trials.scores[i];
    double *rounded = run->workspaces->point;
    copy_row(run, rounded, row_of(run, &run->trials, i));
    for (int k = 0; k < space->integer_count; k++)
        rounded[space->integers[k]] =
            space_round(space, space->integers[k], rounded[space->integers[k]]);
    int place = twin_of(run, rounded);
    if (place >= 0 && !is_better(found, pool->scores[place]))
        return;
    bool descended = place >= 0 && h->descended[place];
    if (place < 0) {
        place = pool->size < pool->capacity ? pool->size++ : pool->size - 1;
        h->admitted++;
    }
    for (; place > 0 && is_better(found, pool->scores[place - 1]); place--) {
        copy_member(run, pool, place, pool, place - 1);
        h->descended[place] = h->descended[place - 1];
    }
    copy_row(run, row_of(run, pool, place), rounded);
    pool->scores[place] = found;
    h->descended[place] = descended || auto_of(run)->plan.now.kind == EPISODE_DESCENT;
}

void hops_observe(pyde_run *run) {
    hops *h = state_of(run);
    const cohort *pool = &h->pool;
    h->admitted = 0;
    for (int i = 0; i < run->trials.size && pool->capacity > 0; i++)
        if (is_better(run->trials.scores[i],
                      pool->size < pool->capacity ? FAILED_SCORE : pool->scores[pool->size - 1]))
            admit(run, i);
}

int hops_claim_member(pyde_run *run) {
    hops *h = state_of(run);
    for (int i = 0; i < h->pool.size; i++)
        if (!h->descended[i]) {
            h->descended[i] = true;
            return i;
        }
    return -1;
}

/* The better, the likelier. */
static const double *draw_good_row(const pyde_run *run, stream *random, double greed) {
    const cohort *pool = &state_of(run)->pool;
    if (pool->size == 0)
        return run->best_row;
    int rank = (int)(pool->size * portable_pow(draw_uniform(random), greed));
    return row_of(run, pool, lesser_int(rank, pool->size - 1));
}

static double reflected(const search_space *space, int j, double x, double from, stream *random) {
    bool inside = x >= space->low[j] && x <= space->high[j];
    return inside ? x : repaired(REPAIR_REFLECT, x, from, space->low[j], space->high[j], random);
}

void hop_propose(pyde_run *run) {
    const search_space *space = &run->space;
    run->trials.size = least_batch(run);
    for (int i = 0; i < run->trials.size; i++) {
        stream random = trial_stream(run, FOR_TRIAL, i);
        double *row = row_of(run, &run->trials, i);
        copy_row(run, row, draw_good_row(run, &random, HOP_GREED));
        bool reals_too = space->integer_count == 0 || draw_uniform(&random) < REALS_TOO;
        bool more =
            space->integer_count > 0 && (!reals_too || draw_uniform(&random) < ANOTHER_INTEGER);
        for (; more; more = draw_uniform(&random) < ANOTHER_INTEGER) {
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

/* One batch is all; the plan descends from its best. */
bool hop_absorb(pyde_run *run) {
    (void)run;
    return false;
}

bool sieve_applies(const pyde_run *run) {
    return state_of(run)->pool.size >= LEAST_POOL;
}

void sieve_propose(pyde_run *run) {
    const search_space *space = &run->space;
    const cohort *pool = &state_of(run)->pool;
    run->trials.size = batch_of(run, SIEVE_BATCH);
    for (int i = 0; i < run->trials.size; i++) {
        stream random = trial_stream(run, FOR_TRIAL, i);
        int first = draw_below(&random, pool->size);
        int second = (first + 1 + draw_below(&random, pool->size - 1)) % pool->size;
        const double *base = draw_good_row(run, &random, SIEVE_GREED);
        const double *plus = row_of(run, pool, first), *minus = row_of(run, pool, second);
        double *row = row_of(run, &run->trials, i);
        for (int j = 0; j < space->genes; j++)
            row[j] = clamp(base[j] + (plus[j] - minus[j]), space->low[j], space->high[j]);
    }
}

bool sieve_absorb(pyde_run *run) {
    return state_of(run)->admitted > 0;
}
