/* The figures here were tuned on the problems of benchmarks/auto_*.py. "Per gene" counts
 * evaluations. */
#include "auto/auto.h"
#include "operators/quasi_newton.h"

#define FULL_EVOLUTION_PER_GENE 10000.0 /* the length that MEMBERS_PER_GENE suits */
#define LONG_RUN_PER_GENE 5000
#define GAUSSIAN_PER_GENE 100.0 /* the least in which one of the usual size gets anywhere */
#define POLISH_RADIUS 1e-3

/* ---- Shares of the budget ---- */

static double share_for(const pyde_run *run, double evaluations) {
    return evaluations / expected_evaluations(run);
}

double finish_line(const pyde_run *run) {
    if (auto_of(run)->plan.finish != BEFORE_LAST_POLISH || !may_descend(run))
        return 1;
    double thirty_gradients = 30.0 * (run->space.real_count + 2);
    return 1 - clamp(share_for(run, thirty_gradients), 0.01, 0.05);
}

static double share_left(const pyde_run *run) {
    return finish_line(run) - budget_spent(run);
}

static double doubled(double times) {
    return portable_pow(2, lesser(times, 40));
}

/* Each round of a kind is twice as long as the last, up to the part `most` of what is left. One
 * that would leave too little for another takes all of that. */
static double growing_share(const pyde_run *run, double first, double most) {
    const auto_plan *p = &auto_of(run)->plan;
    double wanted = share_for(run, first * doubled((double)p->rounds[p->round]));
    double allowed = share_left(run) * most;
    return 2 * wanted > allowed ? allowed : wanted;
}

static bool begin(pyde_run *run, episode_kind kind, double share) {
    episode *now = &auto_of(run)->plan.now;
    now->kind = (int32_t)kind;
    now->begin = budget_spent(run);
    now->end = now->begin + greater(share, 1e-12);
    return true;
}

static int population_of(const pyde_run *run, double wanted) {
    return batch_of(run, greater(wanted, run->settings.min_popsize));
}

/* ---- Where a round starts ---- */

static bool begin_sample(pyde_run *run, double wanted) {
    bool is_first = run->population.size == 0;
    if (is_first)
        wanted =
            run->settings.popsize ? run->settings.popsize : greater(wanted, run->space.start_count);
    auto_of(run)->plan.now.sample_size = population_of(run, wanted);
    return begin(run, EPISODE_SAMPLE, INFINITY);
}

bool begin_at_champion(pyde_run *run) {
    automatic *a = auto_of(run);
    copy_row(run, a->round_row, run->best_row);
    a->plan.round_best = run->tally.best;
    return false;
}

bool begin_small_sample(pyde_run *run) {
    const auto_plan *p = &auto_of(run)->plan;
    bool is_first = run->population.size == 0;
    /* Starting points deserve more than a descent: the first Gaussian builds on them too. */
    if (p->round == ROUND_GAUSSIAN && !p->rounds[ROUND_GAUSSIAN] && p->rounds[ROUND_DESCENT] &&
        run->space.start_count > 0)
        return begin_at_champion(run);
    double few = lesser(2 * run->space.genes + 4, 100);
    return begin_sample(run, p->round == ROUND_DESCENT && !is_first ? few / 2 : few);
}

/* ---- Evolution ---- */

static double discrete_share(const pyde_run *run) {
    const search_space *space = &run->space;
    int discrete = space->integer_count;
    for (int k = 0; k < space->group_count; k++)
        discrete += space->groups[k].length;
    return discrete / greater(discrete + space->real_count, 1);
}

/* Reals gain most from one long evolution, discrete variables from a short one and other rounds. */
static double evolution_share(const pyde_run *run) {
    double per_gene = !is_open_ended(run)              ? FULL_EVOLUTION_PER_GENE
                      : auto_of(run)->plan.constrained ? 1500
                                                       : 200;
    return growing_share(run, per_gene * run->space.genes, 0.95 - 0.68 * discrete_share(run));
}

