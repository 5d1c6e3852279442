#include "methods/auto/rounds.h"

#include <float.h>

#include "methods/auto/fits.h"
#include "operators/scales.h"

enum { MOST_THIN_CHECKS = 3 };

double expected_evaluations(const auto_run *a) {
    const run_settings *settings = a->base.settings;
    if (settings->max_evals == UNLIMITED && settings->max_generations == UNLIMITED)
        return a->context->tally.evaluations == 0
                   ? 1e15 /* until the pace is known, nothing is ruled out */
                   : (double)a->context->tally.evaluations / greater(a->context->spent, 1e-12);
    return lesser(
        (double)settings->max_evals,
        ((double)settings->max_generations + 1) *
            greater(greater_int(a->context->least_batch, a->context->workers), WIDE_BATCH));
}

bool is_plain_and_long(const auto_run *a) {
    return has_only_reals(a) && !is_open_ended(a) && !a->context->workers && !a->kept.constrained &&
           expected_evaluations(a) >= EVOLUTION_NEEDS_PER_GENE * a->space->genes;
}

/* Restarts of CMA-ES seldom catch up with an evolution that has matched them, and cost more. */
static bool is_cmaes_outdone(const auto_run *a) {
    const auto_state *p = &a->kept;
    return p->rounds[ROUND_EVOLUTION] && !p->cmaes_leads && !p->has_kinks && is_plain_and_long(a);
}

static const double roster_weights[] = {ROSTER(ROSTER_WEIGHT)};

/* CMA-ES gains more from a short run, unless no feasible point has been found. With workers, the
 * question comes up before the first round has ended. */
static bool is_too_short_for_evolution(const auto_run *a, double per_gene) {
    const auto_state *p = &a->kept;
    bool too_soon_to_tell = a->context->workers && has_failed(p->champion) && !p->constrained &&
                            !p->rounds[ROUND_CMAES];
    return per_gene <
               (is_crowded(a) ? CROWDED_EVOLUTION_NEEDS_PER_GENE : EVOLUTION_NEEDS_PER_GENE) &&
           (p->champion.violation == 0 || too_soon_to_tell);
}

/* They are worth measuring only in a long run on reals, with a budget and no constraint. */
static double weight_of_groups(const auto_run *a) {
    double evaluations = expected_evaluations(a);
    bool is_long = !is_open_ended(a) && evaluations >= EVOLUTION_NEEDS_PER_GENE * a->space->genes &&
                   linkage_cost(a->context) < LINKAGE_SHARE * evaluations;
    if (!is_long || !may_use(a, PART_GROUPS) || !may_use(a, PART_LSRTDE) || !has_only_reals(a) ||
        a->space->limits.count > 0 || favours_descents(a) || !is_usable(a->kept.champion))
        return 0;
    linkage_groups groups = groups_of(a);
    return groups.count == 0                      ? 0
           : groups.count < 0 || groups.are_apart ? GROUP_WEIGHT
                                                  : LOOSE_GROUP_WEIGHT;
}

/* In a fit, the descents do that themselves. */
static bool keeps_ends(const auto_run *a) {
    return !a->context->form.is_fit && a->context->fit->minima.ends.capacity > 0;
}

/* With a budget, recombining them is worth its calls only where the box is far too wide for the
 * best point. */
static bool recombines_ends(const auto_run *a) {
    const search_context *context = a->context;
    return keeps_ends(a) && context->fit->minima.ends.size > 1 && a->space->limits.count == 0 &&
           (is_open_ended(a) || is_box_loose(a->space, context->best_row));
}

