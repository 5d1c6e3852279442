/* One generation of the composed searcher, in the order of DEEP's Algorithm 1. */
#include "searchers/composed/composed.h"

#include "operators/deduplication.h"
#include "operators/sampling.h"
#include "operators/selection.h"
#include "searchers/composed/state.h"
#include "support/platform.h"

static void lay_out(searcher *s, store *memory) {
    composed *c = s->state;
    const de_parts *parts = s->options;
    c->parts = *parts;
    c->leader = -1;
    s->note_size = s->context->workers              ? sizeof(composed_note)
                   : traits_vary(parts->adaptation) ? sizeof(traits)
                                                    : 0;
    const int32_t *members = &s->population.size;
    int size = parts->popsize;
    int with_traits = traits_vary(parts->adaptation) ? size : 0;
    int with_states = uses_states(parts) ? size : 0;
    int by_column = parts->adaptation == ADAPTATION_ZAHARIE;
    store_keep_struct(memory, "state", &c->kept, sizeof c->kept);
    c->member_traits = store_keep(memory, "member_traits", with_traits, sizeof(traits), NULL);
    c->births = store_keep(memory, "births", size, sizeof(int64_t), members);
    c->states = store_keep(memory, "states", size, sizeof(int32_t), members);
    c->centres =
        store_keep(memory, "centres", with_states, row_bytes(s->space), &c->kept.state_count);
    c->column_F = store_keep(memory, "column_F", by_column, row_bytes(s->space), NULL);
    c->column_CR = store_keep(memory, "column_CR", by_column, row_bytes(s->space), NULL);
    c->column_variance =
        store_keep(memory, "column_variance", by_column, row_bytes(s->space), NULL);
    c->column_sums = store_scratch(memory, 2 * by_column, row_bytes(s->space));
    c->ranking = store_scratch(memory, size, sizeof(int32_t));
    c->spare = store_scratch(memory, size, sizeof(int32_t));
    c->rivals = store_scratch(memory, size, sizeof(int32_t));
    c->winners = store_scratch(memory, size, sizeof(int32_t));
    c->moved_from = store_scratch(memory, with_states, sizeof(int32_t));
    c->words = store_scratch(memory, 2 * with_states, sizeof(uint64_t));
    c->radii = store_scratch(memory, with_states, sizeof(double));
    c->masks = store_scratch(memory, needs_masks(parts) ? size : 0,
                             (size_t)mask_words(s) * sizeof(uint32_t));
}

static void start(searcher *s, const search_start *from) {
    copy_cohort(&s->population, from->members);
    adaptation_start(s);
    reduction_start(s);
}

static void make_trials(searcher *s, cohort *trials) {
    const de_parts *parts = parts_of(s);
    if (s->population.size == 0) {
        sample_uniformly(s->context, trials, parts->popsize);
        return;
    }
    composed *c = s->state;
    c->kept.recruits = c->kept.turn ? 0 : greater_int(scheduled_size(s) - s->population.size, 0);
    if (c->kept.recruits > 0) {
        sample_uniformly(s->context, trials, (int)c->kept.recruits);
        return;
    }
    trials->size = parts->immediate ? 1 : s->population.size;
    if (is_due(generation_of(s) + 1, parts->scatter_every))
        scatter_trials(s, trials);
    else
        breed_trials(s, trials);
    deduplicate_trials(s->context, trials);
}

static void propose(searcher *s, cohort *trials) {
    make_trials(s, trials);
    for (int i = 0; i < trials->size && s->context->workers; i++) {
        composed_note *note = note_of(trials, i);
        note->parent = i;
        note->is_sampled = s->population.size == 0 || ((composed *)s->state)->kept.recruits > 0;
    }
}

/* A slow point of the first sample, such as a starting point, competes as a trial would. */
static void give_traits_to_samples(searcher *s, const cohort *trials) {
    const composed *c = s->state;
    for (int i = 0; i < trials->size; i++)
        if (((composed_note *)note_of(trials, i))->is_sampled)
            *traits_of(trials, i) = c->member_traits[parent_of(s, trials, i)];
}

ALWAYS_INLINE void accept(searcher *s, const cohort *trials, int member, int trial) {
    composed *c = s->state;
    copy_member(&s->population, member, trials, trial);
    c->births[member] = generation_of(s);
    if (traits_vary(parts_of(s)->adaptation))
        c->member_traits[member] = *traits_of(trials, trial);
}

