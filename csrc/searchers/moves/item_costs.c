#include "searchers/moves/item_costs.h"

#include "searchers/tuning.h"
#include "support/portable_math.h"

enum { MOST_ITEMS_LEARNED = 1 << 20 };

void costs_lay_out(item_costs *costs, const search_space *space, store *memory) {
    int items = (int)lesser(space->subset_items, MOST_ITEMS_LEARNED);
    costs->subsets = store_keep(memory, "subsets", space->group_count, sizeof(subset_belief), NULL);
    costs->items = store_keep(memory, "items", items, sizeof(item_belief), NULL);
    costs->first_items =
        store_keep(memory, "first_items", space->group_count, sizeof(int32_t), NULL);
}

void costs_start(item_costs *costs, const search_space *space) {
    int used = 0;
    for (int k = 0; k < space->group_count; k++) {
        const group *subset = &space->groups[k];
        bool fits = subset->kind == PYDE_SUBSET && subset->items <= MOST_ITEMS_LEARNED - used;
        costs->first_items[k] = fits ? used : -1;
        used += fits ? subset->items : 0;
    }
}

static double variance_of(const item_belief *item, const subset_belief *subset) {
    return lesser(1, 1 - item->certainty + COST_FORGETTING * (subset->drift - item->drift));
}

double costs_guess(const item_costs *costs, int subset, int item, stream *random) {
    const subset_belief *all = &costs->subsets[subset];
    if (costs->first_items[subset] < 0)
        return 0;
    const item_belief *own = &costs->items[costs->first_items[subset] + item];
    return own->cost + all->unit * sqrt(variance_of(own, all)) * draw_bell(random);
}

/* A change of feasibility has no size, and counts as a large one. */
static double observed_change(subset_belief *all, score before, score after) {
    if (before.violation != after.violation || !(fabs(after.value - before.value) < 1e300))
        return (is_better(after, before) ? -2 : 2) * all->unit;
    double change = after.value - before.value;
    if (all->unit > 0)
        change = clamp(change, -COST_OUTLIER * all->unit, COST_OUTLIER * all->unit);
    all->observations = lesser(all->observations + 1, COST_UNIT_MEMORY);
    all->unit += (fabs(change) - all->unit) / all->observations;
    return change;
}

void costs_observe(item_costs *costs, move tried, score before, score after) {
    if (tried.kind > MOVE_DROP || costs->first_items[tried.target] < 0)
        return;
    subset_belief *all = &costs->subsets[tried.target];
    item_belief *items = costs->items + costs->first_items[tried.target];
    item_belief *involved[2] = {tried.kind == MOVE_ADD ? NULL : &items[tried.first],
                                tried.kind == MOVE_DROP ? NULL : &items[tried.second]};
    const double signs[2] = {-1, 1};
    double surprise = observed_change(all, before, after), total = COST_NOISE,
           variances[2] = {0, 0};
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