/* Discrete variables lose their variety sooner, and so start with more. */
bool begin_population_sample(pyde_run *run) {
    enum { FEWEST_MEMBERS = 20, FEWEST_GENERATIONS = 30 };
    double genes = run->space.genes;
    double evaluations = greater(evolution_share(run) * expected_evaluations(run), 0);
    double size = MEMBERS_PER_GENE * genes * (1 + 2.4 * discrete_share(run)) *
                  sqrt(evaluations / (FULL_EVOLUTION_PER_GENE * genes));
    size = lesser(greater(size, FEWEST_MEMBERS), evaluations / FEWEST_GENERATIONS);
    return begin_sample(run, run->settings.popsize ? run->settings.popsize : size);
}

bool begin_evolution(pyde_run *run) {
    evolution_start(run);
    return begin(run, EPISODE_EVOLUTION, evolution_share(run));
}

/* ---- Descents ---- */

static bool is_same(score a, score b) {
    return a.value == b.value && a.violation == b.violation;
}

static bool descend_from(pyde_run *run, const double *row, score here, double radius,
                         double share) {
    auto_plan *p = &auto_of(run)->plan;
    if (!may_descend(run) || !is_usable(here) || is_same(here, p->polished))
        return false;
    quasi_newton_start(run, row, here, radius);
    p->slow_steps = p->seen_iterations = 0;
    return begin(run, EPISODE_DESCENT, share);
}

bool begin_last_polish(pyde_run *run) {
    return descend_from(run, run->best_row, run->tally.best, POLISH_RADIUS, INFINITY);
}

/* The one that opens a run with a budget leaves the other kinds their turn, if that is enough for
 * them. */
bool begin_descent(pyde_run *run) {
    automatic *a = auto_of(run);
    const auto_plan *p = &a->plan;
    bool opens = p->round == ROUND_DESCENT && !p->rounds[ROUND_DESCENT] && !is_open_ended(run);
    double gradients = opens ? 150 : 450, genes = run->space.genes;
    double share = share_for(run, gradients * (genes + 2));
    if (opens && expected_evaluations(run) > GAUSSIAN_PER_GENE * genes)
        share = lesser(share, 0.45);
    double radius = p->round == ROUND_DESCENT ? 0.1 : p->round == ROUND_HOP ? 0.02 : POLISH_RADIUS;
    return !is_same(p->round_best, p->descended) &&
           descend_from(run, a->round_row, p->round_best, radius, share);
}

/* ---- Moves ---- */

static double climb_patience(const pyde_run *run) {
    double neighbours = climber_neighbours(run);
    if (auto_of(run)->plan.round == ROUND_REFINE)
        return 3 * neighbours;
    double discrete = 50 + 10.0 * run->space.genes + 300.0 * run->space.subset_genes;
    return lesser(neighbours, has_only_reals(run) ? 0.03 * expected_evaluations(run) : discrete);
}

/* On reals alone it looks along each axis for a better basin, which only a best point is worth. */
bool begin_climb(pyde_run *run) {
    automatic *a = auto_of(run);
    const auto_plan *p = &a->plan;
    bool at_best = p->round == ROUND_REFINE || is_better(p->round_best, p->champion);
    if (!may_use(run, PART_MOVES) || (has_only_reals(run) && !at_best))
        return false;
    climber_start(run, a->round_row, p->round_best, false, climb_patience(run));
    return begin(run, EPISODE_CLIMB, INFINITY);
}

bool begin_annealing(pyde_run *run) {
    automatic *a = auto_of(run);
    bool has_groups = run->space.group_count > 0;
    if (!may_use(run, PART_ANNEALING) || (!has_groups && gaussian_applies(run)))
        return false;
    double sweeps = has_groups && !is_open_ended(run) ? 100 : 2;
    climber_start(run, a->round_row, a->plan.round_best, true, 0);
    return begin(run, EPISODE_CLIMB, growing_share(run, sweeps * climber_neighbours(run), 0.95));
}

bool begin_sieve(pyde_run *run) {
    return sieve_applies(run) && begin(run, EPISODE_SIEVE, INFINITY);
}

/* Chooses where the round's descent starts: at a new best point from the sieve or else, in turns,
 * at a member of the pool that has had none and where a hop lands. */