bool composed_ends_generation(const searcher *s) {
    const composed *c = s->state;
    return !c->parts.immediate || c->kept.recruits > 0 || c->kept.turn + 1 >= s->population.size;
}

/* The leader stays the first of the best, as cohort_leader gives it. */
static void select_at_once(searcher *s, const cohort *trial) {
    composed *c = s->state;
    const score *members = s->population.scores;
    int i = (int)c->kept.turn;
    if (!may_replace(trial->scores[0], members[i]))
        return;
    accept(s, trial, i, 0);
    if (c->leader >= 0 && (i < c->leader ? !is_better(members[c->leader], members[i])
                                         : is_better(members[i], members[c->leader])))
        c->leader = i;
}

/* A trial meets its parent, or under crowding the member nearest to it. The leader's place is never
 * left to chance. */
static void select_in_turn(searcher *s, const cohort *trials, bool crowding) {
    composed *c = s->state;
    bool lenient = selection_is_lenient(s->context);
    int leader = cohort_leader(&s->population);
    for (int i = 0; i < trials->size; i++) {
        int rival = crowding ? c->rivals[i] : parent_of(s, trials, i);
        if (may_replace(trials->scores[i], s->population.scores[rival]) ||
            (lenient && rival != leader &&
             wins_by_chance(s->context, trials, i, &s->population, rival)))
            accept(s, trials, rival, i);
    }
}

/* The winners are listed first, because a branch on each contest would often be mispredicted. */
static void select_greedily(searcher *s, const cohort *trials) {
    composed *c = s->state;
    const score *tried = trials->scores, *parents = s->population.scores;
    int32_t *restrict winners = c->winners;
    int count = 0;
    for (int i = 0, size = trials->size; i < size; i++) {
        winners[count] = i;
        count += may_replace(tried[i], parents[i]);
    }
    /* Copies, which the compiler need not read again after each row. */
    searcher own = *s;
    const cohort from = *trials;
    for (int k = 0; k < count; k++)
        accept(&own, &from, winners[k], winners[k]);
}

static void select_survivors(searcher *s, const cohort *trials) {
    bool with_states = uses_states(parts_of(s));
    bool learning = with_states && generation_of(s) <= LEARNING_GENERATIONS;
    if (learning)
        assign_archives(s, trials);
    if (parts_of(s)->immediate)
        select_at_once(s, trials);
    else if (learning || s->context->workers || selection_is_lenient(s->context))
        select_in_turn(s, trials, learning);
    else
        select_greedily(s, trials);
    if (with_states && generation_of(s) == LEARNING_GENERATIONS)
        learn_states(s, trials);
    else if (with_states && !learning)
        track_states(s);
}

/* A raised budget lets a population that has shrunk grow again. */
static void recruit(searcher *s, const cohort *sample) {
    composed *c = s->state;
    for (int i = 0; i < sample->size; i++) {
        int member = s->population.size++;
        copy_member(&s->population, member, sample, i);
        c->births[member] = c->kept.generation;
        c->states[member] = c->states[0];
        if (traits_vary(c->parts.adaptation))
            c->member_traits[member] = c->member_traits[i];
    }
    c->kept.recruits = 0;
    reduction_start(s);
}

static bool absorb(searcher *s, const cohort *trials) {
    composed *c = s->state;
    if (s->population.size == 0) {
        start(s, &(search_start){.members = trials});
        reduce_population(s);
        return true;
    }
    if (c->kept.recruits > 0) {
        recruit(s, trials);
        return true;
    }
    c->kept.generation += c->kept.turn == 0;
    if (!composed_ends_generation(s)) {
        select_at_once(s, trials);
        c->kept.turn++;
        return true;
    }
    if (s->context->workers && traits_vary(c->parts.adaptation))
        give_traits_to_samples(s, trials);
    adaptation_before_selection(s, trials);
    select_survivors(s, trials);
    c->kept.turn = 0;
    if (is_due(c->kept.generation, c->parts.replace_every))
        replace_oldest(s);
    if (c->parts.adaptation == ADAPTATION_ZAHARIE)
        zaharie_update(s);
    reduce_population(s);
    return true;
}

const searcher_kind composed_searcher = {.name = "composed",
                                         .version = 1,
                                         .state_size = sizeof(composed),
                                         .population = CONVERGING_POPULATION,
                                         .lay_out = lay_out,
                                         .start = start,
                                         .propose = propose,
                                         .absorb = absorb};
