#include "methods/auto/episodes.h"

#include "methods/auto/fits.h"
#include "methods/auto/rounds.h"
#include "methods/auto/sizing.h"
#include "operators/starts.h"
#include "searchers/axes.h"
#include "searchers/gauss_newton/gauss_newton.h"
#include "searchers/lbfgs.h"
#include "searchers/lsrtde.h"
#include "searchers/moves/local_moves.h"
#include "searchers/uniform.h"

bool begin_episode(track *t, searcher_id id, search_start from, double share) {
    double spent = spent_by(t, id);
    t->kept.now = (episode){(int32_t)id, spent, spent + greater(share, 1e-12)};
    t->kept.batch = 0;
    t->kept.episodes++;
    if (!from.row) {
        from.row = t->round_row;
        from.here = t->kept.round_best;
    }
    searcher *s = briefed(t);
    if (s->kind->start)
        s->kind->start(s, &from);
    return true;
}

/* ---- Where a round starts ---- */

static bool is_first_sample(const auto_run *a) {
    return a->context->tally.batches == 0;
}

bool draws_magnitudes(const track *t) {
    return t->kept.round == ROUND_DESCENT && earlier_rounds(t, ROUND_DESCENT) % 2 &&
           some_range_touches_zero(t->all->space);
}

static bool begin_sample(track *t, double wanted) {
    const auto_run *a = t->all;
    int popsize = a->base.settings->popsize;
    if (is_first_sample(a))
        wanted = popsize ? popsize : greater(wanted, a->space->start_count);
    search_start from = {.size = population_size(a, wanted),
                         .variant = draws_magnitudes(t) ? SAMPLE_MAGNITUDES : 0};
    return begin_episode(t, uniform_id, from, INFINITY);
}

bool begin_at_champion(track *t) {
    const search_context *context = t->all->context;
    copy_row(&context->space, t->round_row, context->best_row);
    t->kept.round_best = context->tally.best;
    return false;
}

/* Once descents keep ending in known places, a narrow basin is cheaper to find by a sample. */
static double sample_growth(const track *t) {
    return 1 + SAMPLE_GROWTH * (double)earlier_rounds(t, (round_kind)t->kept.round);
}

/* A modeller's starting point gets a descent, whatever a random point would score. */
static bool begin_fit_sample(track *t) {
    const auto_run *a = t->all;
    if (is_first_sample(a) && a->space->start_count > 0 && !a->base.settings->popsize)
        return begin_episode(t, uniform_id,
                             (search_start){.size = batch_of(a->context, a->space->start_count)},
                             INFINITY);
    int searched = a->space->genes - a->context->fit->linear.kept.count;
    return begin_sample(t, sample_growth(t) * (FIT_SAMPLE_BASE + FIT_SAMPLE_PER_GENE * searched));
}

bool begin_small_sample(track *t) {
    const auto_run *a = t->all;
    /* Starting points deserve more than a descent: the first CMA-ES builds on them too. */
    if (t->kept.round == ROUND_CMAES && !earlier_rounds(t, ROUND_CMAES) &&
        a->kept.rounds[ROUND_DESCENT] && t == a->tracks && a->space->start_count > 0)
        return begin_at_champion(t);
    double few = lesser(SAMPLE_PER_GENE * a->space->genes + SAMPLE_BASE, LARGEST_SMALL_SAMPLE);
    if (fits_residuals(a) && t->kept.round == ROUND_DESCENT)
        return begin_fit_sample(t);
    return begin_sample(t, t->kept.round == ROUND_DESCENT && !is_first_sample(a) ? few / 2 : few);
}

/* ---- Evolution ---- */

static double discrete_share(const search_space *space) {
    int discrete = space->integer_count;
    for (int k = 0; k < space->group_count; k++)
        discrete += space->groups[k].length;
    return discrete / greater(discrete + space->real_count, 1);
}

/* Reals gain most from one long evolution, discrete variables from a short one and other rounds. */
static double evolution_share(const track *t) {
    const auto_run *a = t->all;
    bool is_short = (a->context->workers || follows_constraints(a)) && cmaes_applies(a) &&
                    expected_evaluations(a) < LONG_RUN_PER_GENE * a->space->genes;
    double per_gene = !is_open_ended(a) && !is_short ? FULL_EVOLUTION_PER_GENE
                      : a->kept.constrained && !follows_constraints(a)
                          ? FIRST_CONSTRAINED_EVOLUTION_PER_GENE
                          : FIRST_EVOLUTION_PER_GENE;
    double most = a->kept.has_kinks ? KINKED_EVOLUTION_SHARE : LARGEST_ROUND;
    return growing_share(t, per_gene * a->space->genes,
                         most - DISCRETE_SHARE_CUT * discrete_share(a->space));
}

static double members_for(double genes, double evaluations) {
    return MEMBERS_PER_GENE * genes * sqrt(evaluations / (FULL_EVOLUTION_PER_GENE * genes));
}

