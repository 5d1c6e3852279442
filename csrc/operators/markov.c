/* DEIE's Markov states and their entropy. Distances are Euclidean in the box scaled to unit sides,
 * so that no variable counts more for its units. */
#include "operators/composed.h"
#include "support/portable_math.h"
#include "support/sort.h"

#define ROUNDING_MARGIN (1 + 1e-9)

static double distance(const pyde_run *run, const double *a, const double *b) {
    return run->kernels->distance(a, b, run->space.scale, run->space.stride);
}

static void assign_range(pyde_run *run, int begin, int end, workspace *work) {
    (void)work;
    composed *c = run->method_state;
    for (int i = begin; i < end; i++)
        c->rivals[i] =
            run->kernels->nearest(row_of(run, &run->trials, i), run->population.rows,
                                  run->population.size, run->space.scale, run->space.stride);
}

/* Each trial joins the archive of the member nearest to it. The parents belong to their archives
 * too, so the last learning generation sets them aside, in the room of the future centres. */
void assign_archives(pyde_run *run) {
    composed *c = run->method_state;
    for_trials(run, assign_range);
    if (run->tally.generations == LEARNING_GENERATIONS)
        memcpy(c->centres, run->population.rows, (size_t)run->population.size * row_bytes(run));
}

/* Equation 8: from the best down, a member that is in no cluster yet gathers those within its
 * radius. The radii are squared. */
int cluster_states(const pyde_run *run, const int32_t *ranking, const double *radii,
                   int32_t *cluster_of, double *centres) {
    int size = run->population.size, count = 0;
    memset(cluster_of, -1, (size_t)size * sizeof *cluster_of);
    for (int rank = 0; rank < size; rank++) {
        int seed = ranking[rank];
        if (cluster_of[seed] >= 0)
            continue;
        const double *centre = row_of(run, &run->population, seed);
        for (int i = 0; i < size; i++)
            if (cluster_of[i] < 0 && (i == seed || distance(run, row_of(run, &run->population, i),
                                                            centre) < radii[seed]))
                cluster_of[i] = count;
        copy_row(run, centres + (size_t)count++ * (size_t)run->space.stride, centre);
    }
    return count;
}

static const double *centre_of(const pyde_run *run, int state) {
    const composed *c = run->method_state;
    return c->centres + (size_t)state * (size_t)run->space.stride;
}

/* The nearest centre. c->radii holds the distance from the leader to each centre, and `closest` is
 * the least of them. By the triangle inequality, a centre that is farther from the leader than that
 * plus twice the row's own distance cannot win; in a converging population, few are left. */
static int state_of(const pyde_run *run, const double *row, double closest) {
    const composed *c = run->method_state;
    double away = sqrt(distance(run, row, row_of(run, &run->population, c->leader)));
    double limit = (closest + 2 * away) * ROUNDING_MARGIN, least = INFINITY;
    int found = 0;
    for (int state = 0; state < c->kept.state_count; state++) {
        if (c->radii[state] > limit)
            continue;
        double gap = distance(run, row, centre_of(run, state));
        found = gap < least ? state : found;
        least = lesser(gap, least);
    }
    return found;
}

/* Only a member that has just changed can be in a new state. */
static void assign_changed(pyde_run *run, int begin, int end, workspace *work) {
    (void)work;
    composed *c = run->method_state;
    double closest = INFINITY;
    for (int state = 0; state < c->kept.state_count; state++)
        closest = lesser(closest, c->radii[state]);
    bool all = run->tally.generations == LEARNING_GENERATIONS;
    for (int i = begin; i < end; i++)
        if (all || c->births[i] == run->tally.generations)
            c->states[i] = state_of(run, row_of(run, &run->population, i), closest);
}

static void assign_states(pyde_run *run) {
    composed *c = run->method_state;
    c->leader = cohort_leader(&run->population);
    const double *leader = row_of(run, &run->population, c->leader);
    for (int state = 0; state < c->kept.state_count; state++)
        c->radii[state] = sqrt(distance(run, leader, centre_of(run, state)));
    for_trials(run, assign_changed); /* there are as many members as trials */
    run->tally.states = c->kept.state_count;
}

void learn_states(pyde_run *run) {
    composed *c = run->method_state;
    const cohort *members = &run->population, parents = {.rows = c->centres};
    /* Equation 7: from an archive's winner to its farthest member. */
    for (int i = 0; i < members->size; i++)
        c->radii[i] = distance(run, row_of(run, members, i), row_of(run, &parents, i));
    for (int i = 0; i < run->trials.size; i++) {
        int owner = c->rivals[i];
        double reach = distance(run, row_of(run, members, owner), row_of(run, &run->trials, i));
        c->radii[owner] = greater(c->radii[owner], reach);
    }
    rank_scores(c->ranking, members->size, members->scores, c->spare);
    c->kept.state_count = cluster_states(run, c->ranking, c->radii, c->states, c->centres);
    assign_states(run);
    run->tally.entropy = c->kept.entropy = 0;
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

void track_states(pyde_run *run) {
    composed *c = run->method_state;
    int size = run->population.size;
    memcpy(c->moved_from, c->states, (size_t)size * sizeof *c->states);
    assign_states(run);
    run->tally.entropy = c->kept.entropy =
        transition_entropy(c->moved_from, c->states, size, c->kept.state_count, c->words, NULL);
}