bool begin_hop(pyde_run *run) {
    automatic *a = auto_of(run);
    auto_plan *p = &a->plan;
    if (is_better(p->round_best, p->champion))
        return false;
    int member = p->rounds[ROUND_HOP] % 2 || !may_descend(run) ? -1 : hops_claim_member(run);
    p->round_best = member < 0 ? FAILED_SCORE : a->hops.pool.scores[member];
    if (member >= 0)
        copy_row(run, a->round_row, row_of(run, &a->hops.pool, member));
    return member < 0 && begin(run, EPISODE_HOP, INFINITY);
}

/* ---- Gaussians ---- */

/* How many times the usual size the rest of the budget can bring to an end. */
static double affordable_factor(const pyde_run *run) {
    return share_left(run) * expected_evaluations(run) / (GAUSSIAN_PER_GENE * run->space.genes);
}

static int gaussian_size(const pyde_run *run, double factor) {
    return population_of(run, gaussian_usual_size(run) * clamp(affordable_factor(run), 1, factor));
}

/* Enough to learn a whole covariance. One that needs more is crawling, along a constraint perhaps.
 */
static double gaussian_share(const pyde_run *run) {
    const gaussian *g = &auto_of(run)->gaussian;
    double size = g->kept.size, n = g->n;
    return share_for(run, size * (100 + 25 * (n + 3) * (n + 3) / sqrt(size)));
}

/* The root mean square deviation of the population, as a share of the box. */
static double population_spread(const pyde_run *run) {
    const search_space *space = &run->space;
    const cohort *members = &run->population;
    double sum = 0;
    for (int i = 1; i < members->size; i++)
        sum += run->kernels->distance(row_of(run, members, i - 1), row_of(run, members, i),
                                      space->scale, space->stride);
    return sqrt(sum / (2.0 * auto_of(run)->gaussian.n * (members->size - 1)));
}

/* Sizes grow from round to round, slowly with integers, where many restarts pay more. Before a
 * long evolution it gets only enough to finish an easy problem early. */
bool begin_wide_gaussian(pyde_run *run) {
    automatic *a = auto_of(run);
    const auto_plan *p = &a->plan;
    bool only_reals = has_only_reals(run);
    double rounds = (double)p->rounds[ROUND_GAUSSIAN];
    double factor = only_reals ? 1.4 * doubled(0.7 * rounds) : 2 * doubled(0.05 * rounds);
    bool hurries = only_reals && !p->constrained && (rounds == 0 || affordable_factor(run) < 5);
    gaussian_start(run, a->round_row, 0.85 * greater(population_spread(run), 1e-6),
                   gaussian_size(run, p->constrained ? greater(factor, 3) : factor), hurries);
    bool evolution_waits =
        only_reals && !is_open_ended(run) && !p->rounds[ROUND_EVOLUTION] &&
        may_use(run, PART_EVOLUTION) &&
        expected_evaluations(run) >= (double)LONG_RUN_PER_GENE * run->space.genes;
    double share = gaussian_share(run);
    return begin(run, EPISODE_GAUSSIAN, evolution_waits ? lesser(share, 0.03) : share);
}

/* At reaches that take turns, from close by to the neighbouring basins. */
bool begin_near_gaussian(pyde_run *run) {
    static const struct {
        double sigma, factor;
    } reaches[] = {{0.02, 3}, {0.04, 10}, {0.003, 2}, {0.08, 4}};
    automatic *a = auto_of(run);
    if (!gaussian_applies(run))
        return false;
    size_t turn = (size_t)a->plan.rounds[ROUND_REFINE] % (sizeof reaches / sizeof *reaches);
    double factor = lesser(reaches[turn].factor, 1 + run->space.real_count / 4.0);
    gaussian_start(run, a->round_row, reaches[turn].sigma, gaussian_size(run, factor), false);
    double half_of_rest =
        greater(share_left(run) / 2, share_for(run, GAUSSIAN_PER_GENE * run->space.genes));
    return begin(run, EPISODE_GAUSSIAN, lesser(gaussian_share(run), half_of_rest));
}