/* Discrete variables lose their variety sooner, and so start with more. */
bool begin_population_sample(track *t) {
    const auto_run *a = t->all;
    double genes = a->space->genes, popsize = a->base.settings->popsize;
    double evaluations = greater(evolution_share(t) * expected_evaluations(a), 0);
    double size =
        members_for(genes, evaluations) * (1 + DISCRETE_EXTRA_MEMBERS * discrete_share(a->space));
    size = lesser(greater(size, FEWEST_MEMBERS), evaluations / FEWEST_GENERATIONS);
    return begin_sample(t, popsize > 0 ? popsize : size);
}

bool begin_evolution(track *t) {
    search_start from = {.members = population_of(t),
                         .variant = cmaes_applies(t->all) ? LSRTDE_ENDS_IN_ONE_BASIN : 0};
    from.variant |= t->all->kept.has_kinks ? LSRTDE_APPROACHES_BOUNDS : 0;
    return begin_episode(t, lsrtde_id, from, evolution_share(t));
}

/* ---- Descents ---- */

static bool is_same(score a, score b) {
    return a.value == b.value && a.violation == b.violation;
}

static bool descend_from(track *t, const double *row, score here, double radius, double share) {
    const auto_run *a = t->all;
    search_start from = {row, here, .radius = radius};
    if (!may_descend(a) || is_same(here, a->kept.polished))
        return false;
    if (fits_residuals(a)) {
        bool follows_sample = radius == RESTART_RADIUS && population_of(t)->size > 0;
        from.radius = greater(radius, HOP_RADIUS);
        from.variant = GAUSS_NEWTON_PROJECTS;
        from.members = follows_sample ? population_of(t) : NULL;
        return here.value < INFINITY && begin_episode(t, gauss_newton_id, from, INFINITY);
    }
    int64_t restarts = t->kept.round == ROUND_DESCENT ? earlier_rounds(t, ROUND_DESCENT) : 0;
    if (follows_constraints(a)) {
        if (t->kept.round == ROUND_DESCENT)
            from.radius = restarts % 2 ? SQP_BOLD_RADIUS : SQP_RADIUS;
        return fabs(here.value) < INFINITY && begin_episode(t, sqp_id, from, share);
    }
    /* Every other restart in the box as written moves wide variables as magnitudes. */
    from.variant = restarts % 4 == 2 ? 0 : LBFGS_IN_FRAME;
    return is_usable(here) && begin_episode(t, lbfgs_id, from, share);
}

bool begin_last_polish(track *t) {
    const search_context *context = t->all->context;
    return descend_from(t, context->best_row, context->tally.best, POLISH_RADIUS, INFINITY);
}

/* The one that opens a run with a budget leaves the other kinds their turn, if that is enough for
 * them. */
bool begin_descent(track *t) {
    const auto_run *a = t->all;
    const track_state *own = &t->kept;
    bool opens =
        own->round == ROUND_DESCENT && !earlier_rounds(t, ROUND_DESCENT) && !is_open_ended(a);
    double gradients = opens ? OPENING_GRADIENTS : DESCENT_GRADIENTS, genes = a->space->genes;
    double share = share_for(a, gradients * (genes + 2));
    if (opens && !follows_constraints(a) && expected_evaluations(a) > CMAES_PER_GENE * genes)
        share = lesser(share, OPENING_SHARE);
    double radius = own->round == ROUND_DESCENT || own->round == ROUND_RECOMBINE ? RESTART_RADIUS
                    : own->round == ROUND_HOP                                    ? HOP_RADIUS
                                                                                 : POLISH_RADIUS;
    return !is_same(own->round_best, own->descended) &&
           descend_from(t, t->round_row, own->round_best, radius, share);
}

/* ---- Moves ---- */

static double climb_patience(const track *t) {
    const auto_run *a = t->all;
    double neighbours = count_neighbours(a->space, t->round_row);
    if (t->kept.round == ROUND_SCAN)
        return (has_only_reals(a) ? SCAN_SWEEPS_ON_REALS : 1) * neighbours;
    if (t->kept.round == ROUND_REFINE)
        return REFINING_SWEEPS * neighbours;
    double discrete = PATIENCE_BASE + PATIENCE_PER_GENE * a->space->genes +
                      PATIENCE_PER_MEMBER * a->space->subset_genes;
    return lesser(neighbours,
                  has_only_reals(a) ? PATIENCE_SHARE_ON_REALS * expected_evaluations(a) : discrete);
}

static bool begin_moves(track *t, int variant, double patience, double share) {
    variant |= may_use(t->all, PART_ITEM_COSTS) ? 0 : MOVES_BLIND;
    return begin_episode(t, local_moves_id,
                         (search_start){.evaluations = patience, .variant = variant}, share);
}

/* On reals alone it looks along each axis for a better basin, which only a best point is worth. */
bool begin_climb(track *t) {
    const auto_run *a = t->all;
    bool at_best = t->kept.round == ROUND_REFINE || t->kept.round == ROUND_SCAN ||
                   is_better(t->kept.round_best, a->kept.champion);
    return may_use(a, PART_MOVES) && (at_best || !has_only_reals(a)) &&
           begin_moves(t, 0, climb_patience(t), INFINITY);
}

