/* The episodes of each kind of round, their sizes, and when they give way. */
#include <float.h>

#include "auto/auto.h"
#include "operators/quasi_newton.h"
#include "support/portable_math.h"
#include "support/sort.h"

typedef enum {
    END_OF_ROUND,
    SAMPLE_FEW,
    SAMPLE_POPULATION,
    TAKE_CHAMPION,
    DESCEND,
    CLIMB,
    ANNEAL,
    GAUSSIAN_WIDE,
    GAUSSIAN_NEAR,
    EVOLVE,
    SIEVE,
    HOP
} step_kind;

/* Checkpoints save places in these lists: add steps at the end only. */
static const step_kind steps[ROUND_KINDS][7] = {
    [ROUND_DESCENT] = {SAMPLE_FEW, DESCEND},
    [ROUND_CLIMB] = {SAMPLE_FEW, CLIMB, DESCEND, ANNEAL, CLIMB, DESCEND},
    [ROUND_GAUSSIAN] = {SAMPLE_FEW, GAUSSIAN_WIDE, CLIMB, DESCEND},
    [ROUND_EVOLUTION] = {SAMPLE_POPULATION, EVOLVE, DESCEND, CLIMB, DESCEND},
    [ROUND_REFINE] = {TAKE_CHAMPION, GAUSSIAN_NEAR, CLIMB, DESCEND},
    [ROUND_HOP] = {SIEVE, HOP, DESCEND}};

#define FULL_EVOLUTION 10000.0 /* evaluations per gene for MEMBERS_PER_GENE */

static auto_plan *plan_of(const pyde_run *run) {
    return &((automatic *)run->method_state)->plan;
}

double episode_progress(const pyde_run *run) {
    const episode *now = &plan_of(run)->now;
    return clamp((budget_spent(run) - now->begin) / (now->end - now->begin), 0, 1);
}

bool has_converged(const pyde_run *run, score best, score worst) {
    score champion = plan_of(run)->champion;
    if (best.violation != worst.violation)
        return best.violation > 0 && worst.violation - best.violation <= 1e-9 * best.violation;
    double spread = worst.value - best.value;
    double behind = best.violation == champion.violation ? best.value - champion.value : 0;
    double margin = plan_of(run)->now.kind == EPISODE_GAUSSIAN ? 0.15 : 0.01;
    return !(spread > 16 * DBL_EPSILON * fabs(best.value)) || spread < margin * behind;
}

/* ---- Sizes ---- */

static int batch_of(const pyde_run *run, double size) {
    int least = greater_int(run->settings.min_popsize, least_batch(run));
    return (int)lesser(greater(size, least), run->trials.capacity);
}

static double share_for(const pyde_run *run, double evaluations) {
    return evaluations / expected_evaluations(run);
}

/* The share of the budget at which the last polish starts. */
static double finish_line(const pyde_run *run) {
    if (plan_of(run)->finish || !run->settings.polish || run->space.real_count == 0)
        return 1;
    double reserve = share_for(run, 30 * (run->space.real_count + 2));
    return 1 - clamp(reserve, 0.01, 0.05);
}

static double share_left(const pyde_run *run) {
    return finish_line(run) - budget_spent(run);
}

static double doubling(double times) {
    return portable_pow(2, lesser(times, 40));
}

/* Each round of the kind is twice as long as the last. One that would leave too little for another
 * takes what there is. */
static double growing_share(const pyde_run *run, double first, double most) {
    const auto_plan *p = plan_of(run);
    double wanted = share_for(run, first * doubling((double)p->rounds[p->round]));
    return wanted * 2 > share_left(run) * most ? share_left(run) * most : wanted;
}

static double discrete_share(const pyde_run *run) {
    const search_space *space = &run->space;
    int discrete = space->integer_count + space->genes - space->dimension;
    for (int k = 0; k < space->group_count; k++)
        discrete += space->groups[k].length;
    return discrete / greater(discrete + space->real_count, 1);
}

/* Integers gain more from many restarts than from one long evolution. */
static double evolution_share(const pyde_run *run) {
    const search_space *space = &run->space;
    double first = (is_open_ended(run) ? 200 : FULL_EVOLUTION) * space->genes;
    return growing_share(run, first, 0.97 - 0.7 * discrete_share(run));
}