static double usual_weight(const auto_run *a, round_kind kind) {
    const search_space *space = a->space;
    const auto_state *p = &a->kept;
    bool only_reals = has_only_reals(a);
    bool has_scalars = space->real_count + space->integer_count > 0;
    bool by_cmaes = space->group_count == 0 && cmaes_applies(a);
    double per_gene = expected_evaluations(a) / space->genes;
    double descent_use = p->constrained ? CONSTRAINED_DESCENT_FACTOR : 1;
    switch (kind) {
    case ROUND_DESCENT:
        if (!only_reals || !may_descend(a) ||
            (per_gene <= DESCENT_NEEDS_PER_GENE && !a->context->form.has_derivatives))
            return 0;
        if (follows_constraints(a))
            return SQP_WEIGHT;
        return descent_use * (is_open_ended(a) || is_crowded(a) ? 1 : DESCENT_WEIGHT);
    case ROUND_MOVES:
        return !may_use(a, PART_MOVES) || only_reals ? 0
               : by_cmaes                            ? MOVES_WEIGHT_BESIDE_CMAES
                                                     : MOVES_WEIGHT;
    case ROUND_CMAES:
        return !by_cmaes ? 0 : is_cmaes_outdone(a) ? OUTDONE_CMAES_WEIGHT : 1;
    case ROUND_EVOLUTION:
        if (!may_use(a, PART_LSRTDE) || !has_scalars ||
            (by_cmaes && is_too_short_for_evolution(a, per_gene)))
            return 0;
        return p->constrained && !follows_constraints(a) ? CONSTRAINED_EVOLUTION_WEIGHT : 1;
    case ROUND_REFINE:
        if (!may_use(a, PART_REFINE) || !has_scalars || p->champion.value == INFINITY)
            return 0;
        return REFINE_WEIGHT;
    case ROUND_SCAN:
        return a->context->workers && may_use(a, PART_MOVES) && by_cmaes && is_usable(p->champion)
                   ? (only_reals ? SCAN_WEIGHT_ON_REALS : 1)
                   : 0;
    case ROUND_RECOMBINE:
        return recombines_ends(a);
    case ROUND_GROUP:
        return weight_of_groups(a);
    case ROUND_HOP:
        if (!may_use(a, PART_HOP) || !is_usable(p->champion) ||
            !(may_descend(a) || sieve_applies(a)))
            return 0;
        if (follows_constraints(a))
            return SQP_HOP_WEIGHT;
        return descent_use * (only_reals ? HOP_WEIGHT_ON_REALS : 1);
    default:
        return kind < ROUND_OF_ROSTER ? 0 : roster_weights[kind - ROUND_OF_ROSTER];
    }
}

/* Its claim on the budget; 0 where it has no use. */
static double weight_of(const auto_run *a, round_kind kind) {
    double usual = usual_weight(a, kind);
    return favours_descents(a) ? weight_in_fit(a, kind, usual) : usual;
}

/* Rounds that are under way count for at least as much again as they have had. */
static double spent_on(const auto_run *a, round_kind kind) {
    double spent = (double)a->kept.spent[kind];
    if (favours_descents(a))
        spent += head_start_in_fit(a, kind) * weight_of(a, kind);
    else if (kind != ROUND_DESCENT && follows_constraints(a) && has_only_reals(a))
        spent += SQP_HEAD_START * a->space->genes * weight_of(a, kind);
    for (const track *t = a->tracks; t < a->tracks + a->base.owners; t++)
        if (t->kept.is_live && t->kept.round == (int32_t)kind)
            spent += kind == ROUND_EVOLUTION ? 1e15 : 2.0 * (double)t->kept.answers + 1;
    return spent;
}

/* Each kind gets one turn in order, and then the one that is furthest behind its share. The kind
 * that found the best point gets a larger share. */
static int choose_among(const auto_run *a, bool only_narrow) {
    const auto_state *p = &a->kept;
    int chosen = -1;
    double least = INFINITY;
    for (round_kind kind = 0; (int)kind < ROUND_KINDS; kind++) {
        double weight = weight_of(a, kind) * ((int)kind == p->champion_kind ? CHAMPION_BONUS : 1);
        if (weight > 0 && (only_narrow ? is_narrow((int)kind) : kind != ROUND_SCAN) &&
            spent_on(a, kind) / weight < least) {
            least = spent_on(a, kind) / weight;
            chosen = (int)kind;
        }
    }
    return chosen;
}

