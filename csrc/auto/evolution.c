#include <float.h>

#include "auto/auto.h"
#include "operators/deduplication.h"
#include "operators/selection.h"
#include "support/sort.h"

#define SLACK_ENDS 0.7 /* of the episode */
#define SLACK_RANGE 14 /* it has then fallen by this power of e */
#define GATHERED 1e-4  /* of each side of the box */
#define UNFREEZE_CHANCE 0.2
#define CONSTRAINED_F_RISE 0.3
#define CONSTRAINED_F_SPREAD 0.15
#define HOPELESS_MARGIN 0.01
#define RANK_PRESSURE 3.0
#define F_SPREAD 0.02
#define CR_SPREAD 0.05

static evolution *state_of(const pyde_run *run) {
    return &auto_of(run)->evolution;
}

void evolution_lay_out(pyde_run *run) {
    static const char *const names[] = {"elite.size", "elite.rows", "elite.scores",
                                        "elite.penalties"};
    evolution *e = state_of(run);
    store *memory = &run->memory;
    int capacity = run->trials.capacity;
    store_keep_struct(memory, "evolution", &e->kept, sizeof e->kept);
    cohort_lay_out(run, &e->elite, names, capacity);
    e->elite_order = store_keep(memory, "elite.order", capacity, sizeof(int32_t), &e->elite.size);
    e->lineages =
        store_keep(memory, "evolution.lineages", capacity, sizeof(lineage), &run->trials.size);
    e->relaxed_scores = store_scratch(memory, 2 * capacity, sizeof(score));
}

/* The members' scores, with violations up to the present slack forgiven. */
static cohort relaxed(const pyde_run *run, const cohort *members, int room) {
    const evolution *e = state_of(run);
    cohort view = *members;
    if (e->kept.slack == 0)
        return view;
    view.scores = e->relaxed_scores + (size_t)room * (size_t)members->capacity;
    for (int i = 0; i < members->size; i++) {
        view.scores[i] = members->scores[i];
        view.scores[i].violation = greater(members->scores[i].violation - e->kept.slack, 0);
    }
    return view;
}

/* A feasible set too thin to sample, such as an equality's, is first widened and then narrowed
 * (Takahama and Sakai's epsilon method). */
static void narrow_slack(const pyde_run *run) {
    evolution *e = state_of(run);
    double along = episode_progress(run) / SLACK_ENDS;
    e->kept.slack = along < 1 ? e->kept.first_slack * portable_exp(-SLACK_RANGE * along) : 0;
}

void evolution_start(pyde_run *run) {
    automatic *a = auto_of(run);
    evolution *e = &a->evolution;
    memset(&e->kept, 0, sizeof e->kept);
    e->kept.success_rate = 0.5;
    e->kept.first_size = e->elite.size = run->population.size;
    for (int k = 0; k < CR_MEMORY; k++)
        e->kept.memory_CR[k] = 1;
    for (int i = 0; i < e->elite.size; i++)
        copy_member(run, &e->elite, i, &run->population, i);
    rank_scores(e->elite_order, e->elite.size, e->elite.scores, a->spare);
    double typical = e->elite.scores[e->elite_order[e->elite.size / 5]].violation;
    if (e->elite.scores[e->elite_order[0]].violation > 0 && typical < DBL_MAX)
        e->kept.slack = e->kept.first_slack = typical;
}

/* Rank r has the weight exp(-RANK_PRESSURE r / size); the constant is 1 - exp(-3). */
static int draw_rank(stream *random, int size) {
    double share = -portable_log(1 - 0.950212931632136 * draw_uniform(random)) / RANK_PRESSURE;
    return lesser_int((int)(share * size), size - 1);
}

