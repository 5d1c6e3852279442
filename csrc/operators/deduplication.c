#include "operators/deduplication.h"

#include "support/sort.h"

static int table_bits(int members) {
    return bits_below((uint64_t)members) + 2;
}

int member_table_size(int members) {
    return 1 << table_bits(members);
}

member_set member_set_empty(int32_t *table, int members) {
    int bits = table_bits(members);
    memset(table, -1, sizeof *table << bits);
    return (member_set){table, 32 - bits, (1u << bits) - 1};
}

void deduplicate(const int32_t *trial, const int32_t *donor, int length, int items, stream *random,
                 int32_t *table, double *members) {
    member_set seen = member_set_empty(table, length);
    int filled = 0;
    for (int k = 0; filled < length; k++) {
        int32_t member = k < length       ? trial[k]
                         : k < 2 * length ? donor[k - length]
                                          : draw_below(random, items);
        members[filled] = member;
        filled += member_add(seen, member);
    }
}

static int32_t *rounded_of(const search_context *context, int i) {
    return context->rounded_subsets + (size_t)i * (size_t)context->space.subset_genes;
}

static void round_subsets(const void *job, const cohort *trials, int begin, int end,
                          workspace *work) {
    const search_context *context = job;
    (void)work;
    const search_space *space = &context->space;
    for (int i = begin; i < end; i++) {
        const double *row = row_of(trials, i);
        int32_t *rounded = rounded_of(context, i);
        for (const group *g = space->groups; g < space->groups + space->group_count; g++)
            for (int j = g->column; g->kind == PYDE_SUBSET && j < g->column + g->length; j++)
                *rounded++ = (int32_t)space_round(space, j, row[j]);
    }
}

static void fill_subsets(const void *job, const cohort *trials, int begin, int end,
                         workspace *work) {
    const search_context *context = job;
    const search_space *space = &context->space;
    for (int i = begin; i < end; i++) {
        stream random = trial_stream(context, FOR_DEDUPLICATION, i);
        const int32_t *own = rounded_of(context, i),
                      *donor = rounded_of(context, context->donors[i]);
        for (const group *g = space->groups; g < space->groups + space->group_count; g++) {
            if (g->kind != PYDE_SUBSET)
                continue;
            deduplicate(own, donor, g->length, g->items, &random, work->table,
                        row_of(trials, i) + g->column);
            own += g->length;
            donor += g->length;
        }
    }
}

/* In two passes, so that every trial sees its donor as it was bred, whatever the threads do. */
void deduplicate_trials(const search_context *context, const cohort *trials) {
    if (context->space.subset_genes == 0)
        return;
    for_trials(context, trials, round_subsets, context);
    for_trials(context, trials, fill_subsets, context);
}