bool begin_annealing(track *t) {
    const auto_run *a = t->all;
    bool has_groups = a->space->group_count > 0;
    if (!may_use(a, PART_ANNEALING) || (!has_groups && cmaes_applies(a)))
        return false;
    double sweeps =
        has_groups && !is_open_ended(a) ? ANNEALING_SWEEPS : OPEN_ENDED_ANNEALING_SWEEPS;
    double first = sweeps * count_neighbours(a->space, t->round_row);
    return begin_moves(t, MOVES_ANNEAL, 0, growing_share(t, first, LARGEST_ROUND));
}

bool begin_sieve(track *t) {
    return sieve_applies(t->all) && begin_episode(t, sieve_id, (search_start){0}, INFINITY);
}

/* Chooses where the round's descent starts: at a new best point from the sieve or else, in turns,
 * at a member of the archive that has had none and where a hop lands. */
bool begin_hop(track *t) {
    auto_run *a = t->all;
    if (is_better(t->kept.round_best, a->kept.champion))
        return false;
    int member = a->kept.rounds[ROUND_HOP] % 2 || !may_descend(a) ? -1 : archive_claim(&a->archive);
    t->kept.round_best = member < 0 ? FAILED_SCORE : a->archive.members.scores[member];
    if (member >= 0)
        copy_row(a->space, t->round_row, row_of(&a->archive.members, member));
    return member < 0 && begin_episode(t, hop_id, (search_start){0}, INFINITY);
}

bool begin_recombination(track *t) {
    int size = batch_of(t->all->context, RECOMBINATION_BATCH * sample_growth(t));
    return begin_episode(t, recombination_id, (search_start){.size = size}, INFINITY);
}

/* Gauss-Newton follows a thin valley by itself. */
bool begin_valley(track *t) {
    auto_run *a = t->all;
    cohort champion = {a->champion_row, &a->kept.champion, .size = 1};
    return !fits_residuals(a) && is_usable(t->kept.round_best) && is_usable(a->kept.champion) &&
           t->kept.round_best.value != a->kept.champion.value &&
           begin_episode(t, valley_id, (search_start){.members = &champion}, INFINITY);
}

/* ---- One group of variables ---- */

bool begin_linkage(track *t) {
    return groups_of(t->all).count < 0 &&
           begin_episode(t, linkage_id, (search_start){.variant = LINKAGE_MEASURES}, INFINITY);
}

/* Each turn of a group is longer than its last. */
static double group_evaluations(const auto_run *a, linkage_groups groups) {
    double size = groups.next_size;
    double wanted =
        GROUP_PER_GENE * size * sqrt(size) * doubled(GROUP_DOUBLINGS * groups.turns_taken);
    return lesser(wanted, greater(share_left(a), 0) * expected_evaluations(a));
}

bool begin_group_sample(track *t) {
    const auto_run *a = t->all;
    linkage_groups groups = groups_of(a);
    if (groups.count <= 0)
        return false;
    t->kept.group_evaluations = group_evaluations(a, groups);
    double size = GROUP_EXTRA_MEMBERS * members_for(groups.next_size, t->kept.group_evaluations);
    search_start from = {.size = population_size(a, greater(size, FEWEST_MEMBERS)),
                         .variant = LINKAGE_DRAWS};
    return begin_episode(t, linkage_id, from, INFINITY);
}

bool begin_group_evolution(track *t) {
    search_start from = {.members = population_of(t), .variant = LSRTDE_IN_SUBSPACE};
    return groups_of(t->all).count > 0 &&
           begin_episode(t, lsrtde_id, from, share_for(t->all, t->kept.group_evaluations));
}

bool begin_descent_from_gain(track *t) {
    return (t->kept.round != ROUND_GROUP || !groups_of(t->all).are_apart) &&
           is_better(t->kept.round_best, t->all->kept.champion) && begin_descent(t);
}

/* ---- Checks ---- */

bool begin_check(track *t) {
    auto_run *a = t->all;
    search_start from = {a->champion_row, a->kept.champion,
                         .variant = needs_thin_check(a) ? AXES_SHORT_STEPS : 0};
    if (from.variant)
        a->kept.thin_checks++;
    else
        a->kept.checked_value = a->kept.champion.value;
    return begin_episode(t, axes_id, from, INFINITY);
}

/* ---- A searcher that has rounds of its own ---- */

bool begin_from_roster(track *t) {
    const auto_run *a = t->all;
    double share = growing_share(t, CMAES_PER_GENE * a->space->genes, LARGEST_ROUND);
    search_start from = {.members = population_of(t),
                         .radius = RESTART_RADIUS,
                         .size = population_of(t)->size,
                         .evaluations = share * expected_evaluations(a)};
    return begin_episode(t, (searcher_id)(t->kept.round - ROUND_OF_ROSTER), from, share);
}
