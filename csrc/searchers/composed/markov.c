/* DEIE's Markov states and their entropy. Distances are Euclidean in the box scaled to unit sides,
 * so that no variable counts more for its units. */
#include "searchers/composed/state.h"
#include "support/portable_math.h"
#include "support/sort.h"

#define ROUNDING_MARGIN (1 + 1e-9)

static double distance(const searcher *s, const double *a, const double *b) {
    return s->kernels->distance(a, b, s->space->scale, s->space->stride);
}

static void assign_range(const void *job, const cohort *trials, int begin, int end,
                         workspace *work) {
    const searcher *s = job;
    (void)work;
    composed *c = s->state;
    for (int i = begin; i < end; i++)
        c->rivals[i] = s->kernels->nearest(row_of(trials, i), s->population.rows,
                                           s->population.size, s->space->scale, s->space->stride);
}

/* Each trial joins the archive of the member nearest to it. The parents belong to their archives
 * too, so the last learning generation sets them aside, in the room of the future centres. */
void assign_archives(searcher *s, const cohort *trials) {
    composed *c = s->state;
    for_trials(s->context, trials, assign_range, s);
    if (generation_of(s) == LEARNING_GENERATIONS)
        memcpy(c->centres, s->population.rows, (size_t)s->population.size * row_bytes(s->space));
}

/* Equation 8: from the best down, a member that is in no cluster yet gathers those within its
 * radius. The radii are squared. */
int cluster_states(const searcher *s, const int32_t *ranking, const double *radii,
                   int32_t *cluster_of, double *centres) {
    int size = s->population.size, count = 0;
    memset(cluster_of, -1, (size_t)size * sizeof *cluster_of);
    for (int rank = 0; rank < size; rank++) {
        int seed = ranking[rank];
        if (cluster_of[seed] >= 0)
            continue;
        const double *centre = row_of(&s->population, seed);
        for (int i = 0; i < size; i++)
            if (cluster_of[i] < 0 &&
                (i == seed || distance(s, row_of(&s->population, i), centre) < radii[seed]))
                cluster_of[i] = count;
        copy_row(s->space, centres + (size_t)count++ * (size_t)s->space->stride, centre);
    }
    return count;
}

static const double *centre_of(const searcher *s, int state) {
    const composed *c = s->state;
    return c->centres + (size_t)state * (size_t)s->space->stride;
}

/* The nearest centre. c->radii holds the distance from the leader to each centre, and `closest` is
 * the least of them. By the triangle inequality, a centre that is farther from the leader than that
 * plus twice the row's own distance cannot win; in a converging population, few are left. */
static int state_of(const searcher *s, const double *row, double closest) {
    const composed *c = s->state;
    double away = sqrt(distance(s, row, row_of(&s->population, c->leader)));
    double limit = (closest + 2 * away) * ROUNDING_MARGIN, least = INFINITY;
    int found = 0;
    for (int state = 0; state < c->kept.state_count; state++) {
        if (c->radii[state] > limit)
            continue;
        double gap = distance(s, row, centre_of(s, state));
        found = gap < least ? state : found;
        least = lesser(gap, least);
    }
    return found;
}

/* Only a member that has just changed can be in a new state. */
static void assign_changed(const void *job, const cohort *members, int begin, int end,
                           workspace *work) {
    const searcher *s = job;
    (void)work;
    composed *c = s->state;
    double closest = INFINITY;
    for (int state = 0; state < c->kept.state_count; state++)
        closest = lesser(closest, c->radii[state]);
    bool all = generation_of(s) == LEARNING_GENERATIONS;
    for (int i = begin; i < end; i++)
        if (all || c->births[i] == generation_of(s))
            c->states[i] = state_of(s, row_of(members, i), closest);
}

static void assign_states(searcher *s) {
    composed *c = s->state;
    c->leader = cohort_leader(&s->population);
    const double *leader = row_of(&s->population, c->leader);
    for (int state = 0; state < c->kept.state_count; state++)
        c->radii[state] = sqrt(distance(s, leader, centre_of(s, state)));
    for_trials(s->context, &s->population, assign_changed, s);
    s->report.states = c->kept.state_count;
}

void learn_states(searcher *s, const cohort *trials) {
    composed *c = s->state;
    const cohort *members = &s->population,
                 parents = {.rows = c->centres, .stride = members->stride};
    /* Equation 7: from an archive's winner to its farthest member. */
    for (int i = 0; i < members->size; i++)
        c->radii[i] = distance(s, row_of(members, i), row_of(&parents, i));
    for (int i = 0; i < trials->size; i++) {
        int owner = c->rivals[i];
        double reach = distance(s, row_of(members, owner), row_of(trials, i));
        c->radii[owner] = greater(c->radii[owner], reach);
    }
    rank_scores(c->ranking, members->size, members->scores, c->spare);
    c->kept.state_count = cluster_states(s, c->ranking, c->radii, c->states, c->centres);
    assign_states(s);
    s->report.entropy = c->kept.entropy = 0;
}

static int run_length(const uint64_t *words, int count, int shift) {
    int length = 1;
    while (length < count && words[length] >> shift == words[0] >> shift)
        length++;
    return length;
}

/* Equations 9 to 13, with E_max = ln K^2. Each occupied row of the matrix sums to 1, so with R such
 * rows p = t / R and E = ln R - (1 / R) sum t ln t. Sorting the moves spares a K by K table. */
double transition_entropy(const int32_t *from, const int32_t *to, int count, int states,
                          uint64_t *words, double *matrix) {
    int bits = bits_below((uint64_t)states), occupied = 0;
    for (int i = 0; i < count; i++)
        words[i] = (uint64_t)from[i] << bits | (uint64_t)to[i];
    sort_words(words, count, 0, 2 * bits, words + count);
    double sum = 0;
    for (int row = 0, in_row; row < count; row += in_row, occupied++) {
        in_row = run_length(words + row, count - row, bits);
        for (int cell = row, moves; cell < row + in_row; cell += moves) {
            moves = run_length(words + cell, count - cell, 0);
            double t = (double)moves / in_row;
            sum += moves < in_row ? t * portable_log(t) : 0;
            if (matrix)
                matrix[(words[cell] >> bits) * (uint64_t)states +
                       (words[cell] & ((UINT64_C(1) << bits) - 1))] = t;
        }
    }
    return states > 1 ? (portable_log(occupied) - sum / occupied) / (2 * portable_log(states)) : 0;
}

void track_states(searcher *s) {
    composed *c = s->state;
    int size = s->population.size;
    memcpy(c->moved_from, c->states, (size_t)size * sizeof *c->states);
    assign_states(s);
    s->report.entropy = c->kept.entropy =
        transition_entropy(c->moved_from, c->states, size, c->kept.state_count, c->words, NULL);
}