static void plan_trial(pyde_run *run, int i, recipe *plan) {
    const automatic *a = auto_of(run);
    const evolution *e = &a->evolution;
    int size = run->population.size;
    stream random = trial_stream(run, FOR_TRIAL, i);
    int parent = draw_below(&random, size), ranked;
    do
        ranked = a->order[draw_rank(&random, size)];
    while (ranked == parent);
    double F = clamp(e->mean_F + e->F_spread * draw_bell(&random), 0, 1);
    double CR = e->kept.memory_CR[draw_below(&random, CR_MEMORY)] + CR_SPREAD * draw_bell(&random);
    e->lineages[i] = (lineage){parent, (float)F, 0};
    plan->parent = plan->base = plan->minus[0] = row_of(run, &run->population, parent);
    plan->plus[0] = row_of(run, &e->elite, e->elite_order[draw_below(&random, e->guides)]);
    plan->plus[1] = row_of(run, &run->population, ranked);
    plan->minus[1] = row_of(run, &e->elite, e->elite_order[draw_below(&random, size)]);
    plan->weight[0] = plan->weight[1] = F;
    plan->mask = NULL;
    plan->chance = (int32_t)(clamp(CR, 0, 1) * CERTAIN);
    plan->forced = draw_below(&random, run->space.genes);
    plan->random = random;
    run->dedup_donors[i] = (i + 1) % size;
}

/* The share of genes that really changed, which is what the memory of CR learns from. */
static double changed_share(const double *trial, const double *parent, int genes) {
    int changed = 0;
    for (int j = 0; j < genes; j++)
        changed += trial[j] != parent[j];
    return (double)changed / genes;
}

/* Once the population agrees on its integers, differences can no longer move them. */
static void unfreeze_integers(const pyde_run *run, int i, double *trial, const double *parent) {
    const search_space *space = &run->space;
    stream random = trial_stream(run, FOR_MUTATION, i);
    if (draw_uniform(&random) >= UNFREEZE_CHANCE)
        return;
    for (int k = 0; k < space->integer_count; k++) {
        int j = space->integers[k];
        if (space_round(space, j, trial[j]) != space_round(space, j, parent[j]))
            return;
    }
    int j = space->integers[draw_below(&random, space->integer_count)];
    trial[j] = neighbouring_integer(space, j, trial[j], 1, &random);
}

static void breed_range(pyde_run *run, int begin, int end, workspace *work) {
    (void)work;
    const evolution *e = state_of(run);
    box limits = run_box(run, REPAIR_RESAMPLE);
    recipe plans[RECIPES_AT_ONCE];
    for (; begin < end; begin += RECIPES_AT_ONCE) {
        int count = lesser_int(RECIPES_AT_ONCE, end - begin);
        for (int k = 0; k < count; k++)
            plan_trial(run, begin + k, &plans[k]);
        run->kernels->build_trials(plans, count, 2, NULL, &limits,
                                   row_of(run, &run->trials, begin));
        for (int k = 0; k < count; k++) {
            double *trial = row_of(run, &run->trials, begin + k);
            e->lineages[begin + k].CR = changed_share(trial, plans[k].parent, run->space.genes);
            if (run->space.integer_count > 0)
                unfreeze_integers(run, begin + k, trial, plans[k].parent);
        }
    }
}

void evolution_propose(pyde_run *run) {
    automatic *a = auto_of(run);
    evolution *e = &a->evolution;
    int size = run->trials.size = run->population.size;
    double rate = e->kept.success_rate, tanh_5_rate = 1 - 2 / (portable_exp(10 * rate) + 1);
    /* L-SRTDE's rules: success allows longer steps, and toward fewer of the best. */
    e->mean_F = 0.4 + 0.25 * tanh_5_rate;
    e->F_spread = F_SPREAD;
    /* Along the edge of the feasible set, short steps make the population collapse too soon. */
    if (a->plan.constrained) {
        e->mean_F += CONSTRAINED_F_RISE;
        e->F_spread = CONSTRAINED_F_SPREAD;
    }
    e->guides = greater_int(2, (int)(size * 0.7 * portable_exp(-7 * rate)));
    rank_scores(a->order, size, relaxed(run, &run->population, 0).scores, a->spare);
    for_trials(run, breed_range);
    deduplicate_trials(run);
}