static int population_size(const pyde_run *run) {
    double genes = run->space.genes, evaluations = evolution_share(run) * expected_evaluations(run);
    if (run->settings.popsize)
        return run->settings.popsize;
    double size = MEMBERS_PER_GENE * (1.05 + 2.4 * discrete_share(run)) * genes *
                  sqrt(greater(evaluations, 0) / (FULL_EVOLUTION * genes));
    return batch_of(run, lesser(greater(size, 20), evaluations / 30));
}

static int few_points(const pyde_run *run) {
    const auto_plan *p = plan_of(run);
    double few = lesser(2 * run->space.genes + 4, 100);
    if (run->tally.batches > 0 || run->population.size > 0)
        return batch_of(run, p->round == ROUND_DESCENT ? 0.5 * few : few);
    return run->settings.popsize ? run->settings.popsize
                                 : batch_of(run, greater(few, run->space.start_count));
}

/* The root mean square deviation of the population, as a share of the box. */
static double population_spread(const pyde_run *run) {
    const search_space *space = &run->space;
    const cohort *members = &run->population;
    double sum = 0, moving = greater(space->real_count + space->integer_count, 1);
    for (int i = 1; i < members->size; i++)
        sum += run->kernels->distance(row_of(run, members, i - 1), row_of(run, members, i),
                                      space->scale, space->stride);
    return sqrt(sum / (2 * moving * (members->size - 1)));
}

/* ---- Starting episodes. Each returns false if the episode has no use now. ---- */

static bool begin(pyde_run *run, episode_kind kind, double share) {
    auto_plan *p = plan_of(run);
    p->now.kind = (int32_t)kind;
    p->now.begin = budget_spent(run);
    p->now.end = p->now.begin + greater(share, 1e-12);
    return true;
}

static bool begin_sample(pyde_run *run, int size) {
    plan_of(run)->now.sample_size = size;
    return begin(run, EPISODE_SAMPLE, INFINITY);
}

static bool is_same(score a, score b) {
    return a.value == b.value && a.violation == b.violation;
}

static bool begin_descent(pyde_run *run, const double *row, score here, double radius,
                          double share) {
    auto_plan *p = plan_of(run);
    if (!run->settings.polish || run->space.real_count == 0 || !is_usable(here) ||
        is_same(here, p->polished))
        return false;
    quasi_newton_start(run, row, here, radius);
    p->slow_steps = p->seen_iterations = 0;
    return begin(run, EPISODE_DESCENT, share);
}

/* A restart's descent leaves the other kinds their turn, unless the budget is too small for them.
 */
static bool begin_round_descent(pyde_run *run) {
    automatic *a = run->method_state;
    const auto_plan *p = &a->plan;
    bool is_restart = p->round == ROUND_DESCENT;
    double genes = run->space.genes, share = share_for(run, 150 * (genes + 2));
    if (expected_evaluations(run) > 100 * genes)
        share = lesser(share, 0.45);
    return !is_same(p->round_best, p->descended) &&
           begin_descent(run, a->round_row, p->round_best,
                         is_restart              ? 0.1
                         : p->round == ROUND_HOP ? 0.02
                                                 : 1e-3,
                         share * (is_restart && p->rounds[ROUND_DESCENT] == 0 && !is_open_ended(run)
                                      ? 1
                                      : 3));
}

static bool begin_climb(pyde_run *run, double heat) {
    automatic *a = run->method_state;
    const auto_plan *p = &a->plan;
    const search_space *space = &run->space;
    double neighbours = climber_neighbours(run);
    if (!may_use(run, PART_MOVES) || (heat > 0 && !may_use(run, PART_ANNEALING)))
        return false;
    /* On reals alone it is a check for a better basin along each axis, which only the best needs.
     */
    bool only_reals = space->group_count + space->integer_count == 0;
    if (only_reals && p->round != ROUND_REFINE && !is_better(p->round_best, p->champion))
        return false;
    double patience = p->round == ROUND_REFINE ? 3 * neighbours
                      : only_reals ? lesser(neighbours, 0.03 * expected_evaluations(run))
                                   : lesser(1 * neighbours, 10 * space->genes + 50);
    climber_start(run, a->round_row, p->round_best, heat, patience);
    if (heat > 0 && !space->group_count && gaussian_applies(run) && !0)
        return false;
    double first = (is_open_ended(run) || !space->group_count ? 2 : 100) * neighbours;
    return begin(run, EPISODE_CLIMB, heat > 0 ? growing_share(run, first, 0.95) : INFINITY);
}

