/* Who leaves the population: DEEP's replacement of the oldest, and the reductions. */
#include "operators/composed.h"
#include "support/portable_math.h"
#include "support/sort.h"

#define CAPR_ALPHA 100.0
#define HALVING_STAGES 4

/* The oldest give way to copies of the best, who are themselves spared. */
void replace_oldest(pyde_run *run) {
    composed *c = run->method_state;
    int size = run->population.size, count = lesser_int(run->settings.replace_count, size / 2);
    rank_scores(c->ranking, size, run->population.scores, c->spare);
    for (int k = 0; k < count; k++) {
        int oldest = size - 1 - k; /* among equally old ones, the worst */
        for (int rank = oldest - 1; rank >= count; rank--)
            if (c->births[c->ranking[rank]] < c->births[c->ranking[oldest]])
                oldest = rank;
        int member = c->ranking[oldest];
        memmove(&c->ranking[oldest], &c->ranking[oldest + 1],
                (size_t)(size - 1 - k - oldest) * sizeof *c->ranking);
        move_member(run, member, c->ranking[k]);
        c->births[member] = run->tally.generations;
    }
}

/* CAPR's equation 8. A zero mean gives NaN, which equation 6 reads as "no change of size". */
double capr_change(double mean, double mean_before) {
    return mean != 0 ? (mean - mean_before) / mean : NAN;
}

/* Equations 6 and 7, with the factor NP that the print lacks. */
double capr_size(double size, double change, double change_before, int least) {
    double ratio = change_before != 0 ? change / change_before : NAN;
    return ratio > 0 && ratio < 1 ? greater(size * portable_pow(ratio, 1 / CAPR_ALPHA), least)
                                  : size;
}

static void reduce_by_capr(pyde_run *run) {
    composed *c = run->method_state;
    if (run->tally.generations == 0) {
        c->kept.real_size = run->population.size;
        c->kept.last_mean = c->kept.last_change = NAN;
    }
    double mean = cohort_summary(&run->population).mean;
    double change = capr_change(mean, c->kept.last_mean);
    c->kept.real_size =
        capr_size(c->kept.real_size, change, c->kept.last_change, run->settings.min_popsize);
    c->kept.last_mean = mean;
    c->kept.last_change = change;
    stream random = trial_stream(run, FOR_BATCH, 2);
    while (run->population.size > (int)(c->kept.real_size + 0.5)) {
        int dropped = draw_below(&random, run->population.size);
        move_member(run, dropped, --run->population.size);
    }
}

/* dynNP-DE: each size gets an equal share of the budget, and the two halves meet in pairs. */
static void reduce_by_halving(pyde_run *run) {
    composed *c = run->method_state;
    cohort *members = &run->population;
    int stage = (int)lesser(budget_spent(run) * HALVING_STAGES, HALVING_STAGES - 1);
    for (; c->kept.halvings < stage; c->kept.halvings++) {
        int kept = greater_int((members->size + 1) / 2, run->settings.min_popsize);
        for (int i = kept; i < members->size; i++)
            if (is_better(members->scores[i], members->scores[i - kept]))
                move_member(run, i - kept, i);
        members->size = kept;
    }
}

/* L-SHADE's schedule, which drops the worst. */
static void reduce_linearly(pyde_run *run) {
    composed *c = run->method_state;
    const run_settings *settings = &run->settings;
    cohort *members = &run->population;
    double left = 1 - lesser(budget_spent(run), 1);
    int size =
        settings->min_popsize + (int)(left * (settings->popsize - settings->min_popsize) + 0.5);
    if (members->size <= size)
        return;
    rank_scores(c->ranking, members->size, members->scores, c->spare);
    /* Each survivor beyond the new end takes the place of a loser before it. */
    for (int winner = 0, loser = size; winner < size; winner++) {
        if (c->ranking[winner] < size)
            continue;
        while (c->ranking[loser] >= size)
            loser++;
        move_member(run, c->ranking[loser++], c->ranking[winner]);
    }
    members->size = size;
}

void reduce_population(pyde_run *run) {
    switch (run->settings.reduction) {
    case REDUCTION_CAPR:
        reduce_by_capr(run);
        break;
    case REDUCTION_HALVING:
        reduce_by_halving(run);
        break;
    case REDUCTION_LINEAR:
        reduce_linearly(run);
        break;
    case REDUCTION_NONE:
        break;
    }
}
