#include "methods/noisy/consensus.h"

#include "methods/noisy/tuning.h"
#include "support/portable_math.h"
#include "support/sort.h"

enum { ITEM_BITS = 32 };

void ballot_lay_out(ballot *votes, const search_context *context, store *memory) {
    size_t bytes = (size_t)greater_int(context->space.longest_group, 1) * sizeof(uint64_t);
    votes->words = store_scratch(memory, context->capacity, bytes);
    votes->spare = store_scratch(memory, context->capacity, bytes);
}

bool is_graded(const search_space *space, int j) {
    return space->high[j] - space->low[j] > FEW_VALUES;
}

static const double *voter(panel voters, int k) {
    return row_of(voters.members, voters.order[k]);
}

/* By differences, so that it is exact where all agree. */
static double mean_of(panel voters, int j) {
    double first = voter(voters, 0)[j], sum = 0;
    for (int k = 1; k < voters.count; k++)
        sum += voter(voters, k)[j] - first;
    return first + sum / voters.count;
}

/* Turns `cast` votes for items below `items` into the distinct items, the commonest first. */
static void count_votes(ballot *votes, int cast, int items, int voters) {
    uint64_t *words = votes->words;
    int distinct = 0;
    sort_words(words, cast, 0, bits_below((uint64_t)items), votes->spare);
    for (int begin = 0, end = 0; begin < cast; begin = end) {
        while (end < cast && words[end] == words[begin])
            end++;
        words[distinct++] = (uint64_t)(voters - (end - begin)) << ITEM_BITS | words[begin];
    }
    sort_words(words, distinct, ITEM_BITS, ITEM_BITS + bits_below((uint64_t)voters), votes->spare);
}

static double commonest_value(const search_space *space, panel voters, int j, ballot *votes) {
    for (int k = 0; k < voters.count; k++)
        votes->words[k] = (uint64_t)(space_round(space, j, voter(voters, k)[j]) - space->low[j]);
    count_votes(votes, voters.count, (int)(space->high[j] - space->low[j]), voters.count);
    return space->low[j] + 0.5 + (double)(votes->words[0] & UINT32_MAX);
}

static void elect_members(const search_space *space, panel voters, const group *g, ballot *votes,
                          double *row) {
    int cast = 0;
    for (int k = 0; k < voters.count; k++)
        for (int slot = subset_size(space, g, voter(voters, k)); slot-- > 0;)
            votes->words[cast++] = (uint64_t)voter(voters, k)[g->column + slot];
    count_votes(votes, cast, g->items, voters.count);
    int size = (cast + voters.count / 2) / voters.count;
    for (int slot = 0; slot < size; slot++)
        row[g->column + slot] = (double)(votes->words[slot] & UINT32_MAX);
    if (g->size_gene >= 0)
        row[g->size_gene] = size;
}

/* A mean of orders would break up neighbours, on which a tour's length depends. */
static void elect_order(panel voters, const group *g, double *row) {
    int central = 0;
    double least = INFINITY;
    for (int j = g->column; j < g->column + g->length; j++)
        row[j] = mean_of(voters, j);
    for (int k = 0; k < voters.count; k++) {
        double distance = 0;
        for (int j = g->column; j < g->column + g->length; j++)
            distance += fabs(voter(voters, k)[j] - row[j]);
        central = distance < least ? k : central;
        least = lesser(least, distance);
    }
    memcpy(row + g->column, voter(voters, central) + g->column, (size_t)g->length * sizeof *row);
}

void find_consensus(const search_space *space, panel voters, ballot *votes, double *row) {
    copy_row(space, row, voter(voters, 0));
    for (int k = 0; k < space->real_count; k++) {
        int j = space->reals[k];
        row[j] = clamp(mean_of(voters, j), space->low[j], space->high[j]);
    }
    for (int k = 0; k < space->integer_count; k++) {
        int j = space->integers[k];
        row[j] = is_graded(space, j) ? clamp(mean_of(voters, j), space->low[j], space->high[j])
                                     : commonest_value(space, voters, j, votes);
    }
    for (const group *g = space->groups; g < space->groups + space->group_count; g++)
        if (g->kind == PYDE_SUBSET)
            elect_members(space, voters, g, votes, row);
        else
            elect_order(voters, g, row);
}

int nearest_voter(const search_context *context, panel voters, const double *row) {
    const search_space *space = &context->space;
    int nearest = 0;
    double least = INFINITY;
    for (int k = 0; k < voters.count; k++) {
        double distance =
            context->kernels->distance(voter(voters, k), row, space->scale, space->stride);
        nearest = distance < least ? k : nearest;
        least = lesser(least, distance);
    }
    return voters.order[nearest];
}

void snap_to_bounds(const search_space *space, panel voters, double *row) {
    for (int r = 0; r < space->real_count; r++) {
        int j = space->reals[r];
        double squares = 0, low = space->low[j], high = space->high[j];
        for (int k = 0; k < voters.count; k++)
            squares += (voter(voters, k)[j] - row[j]) * (voter(voters, k)[j] - row[j]);
        double bound = row[j] - low < high - row[j] ? low : high;
        if (fabs(row[j] - bound) < NEAR_BOUND * sqrt(squares / voters.count))
            row[j] = bound;
    }
}
