#include "auto/auto.h"

#include "operators/quasi_newton.h"
#include "operators/sampling.h"

enum { LEAST_CAPACITY = 32, USUAL_CAPACITY = 256, GENES_IN_A_POPULATION = 1 << 21 };

static int capacity(const pyde_run *run) {
    if (run->settings.popsize)
        return run->settings.popsize;
    int useful = greater_int(MEMBERS_PER_GENE * run->space.genes, USUAL_CAPACITY);
    int affordable = greater_int(GENES_IN_A_POPULATION / run->space.stride, LEAST_CAPACITY);
    return greater_int(lesser_int(useful, affordable),
                       greater_int(run->settings.min_batch, run->space.start_count));
}

static void lay_out(pyde_run *run) {
    automatic *a = auto_of(run);
    store *memory = &run->memory;
    store_keep_struct(memory, "auto", &a->plan, sizeof a->plan);
    a->round_row = store_keep(memory, "auto.round_row", 1, row_bytes(run), NULL);
    a->champion_row = store_keep(memory, "auto.champion_row", 1, row_bytes(run), NULL);
    a->order = store_scratch(memory, run->trials.capacity, sizeof(int32_t));
    a->spare = store_scratch(memory, run->trials.capacity, sizeof(int32_t));
    evolution_lay_out(run);
    gaussian_lay_out(run);
    climber_lay_out(run);
    hops_lay_out(run);
}

static void propose_sample(pyde_run *run) {
    const automatic *a = auto_of(run);
    propose_uniform(run, a->plan.now.sample_size);
}

static bool absorb_sample(pyde_run *run) {
    adopt_trials(run);
    return false;
}

/* `absorb` returns false once the episode has nothing more to give. */
static const struct {
    void (*propose)(pyde_run *run);
    bool (*absorb)(pyde_run *run);
    bool converges; /* it has a population that draws together */
} episodes[] = {[EPISODE_SAMPLE] = {propose_sample, absorb_sample, false},
                [EPISODE_EVOLUTION] = {evolution_propose, evolution_absorb, true},
                [EPISODE_GAUSSIAN] = {gaussian_propose, gaussian_absorb, true},
                [EPISODE_DESCENT] = {quasi_newton_propose, quasi_newton_absorb, false},
                [EPISODE_CLIMB] = {climber_propose, climber_absorb, false},
                [EPISODE_HOP] = {hop_propose, hop_absorb, false},
                [EPISODE_SIEVE] = {sieve_propose, sieve_absorb, false}};

static void propose(pyde_run *run) {
    automatic *a = auto_of(run);
    if (run->tally.batches == 0)
        plan_start(run);
    episodes[a->plan.now.kind].propose(run);
}

static void absorb(pyde_run *run) {
    automatic *a = auto_of(run);
    int leader = cohort_leader(&run->trials);
    if (!is_better(a->plan.round_best, run->trials.scores[leader])) {
        a->plan.round_best = run->trials.scores[leader];
        copy_row(run, a->round_row, row_of(run, &run->trials, leader));
    }
    for (int i = 0; i < run->trials.size; i++)
        a->plan.constrained |=
            run->trials.scores[i].violation > 0 && !has_failed(run->trials.scores[i]);
    hops_observe(run);
    run->population_rests = !episodes[a->plan.now.kind].converges;
    run->tally.F = run->tally.CR = NAN;
    plan_review(run, episodes[a->plan.now.kind].absorb(run));
}

const search_method auto_method = {capacity, sizeof(automatic), lay_out, propose, absorb};
