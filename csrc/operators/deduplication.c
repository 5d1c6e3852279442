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

void deduplication_lay_out(pyde_run *run) {
    int capacity = run->trials.capacity;
    run->rounded_subsets =
        store_scratch(&run->memory, capacity, (size_t)run->space.subset_genes * sizeof(int32_t));
    run->dedup_donors = store_scratch(&run->memory, capacity, sizeof(int32_t));
}

static int32_t *rounded_of(const pyde_run *run, int i) {
    return run->rounded_subsets + (size_t)i * (size_t)run->space.subset_genes;
}

static void round_subsets(pyde_run *run, int begin, int end, workspace *work) {
    (void)work;
    const search_space *space = &run->space;
    for (int i = begin; i < end; i++) {
        const double *row = row_of(run, &run->trials, i);
        int32_t *rounded = rounded_of(run, i);
        for (const group *g = space->groups; g < space->groups + space->group_count; g++)
            for (int j = g->column; g->kind == PYDE_SUBSET && j < g->column + g->length; j++)
                *rounded++ = (int32_t)space_round(space, j, row[j]);
    }
}

static void fill_subsets(pyde_run *run, int begin, int end, workspace *work) {
    const search_space *space = &run->space;
    for (int i = begin; i < end; i++) {
        stream random = trial_stream(run, FOR_DEDUPLICATION, i);
        const int32_t *own = rounded_of(run, i), *donor = rounded_of(run, run->dedup_donors[i]);
        for (const group *g = space->groups; g < space->groups + space->group_count; g++) {
            if (g->kind != PYDE_SUBSET)
                continue;
            deduplicate(own, donor, g->length, g->items, &random, work->table,
                        row_of(run, &run->trials, i) + g->column);
            own += g->length;
            donor += g->length;
        }
    }
}

/* In two passes, so that every trial sees its donor as it was bred, whatever the threads do. */
void deduplicate_trials(pyde_run *run) {
    if (run->space.subset_genes == 0)
        return;
    for_trials(run, round_subsets);
    for_trials(run, fill_subsets);
}
