#include "auto/worth.h"

#include "support/portable_math.h"

enum { MOST_ITEMS_LEARNED = 1 << 20 };
#define NOISE 0.05 /* variance of what the costs do not explain */
#define FORGETTING 0.5
#define OUTLIER 8.0 /* units */
#define UNIT_MEMORY 200

void worth_lay_out(pyde_run *run, item_worth *worth) {
    const search_space *space = &run->space;
    store *memory = &run->memory;
    int items = (int)lesser(space->subset_items, MOST_ITEMS_LEARNED);
    worth->subsets =
        store_keep(memory, "worth.subsets", space->group_count, sizeof(subset_belief), NULL);
    worth->items = store_keep(memory, "worth.items", items, sizeof(item_belief), NULL);
    worth->first_items =
        store_keep(memory, "worth.first_items", space->group_count, sizeof(int32_t), NULL);
}

void worth_start(const pyde_run *run, item_worth *worth) {
    int used = 0;
    for (int k = 0; k < run->space.group_count; k++) {
        const group *subset = &run->space.groups[k];
        bool fits = subset->kind == PYDE_SUBSET && subset->items <= MOST_ITEMS_LEARNED - used;
        worth->first_items[k] = fits ? used : -1;
        used += fits ? subset->items : 0;
    }
}

static double variance_of(const item_belief *item, const subset_belief *subset) {
    return lesser(1, 1 - item->certainty + FORGETTING * (subset->drift - item->drift));
}

double worth_guess(const item_worth *worth, int subset, int item, stream *random) {
    const subset_belief *all = &worth->subsets[subset];
    if (worth->first_items[subset] < 0)
        return 0;
    const item_belief *own = &worth->items[worth->first_items[subset] + item];
    return own->cost + all->unit * sqrt(variance_of(own, all)) * draw_bell(random);
}

/* A change of feasibility has no size, and counts as a large one. */
static double observed_change(subset_belief *all, score before, score after) {
    if (before.violation != after.violation || !(fabs(after.value - before.value) < 1e300))
        return (is_better(after, before) ? -2 : 2) * all->unit;
    double change = after.value - before.value;
    if (all->unit > 0)
        change = clamp(change, -OUTLIER * all->unit, OUTLIER * all->unit);
    all->observations = lesser(all->observations + 1, UNIT_MEMORY);
    all->unit += (fabs(change) - all->unit) / all->observations;
    return change;
}

void worth_observe(item_worth *worth, move tried, score before, score after) {
    if (tried.kind > MOVE_DROP || worth->first_items[tried.target] < 0)
        return;
    subset_belief *all = &worth->subsets[tried.target];
    item_belief *items = worth->items + worth->first_items[tried.target];
    item_belief *involved[2] = {tried.kind == MOVE_ADD ? NULL : &items[tried.first],
                                tried.kind == MOVE_DROP ? NULL : &items[tried.second]};
    const double signs[2] = {-1, 1};
    double surprise = observed_change(all, before, after), total = NOISE, variances[2] = {0, 0};
    for (int k = 0; k < 2; k++)
        if (involved[k]) {
            surprise -= signs[k] * involved[k]->cost;
            total += variances[k] = variance_of(involved[k], all);
        }
    for (int k = 0; k < 2; k++)
        if (involved[k]) {
            double share = variances[k] / total;
            *involved[k] = (item_belief){involved[k]->cost + signs[k] * share * surprise,
                                         1 - variances[k] * (1 - share), all->drift};
        }
}
