/* Who leaves the population: DEEP's replacement of the oldest, and the reductions. */
#include "searchers/composed/state.h"
#include "support/portable_math.h"
#include "support/sort.h"

#define CAPR_ALPHA 100.0
#define HALVING_STAGES 4

/* Overwrites member `to` with all that member `from` has. */
static void move_member(searcher *s, int to, int from) {
    composed *c = s->state;
    if (to == from)
        return;
    copy_member(&s->population, to, &s->population, from);
    c->births[to] = c->births[from];
    c->states[to] = c->states[from];
    if (traits_vary(parts_of(s)->adaptation))
        c->member_traits[to] = c->member_traits[from];
}

/* The oldest give way to copies of the best, who are themselves spared. */
void replace_oldest(searcher *s) {
    composed *c = s->state;
    int size = s->population.size, count = lesser_int(parts_of(s)->replace_count, size / 2);
    rank_scores(c->ranking, size, s->population.scores, c->spare);
    for (int k = 0; k < count; k++) {
        int oldest = size - 1 - k; /* among equally old ones, the worst */
        for (int rank = oldest - 1; rank >= count; rank--)
            if (c->births[c->ranking[rank]] < c->births[c->ranking[oldest]])
                oldest = rank;
        int member = c->ranking[oldest];
        memmove(&c->ranking[oldest], &c->ranking[oldest + 1],
                (size_t)(size - 1 - k - oldest) * sizeof *c->ranking);
        move_member(s, member, c->ranking[k]);
        c->births[member] = generation_of(s);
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

static void reduce_by_capr(searcher *s) {
    composed *c = s->state;
    double mean = cohort_summary(&s->population).mean;
    double change = capr_change(mean, c->kept.last_mean);
    c->kept.real_size =
        capr_size(c->kept.real_size, change, c->kept.last_change, s->context->min_popsize);
    c->kept.last_mean = mean;
    c->kept.last_change = change;
    stream random = trial_stream(s->context, FOR_BATCH, 2);
    while (s->population.size > (int)(c->kept.real_size + 0.5)) {
        int dropped = draw_below(&random, s->population.size);
        move_member(s, dropped, --s->population.size);
    }
}

/* dynNP-DE: each size gets an equal share of the budget, and the two halves meet in pairs. */
static void reduce_by_halving(searcher *s) {
    composed *c = s->state;
    cohort *members = &s->population;
    int stage = (int)lesser(s->context->spent * HALVING_STAGES, HALVING_STAGES - 1);
    for (; c->kept.halvings < stage; c->kept.halvings++) {
        int kept = greater_int((members->size + 1) / 2, s->context->min_popsize);
        for (int i = kept; i < members->size; i++)
            if (is_better(members->scores[i], members->scores[i - kept]))
                move_member(s, i - kept, i);
        members->size = kept;
    }
}

/* What the budget that is left allows; 0 where the size does not follow the budget. */
int scheduled_size(const searcher *s) {
    int least = s->context->min_popsize, size = parts_of(s)->popsize;
    double spent = lesser(s->context->spent, 1);
    if (parts_of(s)->reduction == REDUCTION_LINEAR)
        return least + (int)((1 - spent) * (size - least) + 0.5);
    for (int stage = (int)lesser(spent * HALVING_STAGES, HALVING_STAGES - 1); stage > 0; stage--)
        size = greater_int((size + 1) / 2, least);
    return parts_of(s)->reduction == REDUCTION_HALVING ? size : 0;
}

/* L-SHADE's schedule, which drops the worst. */
static void reduce_linearly(searcher *s) {
    composed *c = s->state;
    cohort *members = &s->population;
    int size = scheduled_size(s);
    if (members->size <= size)
        return;
    rank_scores(c->ranking, members->size, members->scores, c->spare);
    /* Each survivor beyond the new end takes the place of a loser before it. */
    for (int winner = 0, loser = size; winner < size; winner++) {
        if (c->ranking[winner] < size)
            continue;
        while (c->ranking[loser] >= size)
            loser++;
        move_member(s, c->ranking[loser++], c->ranking[winner]);
    }
    members->size = size;
}

/* Members that it is started from may have been halved already. */
void reduction_start(searcher *s) {
    composed *c = s->state;
    c->kept.real_size = s->population.size;
    c->kept.last_mean = c->kept.last_change = NAN;
    c->kept.halvings = 0;
    for (int size = c->parts.popsize; size > s->population.size; size = (size + 1) / 2)
        c->kept.halvings++;
}

void reduce_population(searcher *s) {
    switch (parts_of(s)->reduction) {
    case REDUCTION_CAPR:
        reduce_by_capr(s);
        break;
    case REDUCTION_HALVING:
        reduce_by_halving(s);
        break;
    case REDUCTION_LINEAR:
        reduce_linearly(s);
        break;
    case REDUCTION_NONE:
        break;
    }
}