/* Enough to learn a whole covariance. One that needs more is crawling, along a constraint perhaps.
 */
static double gaussian_share(const pyde_run *run) {
    const gaussian *g = &((automatic *)run->method_state)->gaussian;
    double size = g->kept.size, n = g->n;
    return share_for(run, size * (100 + 25 * (n + 3) * (n + 3) / sqrt(size)));
}

/* Populations grow from round to round, and with the budget. Before a long evolution, it gets only
 * a small share: enough to finish an easy problem early. */
static bool begin_wide_gaussian(pyde_run *run) {
    automatic *a = run->method_state;
    const auto_plan *p = &a->plan;
    bool has_integers = run->space.integer_count > 0;
    double rounds = (double)p->rounds[ROUND_GAUSSIAN], genes = run->space.genes;
    double factor = has_integers ? 2 * doubling(rounds * 0.05) : 1.4 * doubling(rounds * 0.7);
    double affordable = share_left(run) * expected_evaluations(run) / (100 * genes);
    double size = gaussian_usual_size(run) * clamp(affordable, 1, factor);
    bool evolution_waits = !is_open_ended(run) && !has_integers &&
                           p->rounds[ROUND_EVOLUTION] == 0 &&
                           expected_evaluations(run) >= 5000 * genes;
    gaussian_start(run, a->round_row, 0.85 * greater(population_spread(run), 1e-6),
                   batch_of(run, size), has_integers ? 0 : rounds < 1 || affordable < 5);
    return begin(run, EPISODE_GAUSSIAN, evolution_waits ? 0.03 : gaussian_share(run));
}

/* At reaches that take turns, from close by to the neighbouring basins. */
static bool begin_near_gaussian(pyde_run *run) {
    static const struct {
        double sigma, size;
    } reaches[] = {{0.02, 3}, {0.04, 10}, {0.003, 2}, {0.08, 4}};
    automatic *a = run->method_state;
    size_t turn = (size_t)a->plan.rounds[ROUND_REFINE] % (sizeof reaches / sizeof *reaches);
    double affordable = share_left(run) * expected_evaluations(run) / (100.0 * run->space.genes);
    if (!gaussian_applies(run))
        return false;
    double factor = clamp(affordable, 1, lesser(reaches[turn].size, 1 + run->space.real_count / 4));
    gaussian_start(run, a->round_row, reaches[turn].sigma,
                   batch_of(run, gaussian_usual_size(run) * factor), false);
    return begin(run, EPISODE_GAUSSIAN,
                 lesser(gaussian_share(run),
                        greater(share_left(run) * 0.5, share_for(run, 100.0 * run->space.genes))));
}

/* Chooses where the round's descent starts: at a new best point, at a member of the pool that has
 * had none, or where a hop lands. */
static bool begin_hop(pyde_run *run) {
    automatic *a = run->method_state;
    auto_plan *p = &a->plan;
    if (is_better(p->round_best, p->champion))
        return false;
    int member = p->rounds[ROUND_HOP] % (int)2 ? -1 : hops_claim_member(run);
    p->round_best = FAILED_SCORE;
    if (member < 0)
        return begin(run, EPISODE_HOP, INFINITY);
    copy_row(run, a->round_row, row_of(run, &a->hops.pool, member));
    p->round_best = a->hops.pool.scores[member];
    return false;
}

static bool begin_step(pyde_run *run, step_kind step) {
    automatic *a = run->method_state;
    auto_plan *p = &a->plan;
    switch (step) {
    case SAMPLE_FEW:
        /* The first Gaussian round builds on the opening, and so on the starting points. */
        if (p->round != ROUND_GAUSSIAN || p->rounds[ROUND_GAUSSIAN] > 0 ||
            !p->rounds[ROUND_DESCENT] || !(0 || run->space.start_count))
            return begin_sample(run, few_points(run));
        /* fall through */
    case TAKE_CHAMPION:
        copy_row(run, a->round_row, run->best_row);
        p->round_best = step == TAKE_CHAMPION ? run->tally.best : FAILED_SCORE;
        return false;
    case SAMPLE_POPULATION:
        return begin_sample(run, greater_int(population_size(run),
                                             run->tally.batches ? 0 : run->space.start_count));
    case DESCEND:
        return begin_round_descent(run);
    case CLIMB:
        return begin_climb(run, 0);
    case ANNEAL:
        return begin_climb(run, 1);
    case GAUSSIAN_WIDE:
        return begin_wide_gaussian(run);
    case GAUSSIAN_NEAR:
        return begin_near_gaussian(run);
    case SIEVE:
        return 1 && sieve_applies(run) && begin(run, EPISODE_SIEVE, INFINITY);
    case HOP:
        return begin_hop(run);
    case EVOLVE:
        evolution_start(run);
        return begin(run, EPISODE_EVOLUTION, evolution_share(run));
    default:
        return false;
    }
}