static bool needs_plateau_check(const auto_run *a);

round_kind choose_round(const auto_run *a) {
    if (needs_thin_check(a) || needs_plateau_check(a))
        return ROUND_CHECK;
    int chosen = choose_among(a, false);
    return chosen < 0 ? ROUND_EVOLUTION : (round_kind)chosen;
}

int choose_narrow_round(const auto_run *a) {
    return choose_among(a, true);
}

/* By value, on a scale that no shift or factor of the objective changes, or by the user's tol, or
 * by place. */
static bool found_the_champion(const track *t) {
    const auto_run *a = t->all;
    const search_space *space = a->space;
    score found = t->kept.round_best, champion = a->kept.champion;
    if (!is_usable(found) || !is_usable(champion))
        return false;
    double depth = greater(a->kept.least_sampled - champion.value, 0);
    double rounding = 1e3 * DBL_EPSILON * fabs(found.value);
    double tol = a->base.settings->rule == RULE_AGREEMENT ? a->base.settings->tol : 0;
    double same = fits_residuals(a)
                      ? same_fit_tolerance(a)
                      : (follows_constraints(a) ? SQP_SAME_VALUE : SAME_VALUE) * depth;
    if (fabs(found.value - champion.value) <= same + rounding + tol)
        return true;
    return has_only_reals(a) && !fits_residuals(a) &&
           lie_together(space, t->round_row, a->champion_row, SAME_PLACE);
}

static bool is_restart(round_kind kind) {
    return kind != ROUND_REFINE && kind != ROUND_HOP && kind != ROUND_SCAN && kind != ROUND_CHECK &&
           kind != ROUND_RECOMBINE && kind != ROUND_GROUP;
}

/* Descents that slide into one corner, or down one endless valley, have not found a minimum. Under
 * constraints, a corner is where the minimum is expected, and a linear fit has no other one. */
static bool is_doubtful(const auto_run *a) {
    const search_context *context = a->context;
    if (!has_only_reals(a))
        return false;
    if (!favours_descents(a))
        return a->space->limits.count == 0 && real_on_bound(a->space, context->best_row) >= 0;
    bool is_convex = context->fit->linear.kept.count == a->space->real_count &&
                     context->form.loss.kind == LOSS_LINEAR;
    return (context->fit->at_best.kept.is_doubtful && !is_convex) ||
           lacks_linearisation(a->base.settings, context);
}

/* The evaluations that must pass without a better minimum: fewer if no round ever ended anywhere
 * else, or if the space or the budget is small. */
static double effort_to_agree(const auto_run *a) {
    double effort = (EFFORT_BASE + EFFORT_PER_GENE * a->space->genes) *
                    (a->kept.disagreements ? 1 : UNANIMOUS_EFFORT);
    if (favours_descents(a) && has_only_reals(a))
        effort = effort_in_fit(a);
    if (is_doubtful(a))
        effort = greater(DOUBTFUL_EFFORT_PER_GENE * lesser_int(a->space->genes, FEW_REALS), effort);
    return lesser(effort, lesser(EFFORT_PER_POINT * a->space->points,
                                 (double)a->base.settings->max_evals / EFFORTS_IN_BUDGET));
}

/* Restarts found the best point again, and each kind has had its part of the effort to beat it. */
static bool rounds_agree(const auto_run *a) {
    const auto_state *p = &a->kept;
    double effort = effort_to_agree(a);
    for (round_kind kind = 0; (int)kind < ROUND_KINDS; kind++)
        if ((is_restart(kind) || p->disagreements) && kind != ROUND_SCAN &&
            !(favours_descents(a) && head_start_in_fit(a, kind) > effort / 4) &&
            (double)p->spent[kind] < EFFORT_OF_EACH_KIND * effort * weight_of(a, kind))
            return false;
    return p->agreements >= (p->constrained ? CONSTRAINED_AGREEMENTS : AGREEMENTS) &&
           (double)(a->context->tally.evaluations - p->champion_since) >= effort;
}

