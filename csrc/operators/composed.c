/* One generation of the composed method, in the order of DEEP's Algorithm 1. */
#include "operators/composed.h"

#include "operators/deduplication.h"
#include "operators/sampling.h"
#include "operators/selection.h"

static int capacity(const pyde_run *run) {
    return run->settings.popsize;
}

static void lay_out(pyde_run *run) {
    composed *c = run->method_state;
    store *memory = &run->memory;
    const run_settings *settings = &run->settings;
    const int32_t *members = &run->population.size;
    int size = settings->popsize;
    int with_traits = traits_vary(settings->adaptation) ? size : 0;
    int with_states = uses_states(settings) ? size : 0;
    int by_column = settings->adaptation == ADAPTATION_ZAHARIE;
    store_keep_struct(memory, "parts", &c->kept, sizeof c->kept);
    c->member_traits = store_keep(memory, "parts.member_traits", with_traits, sizeof(traits), NULL);
    c->trial_traits = store_keep(memory, "parts.trial_traits", with_traits, sizeof(traits), NULL);
    c->births = store_keep(memory, "parts.births", size, sizeof(int64_t), members);
    c->states = store_keep(memory, "parts.states", size, sizeof(int32_t), members);
    c->centres =
        store_keep(memory, "parts.centres", with_states, row_bytes(run), &c->kept.state_count);
    c->column_F = store_keep(memory, "parts.column_F", by_column, row_bytes(run), NULL);
    c->column_CR = store_keep(memory, "parts.column_CR", by_column, row_bytes(run), NULL);
    c->column_variance =
        store_keep(memory, "parts.column_variance", by_column, row_bytes(run), NULL);
    c->column_sums = store_scratch(memory, 2 * by_column, row_bytes(run));
    c->ranking = store_scratch(memory, size, sizeof(int32_t));
    c->spare = store_scratch(memory, size, sizeof(int32_t));
    c->rivals = store_scratch(memory, size, sizeof(int32_t));
    c->winners = store_scratch(memory, size, sizeof(int32_t));
    c->moved_from = store_scratch(memory, with_states, sizeof(int32_t));
    c->words = store_scratch(memory, 2 * with_states, sizeof(uint64_t));
    c->radii = store_scratch(memory, with_states, sizeof(double));
    c->masks = store_scratch(memory, needs_masks(settings) ? size : 0,
                             (size_t)mask_words(run) * sizeof(uint32_t));
}

void move_member(pyde_run *run, int to, int from) {
    composed *c = run->method_state;
    if (to == from)
        return;
    copy_member(run, &run->population, to, &run->population, from);
    c->births[to] = c->births[from];
    c->states[to] = c->states[from];
    if (traits_vary(run->settings.adaptation))
        c->member_traits[to] = c->member_traits[from];
}

static void propose(pyde_run *run) {
    if (run->tally.batches == 0) {
        propose_uniform(run, run->settings.popsize);
        return;
    }
    run->trials.size = run->population.size;
    ((composed *)run->method_state)->turn = 0;
    if (run->settings.immediate)
        adaptation_before_breeding(run);
    else if (is_due(run->tally.generations + 1, run->settings.scatter_every))
        scatter_trials(run);
    else
        breed_trials(run);
    deduplicate_trials(run);
}

static void accept(pyde_run *run, int member, int trial) {
    composed *c = run->method_state;
    copy_member(run, &run->population, member, &run->trials, trial);
    c->births[member] = run->tally.generations;
    if (traits_vary(run->settings.adaptation))
        c->member_traits[member] = c->trial_traits[trial];
}

/* Selecting a trial twice changes nothing. So a restored run simply starts at turn 0, and `absorb`
 * needs no special case. The leader stays the first of the best, as cohort_leader gives it. */
int composed_take_turn(pyde_run *run) {
    composed *c = run->method_state;
    const score *members = run->population.scores;
    if (c->turn == 0)
        c->leader = cohort_leader(&run->population);
    for (; run->trial_stages[c->turn] == TRIAL_TOLD; c->turn++) {
        int i = c->turn;
        if (!may_replace(run->trials.scores[i], members[i]))
            continue;
        accept(run, i, i);
        if (i < c->leader ? !is_better(members[c->leader], members[i])
                          : is_better(members[i], members[c->leader]))
            c->leader = i;
    }
    breed_one(run, c->turn);
    return c->turn;
}

/* A trial meets its parent, or under crowding the member nearest to it. The leader's place is never
 * left to chance. */
static void select_in_turn(pyde_run *run, bool crowding) {
    composed *c = run->method_state;
    bool lenient = selection_is_lenient(run);
    int leader = cohort_leader(&run->population);
    for (int i = 0; i < run->trials.size; i++) {
        int rival = crowding ? c->rivals[i] : i;
        if (may_replace(run->trials.scores[i], run->population.scores[rival]) ||
            (lenient && rival != leader && wins_by_chance(run, i, &run->population, rival)))
            accept(run, rival, i);
    }
}

/* The winners are listed first, because a branch on each contest would often be mispredicted. */
static void select_greedily(pyde_run *run) {
    composed *c = run->method_state;
    const score *trials = run->trials.scores, *parents = run->population.scores;
    int32_t *restrict winners = c->winners;
    int count = 0;
    for (int i = 0, size = run->trials.size; i < size; i++) {
        winners[count] = i;
        count += may_replace(trials[i], parents[i]);
    }
    for (int k = 0; k < count; k++)
        accept(run, winners[k], winners[k]);
}

static void select_survivors(pyde_run *run) {
    bool with_states = uses_states(&run->settings);
    bool learning = with_states && run->tally.generations <= LEARNING_GENERATIONS;
    if (learning)
        assign_archives(run);
    if (learning || selection_is_lenient(run))
        select_in_turn(run, learning);
    else
        select_greedily(run);
    if (with_states && run->tally.generations == LEARNING_GENERATIONS)
        learn_states(run);
    else if (with_states && !learning)
        track_states(run);
}

static void absorb(pyde_run *run) {
    if (run->tally.generations == 0) {
        adopt_trials(run);
        adaptation_start(run);
    } else {
        adaptation_before_selection(run);
        select_survivors(run);
        if (is_due(run->tally.generations, run->settings.replace_every))
            replace_oldest(run);
        if (run->settings.adaptation == ADAPTATION_ZAHARIE)
            zaharie_update(run);
    }
    reduce_population(run);
}

const search_method composed_method = {capacity, sizeof(composed), lay_out, propose, absorb};