static void open_round(pyde_run *run) {
    auto_plan *p = plan_of(run);
    p->round = (int32_t)choose_round(run);
    p->step = 0;
    p->round_began = run->tally.evaluations;
    p->round_best = FAILED_SCORE;
}

static void next_episode(pyde_run *run) {
    auto_plan *p = plan_of(run);
    for (;;) {
        step_kind step = steps[p->round][p->step++];
        /* A sample that failed whole leaves nothing to build on. */
        bool is_barren =
            p->step == 2 && p->round_began < run->tally.evaluations && has_failed(p->round_best);
        if (step == END_OF_ROUND || is_barren) {
            close_round(run);
            open_round(run);
        } else if (begin_step(run, step)) {
            return;
        }
    }
}

void plan_start(pyde_run *run) {
    auto_plan *p = plan_of(run);
    p->champion = p->descended = p->polished = FAILED_SCORE;
    p->champion_kind = ROUND_KINDS;
    open_round(run);
    next_episode(run);
}

/* ---- Ending episodes ---- */

static void note_typical_value(pyde_run *run) {
    automatic *a = run->method_state;
    const score *scores = run->population.scores;
    int usable = 0;
    for (int i = 0; i < run->population.size; i++)
        if (is_usable(scores[i]))
            a->order[usable++] = i;
    sort_by_score(a->order, usable, scores, a->spare);
    a->plan.typical_value = usable ? scores[a->order[usable / 2]].value : NAN;
}

/* Its steps have twice gained far less than it would need to catch up. */
static bool descent_is_hopeless(pyde_run *run) {
    auto_plan *p = plan_of(run);
    const quasi_newton *q = run->local_search;
    if (q->kept.iterations > p->seen_iterations) {
        double behind = is_usable(p->champion) ? q->kept.here.value - p->champion.value : 0;
        p->slow_steps = q->kept.last_gain < 1e-3 * behind ? p->slow_steps + 1 : 0;
        p->seen_iterations = q->kept.iterations;
    }
    return p->slow_steps >= 2;
}

/* Whatever the budget cuts short, the best point gets a polish; what that leaves goes back to the
 * episode that it paused. */
static void finish(pyde_run *run, bool goes_on) {
    auto_plan *p = plan_of(run);
    bool on_the_best =
        goes_on && p->now.kind == EPISODE_DESCENT && is_same(p->round_best, run->tally.best);
    p->paused = p->now;
    p->paused.end = goes_on && p->now.kind != EPISODE_DESCENT ? 1 : 0;
    p->finish = 1;
    if (on_the_best)
        p->now.end = INFINITY;
    else if (!begin_descent(run, run->best_row, run->tally.best, 1e-3, INFINITY))
        p->finish = 2;
    if (p->finish == 2 && !goes_on)
        next_episode(run);
}

void plan_review(pyde_run *run, bool goes_on) {
    auto_plan *p = plan_of(run);
    double spent = budget_spent(run);
    if (run->tally.batches == 0 || (isnan(p->typical_value) && p->now.kind == EPISODE_SAMPLE))
        note_typical_value(run);
    if (p->now.kind == EPISODE_DESCENT) {
        p->descended = p->round_best;
        if (!goes_on && !is_better(run->tally.best, p->round_best))
            p->polished = p->round_best;
        goes_on = goes_on && !descent_is_hopeless(run);
    }
    if (p->finish == 2 && spent < 0.9) /* the budget has been raised */
        p->finish = 0;
    if (spent >= finish_line(run) && finish_line(run) < 1) {
        finish(run, goes_on);
    } else if (!goes_on || spent >= p->now.end) {
        bool resumes = p->finish == 1 && p->paused.end > 0;
        p->finish = p->finish ? 2 : 0;
        if (resumes)
            p->now = p->paused;
        else
            next_episode(run);
    }
}