/* Lists the winning trials in a->order, and learns from them. */
static int judge_trials(pyde_run *run) {
    automatic *a = auto_of(run);
    evolution *e = &a->evolution;
    bool lenient = selection_is_lenient(run);
    int count = 0, size = run->trials.size;
    const score *trials = relaxed(run, &run->trials, 0).scores;
    const score *parents = relaxed(run, &run->population, 1).scores;
    double weighted = 0, weighted_squares = 0, sum_F = 0, sum_CR = 0;
    for (int i = 0; i < size; i++) {
        lineage from = e->lineages[i];
        score trial = trials[i], parent = parents[from.parent];
        double weight = gain(parent, trial) * from.CR;
        a->order[count] = i;
        count += may_replace(trial, parent) ||
                 (lenient && wins_by_chance(run, i, &run->population, from.parent));
        weighted += weight;
        weighted_squares += weight * from.CR;
        sum_F += from.F;
        sum_CR += from.CR;
    }
    if (weighted > 0) {
        double *remembered = &e->kept.memory_CR[e->kept.memory_next];
        *remembered = (*remembered + weighted_squares / weighted) / 2;
        e->kept.memory_next = (e->kept.memory_next + 1) % CR_MEMORY;
    }
    e->kept.success_rate = (double)count / size;
    run->tally.F = sum_F / size;
    run->tally.CR = sum_CR / size;
    return count;
}

static void admit_winners(pyde_run *run, int count) {
    automatic *a = auto_of(run);
    evolution *e = &a->evolution;
    int size = run->population.size;
    for (int k = 0; k < count; k++) {
        e->kept.next_slot = (e->kept.next_slot + 1) % size;
        copy_member(run, &run->population, e->kept.next_slot, &run->trials, a->order[k]);
    }
    const score *trials = relaxed(run, &run->trials, 0).scores;
    const score *elite = relaxed(run, &e->elite, 1).scores;
    sort_by_score(a->order, count, trials, a->spare);
    for (int k = 0; k < count; k++) {
        int slot = e->elite_order[size - 1 - k];
        if (is_better(elite[slot], trials[a->order[k]]))
            break;
        copy_member(run, &e->elite, slot, &run->trials, a->order[k]);
    }
    sort_by_score(e->elite_order, size, relaxed(run, &e->elite, 1).scores, a->spare);
}

static void shrink(pyde_run *run) {
    cohort *members = &run->population;
    int first = state_of(run)->kept.first_size;
    int last = lesser_int(first, greater_int(run->settings.min_popsize, least_batch(run)));
    int size = last + (int)((first - last) * (1 - episode_progress(run)));
    while (members->size > size) {
        cohort view = relaxed(run, members, 0);
        int worst = cohort_laggard(&view);
        if (worst != --members->size)
            copy_member(run, members, worst, members, members->size);
    }
}

/* In one basin, a descent or a Gaussian does the rest in far fewer evaluations. */
static bool has_gathered(const pyde_run *run, int best, int worst) {
    const automatic *a = auto_of(run);
    const cohort *elite = &a->evolution.elite;
    double gap = run->kernels->distance(row_of(run, elite, best), row_of(run, elite, worst),
                                        run->space.scale, run->space.stride);
    return gaussian_applies(run) && !a->plan.constrained &&
           gap < GATHERED * GATHERED * run->space.genes;
}

bool evolution_absorb(pyde_run *run) {
    const evolution *e = state_of(run);
    admit_winners(run, judge_trials(run));
    shrink(run);
    narrow_slack(run);
    int best = e->elite_order[0], worst = e->elite_order[run->population.size - 1];
    return e->kept.slack > 0 ||
           !(has_gathered(run, best, worst) ||
             has_converged(run, e->elite.scores[best], e->elite.scores[worst], HOPELESS_MARGIN));
}
