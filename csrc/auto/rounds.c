#include <float.h>

#include "auto/auto.h"

#define EVOLUTION_NEEDS 1000 /* evaluations per gene, where a Gaussian could take its place */
#define DESCENT_NEEDS 3
#define CHAMPION_BONUS 1.5
#define SAME_VALUE 1e-11 /* of the way down from a typical value */
#define SAME_PLACE 1e-4  /* of the box */

double expected_evaluations(const pyde_run *run) {
    const run_settings *settings = &run->settings;
    if (settings->max_evals == UNLIMITED && settings->max_generations == UNLIMITED)
        return run->tally.evaluations == 0
                   ? 1e15 /* until the pace is known, nothing is ruled out */
                   : (double)run->tally.evaluations / greater(budget_spent(run), 1e-12);
    return lesser((double)settings->max_evals,
                  ((double)settings->max_generations + 1) * greater(least_batch(run), WIDE_BATCH));
}

/* Its claim on the budget; 0 where it has no use. */
static double weight_of(const pyde_run *run, round_kind kind) {
    const search_space *space = &run->space;
    const auto_plan *p = &auto_of(run)->plan;
    bool only_reals = has_only_reals(run);
    bool has_scalars = space->real_count + space->integer_count > 0;
    bool by_gaussian = space->group_count == 0 && gaussian_applies(run);
    double per_gene = expected_evaluations(run) / space->genes;
    double descent_use = p->constrained ? 0.1 : 1; /* it stops at the first constraint it meets */
    switch (kind) {
    case ROUND_DESCENT:
        if (!only_reals || !may_descend(run) || per_gene <= DESCENT_NEEDS)
            return 0;
        return descent_use * (is_open_ended(run) ? 1 : 0.25);
    case ROUND_CLIMB:
        return !may_use(run, PART_MOVES) || only_reals ? 0 : by_gaussian ? 0.1 : 2;
    case ROUND_GAUSSIAN:
        return by_gaussian;
    case ROUND_EVOLUTION:
        if (!may_use(run, PART_EVOLUTION) || !has_scalars ||
            (by_gaussian && per_gene < EVOLUTION_NEEDS && p->champion.violation == 0))
            return 0;
        return p->constrained ? 3 : 1;
    case ROUND_REFINE:
        if (!may_use(run, PART_REFINE) || !has_scalars || p->champion.value == INFINITY)
            return 0;
        return 0.1;
    default:
        if (!may_use(run, PART_HOP) || !is_usable(p->champion) ||
            !(may_descend(run) || sieve_applies(run)))
            return 0;
        return descent_use * (only_reals ? 0.25 : 1);
    }
}

/* Each kind gets one turn in order, and then the one that is furthest behind its share. The kind
 * that found the best point gets a larger share. */
round_kind choose_round(const pyde_run *run) {
    const auto_plan *p = &auto_of(run)->plan;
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

/* By value, on a scale that no shift or factor of the objective changes, or by the user's tol, or
 * by place. */
static bool found_the_champion(const pyde_run *run) {
    const automatic *a = auto_of(run);
    const search_space *space = &run->space;
    score found = a->plan.round_best, champion = a->plan.champion;
    if (!is_usable(found) || !is_usable(champion))
        return false;
    double depth = greater(a->plan.typical_value - champion.value, 0);
    double rounding = 1e3 * DBL_EPSILON * fabs(found.value);
    double tol = run->settings.rule == RULE_AGREEMENT ? run->settings.tol : 0;
    if (fabs(found.value - champion.value) <= SAME_VALUE * depth + rounding + tol)
        return true;
    double gap = run->kernels->distance(a->round_row, a->champion_row, space->scale, space->stride);
    return has_only_reals(run) && gap < SAME_PLACE * SAME_PLACE;
}

static bool is_restart(round_kind kind) {
    return kind != ROUND_REFINE && kind != ROUND_HOP;
}

/* The evaluations that must pass without a better minimum: fewer if no round ever ended anywhere
 * else, or if the space or the budget is small. */
static double effort_to_agree(const pyde_run *run) {
    double effort =
        (3000.0 + 200.0 * run->space.genes) * (auto_of(run)->plan.disagreements ? 1 : 0.7);
    return lesser(effort, lesser(20 * run->space.points, (double)run->settings.max_evals / 3));
}

/* Restarts found the best point again, and each kind has had its part of the effort to beat it. */
static bool restarts_agree(const pyde_run *run) {
    const auto_plan *p = &auto_of(run)->plan;
    double effort = effort_to_agree(run);
    for (round_kind kind = 0; kind < ROUND_KINDS; kind++)
        if ((is_restart(kind) || p->disagreements) &&
            (double)p->spent[kind] < 0.3 * effort * weight_of(run, kind))
            return false;
    return p->agreements >= (p->constrained ? 4 : 2) &&
           (double)(run->tally.evaluations - p->champion_since) >= effort;
}

void close_round(pyde_run *run) {
    automatic *a = auto_of(run);
    auto_plan *p = &a->plan;
    bool same = found_the_champion(run), better = is_better(p->round_best, p->champion);
    bool restarted = is_restart((round_kind)p->round);
    p->spent[p->round] += run->tally.evaluations - p->round_began + 1;
    p->rounds[p->round]++;
    p->agreements += same && restarted;
    p->disagreements += !same && (better || restarted) && !has_failed(p->champion);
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
