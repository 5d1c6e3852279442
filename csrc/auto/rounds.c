/* Which kind of round gets the next turn, and when the rounds agree. */
#include <float.h>

#include "auto/auto.h"
#include "support/portable_math.h"

#define EVOLUTION_NEEDS 1000 /* evaluations per gene */
#define CHAMPION_BONUS 1.5
#define SAME_PLACE 1e-4 /* of the box */

double expected_evaluations(const pyde_run *run) {
    const run_settings *settings = &run->settings;
    if (settings->max_evals == UNLIMITED && settings->max_generations == UNLIMITED)
        return greater((double)run->tally.evaluations, 1) / greater(budget_spent(run), 1e-12);
    return lesser((double)settings->max_evals,
                  ((double)settings->max_generations + 1) * greater(least_batch(run), WIDE_BATCH));
}

/* Its claim on the budget; 0 where it has no use. */
static double weight_of(const pyde_run *run, round_kind kind) {
    const search_space *space = &run->space;
    const auto_plan *p = &((automatic *)run->method_state)->plan;
    bool has_groups = space->group_count > 0, only_reals = !has_groups && !space->integer_count;
    bool has_scalars = space->real_count + space->integer_count > 0;
    bool by_gaussian = !has_groups && gaussian_applies(run);
    double per_gene = expected_evaluations(run) / space->genes;
    switch (kind) {
    case ROUND_DESCENT:
        return only_reals && run->settings.polish && per_gene > 3 ? (is_open_ended(run) ? 1 : 0.25)
                                                                  : 0;
    case ROUND_CLIMB:
        return !may_use(run, PART_MOVES) || only_reals ? 0 : by_gaussian ? 0.1 : 2;
    case ROUND_GAUSSIAN:
        return by_gaussian ? 1 : 0;
    case ROUND_EVOLUTION:
        return may_use(run, PART_EVOLUTION) && has_scalars &&
                       (!by_gaussian || p->champion.violation > 0 || per_gene >= EVOLUTION_NEEDS)
                   ? 1
                   : 0;
    case ROUND_HOP:
        return may_use(run, PART_HOP) && run->settings.polish && space->real_count > 0 &&
                       is_usable(p->champion)
                   ? (only_reals ? 0.25 : 1)
                   : 0;
    default:
        /* A long evolution leaves the best start there is, and the little that is left goes to it.
         */
        return !may_use(run, PART_REFINE) || !has_scalars || has_failed(p->champion) ? 0
               : p->rounds[ROUND_EVOLUTION] && only_reals && !is_open_ended(run)     ? 2
                                                                                     : 0.1;
    }
}

/* Each kind gets one turn in order, and then the one that is furthest behind its share. The kind
 * that found the best point gets a larger share. */
round_kind choose_round(const pyde_run *run) {
    const auto_plan *p = &((automatic *)run->method_state)->plan;
    round_kind chosen = ROUND_EVOLUTION;
    double least = INFINITY;
    for (round_kind kind = 0; kind < ROUND_KINDS; kind++) {
        double weight = weight_of(run, kind) * ((int)kind == p->champion_kind ? CHAMPION_BONUS : 1);
        if (weight > 0 && (double)p->spent[kind] / weight < least) {
            least = (double)p->spent[kind] / weight;
            chosen = kind;
        }
    }
    return chosen;
}

/* By value, on a scale that no shift or factor of the objective changes, or by place. */
static bool found_the_champion(const pyde_run *run) {
    const automatic *a = run->method_state;
    score found = a->plan.round_best, champion = a->plan.champion;
    if (!is_usable(found) || !is_usable(champion))
        return false;
    double depth = greater(a->plan.typical_value - champion.value, 0);
    if (fabs(found.value - champion.value) <= 1e-11 * depth + 1e3 * DBL_EPSILON * fabs(found.value))
        return true;
    const search_space *space = &run->space;
    double gap = run->kernels->distance(a->round_row, a->champion_row, space->scale, space->stride);
    return space->real_count == space->genes && gap < SAME_PLACE * SAME_PLACE;
}

static bool is_restart(round_kind kind) {
    return kind != ROUND_REFINE && kind != ROUND_HOP;
}

/* Enough rounds found the best point again, and the search for a better one has gone on for long
 * enough: less long if no round ever ended anywhere else. */
static bool restarts_agree(const pyde_run *run) {
    const auto_plan *p = &((automatic *)run->method_state)->plan;
    double effort = 3000 + 200 * run->space.genes;
    effort = lesser(effort * (p->disagreements ? 1 : 0.7),
                    lesser(20 * run->space.points, (double)run->settings.max_evals / 3));
    bool all_tried = true;
    for (round_kind kind = 0; kind < ROUND_KINDS; kind++)
        if (is_restart(kind) || p->disagreements)
            all_tried &= (double)p->spent[kind] >= weight_of(run, kind) * effort * 0.3;
    return all_tried && p->agreements >= 2 &&
           (double)(run->tally.evaluations - p->champion_since) >= effort;
}

void close_round(pyde_run *run) {
    automatic *a = run->method_state;
    auto_plan *p = &a->plan;
    bool same = found_the_champion(run), better = is_better(p->round_best, p->champion);
    bool independent = is_restart((round_kind)p->round);
    p->spent[p->round] += run->tally.evaluations - p->round_began + 1;
    p->rounds[p->round]++;
    p->agreements += same && independent;
    p->disagreements += !same && (better || independent) && !has_failed(p->champion);
    if (better && !same) {
        p->agreements = 0;
        p->champion_since = run->tally.evaluations;
        p->champion_kind = p->round;
    }
    if (better) {
        p->champion = p->round_best;
        copy_row(run, a->champion_row, a->round_row);
    }
    run->tally.restarts_agree = restarts_agree(run);
}