/* The best sampled value says how far down the minima lie; most others may be huge. */
void note_sample(auto_run *a, const cohort *members) {
    auto_state *p = &a->kept;
    const score *scores = members->scores;
    for (int i = 0; i < members->size; i++) {
        if (!is_usable(scores[i]))
            continue;
        if (p->samples++ == 0 || scores[i].value < p->least_sampled) {
            p->least_sampled = scores[i].value;
            p->samples_at_least = 0;
        }
        p->samples_at_least += scores[i].value == p->least_sampled;
    }
    if (p->samples > a->space->start_count) { /* a random point was feasible, so nothing is thin */
        p->thin_checks = MOST_THIN_CHECKS;
        a->context->findings->thin_constraint = -1;
    }
}

static int thin_suspect(const auto_run *a) {
    for (int c = 0; c < a->space->limits.count && a->space->real_count > 0; c++)
        if (may_be_thin(a->context, c))
            return c;
    return -1;
}

void suspect_thin_constraint(auto_run *a) {
    score champion = a->kept.champion;
    if (a->kept.thin_checks == 0 && champion.violation > 0 && !has_failed(champion) &&
        is_usable(a->context->tally.best))
        a->context->findings->thin_constraint = thin_suspect(a);
}

bool needs_thin_check(const auto_run *a) {
    bool is_settled = a->kept.thin_checks > 0 && a->context->findings->thin_constraint >= 0;
    return a->kept.thin_checks < MOST_THIN_CHECKS && !is_settled && is_usable(a->kept.champion) &&
           thin_suspect(a) >= 0;
}

static bool is_champions_value(const auto_run *a, double value) {
    return is_same_level(value, a->kept.champion.value);
}

static bool needs_plateau_check(const auto_run *a) {
    return a->base.settings->rule == RULE_AGREEMENT && a->space->real_count > 0 &&
           !is_champions_value(a, a->kept.checked_value) && rounds_agree(a);
}

/* Restarts that end on a plateau have not agreed on a minimum. A small space is tried whole. */
static bool is_on_plateau(const auto_run *a) {
    const auto_state *p = &a->kept;
    const search_findings *found = a->context->findings;
    if (a->space->real_count > 0 &&
        (!is_champions_value(a, found->flat_value) || found->flat_gene >= 0))
        return true;
    return p->least_sampled == p->champion.value &&
           (double)p->samples_at_least > PLATEAU_SHARE * (double)p->samples &&
           EFFORT_PER_POINT * a->space->points > (double)a->context->tally.evaluations;
}

void note_evidence(const auto_run *a) {
    a->context->findings->is_confirmed = a->kept.agreements >= AGREEMENTS && !is_doubtful(a);
}

void close_round(track *t) {
    auto_run *a = t->all;
    const track_state *own = &t->kept;
    auto_state *p = &a->kept;
    bool same = found_the_champion(t), better = is_better(own->round_best, p->champion);
    bool restarted = is_restart((round_kind)own->round);
    p->spent[own->round] +=
        1 + (a->context->workers ? own->answers : a->context->tally.evaluations - own->round_began);
    p->rounds[own->round]++;
    p->agreements += same && restarted;
    p->disagreements += !same && (better || restarted) && !has_failed(p->champion);
    if (better && !same) {
        p->agreements = 0;
        p->champion_since = a->context->tally.evaluations;
        p->champion_kind = own->round;
        p->cmaes_leads = own->round == ROUND_CMAES;
    }
    p->cmaes_leads &= !(same && own->round == ROUND_EVOLUTION);
    if (keeps_ends(a) && is_usable(own->round_best) &&
        (better || restarted || own->round == ROUND_RECOMBINE))
        minima_add(&a->context->fit->minima, t->round_row, own->round_best, (descent_end){true});
    if (better) {
        p->champion = own->round_best;
        copy_row(a->space, a->champion_row, t->round_row);
    }
    a->base.restarts_agree = rounds_agree(a) && !needs_plateau_check(a) && !is_on_plateau(a);
    note_evidence(a);
}
