/* It alone counts calls, holds the budget and ranks NaN.
 *
 * In a run in generations, a batch stays open until all its tickets have answers. So a budget, an
 * error or a checkpoint may cut it anywhere, and the run still goes on exactly as an unbroken one.
 */
#include "engine/loop.h"

enum { MOST_FRUITLESS_BATCHES = 3 };

static void open_batch(pyde_run *run, int owner) {
    run->context.tally.batches += !run->kept.in_turns;
    run_refresh(run);
    cohort trials = tickets_make_room(&run->tickets, run->context.capacity);
    const search_context *context = &run->context;
    for (int i = 0; context->form.has_derivatives && i < context->capacity; i++)
        *derivative_status(&context->form, &trials, i) = DERIVATIVES_UNWANTED;
    run->method->kind->propose(run->method, owner, &trials);
    for (int i = leading_starts(context); i < trials.size && context->region.count > 0; i++)
        polytope_project(&context->region, row_of(&trials, i));
    tickets_issue(&run->tickets, owner, trials.size);
}

static void close_batch(pyde_run *run, int owner, int count) {
    search_method *m = run->method;
    batch_role role = m->kind->role(m, owner);
    bool is_counted = role == ENDS_GENERATION && run->kept.has_absorbed;
    run->context.tally.generations += is_counted;
    run->kept.in_turns = role == ENDS_TURN;
    run_refresh(run);
    cohort answers = tickets_collect(&run->tickets, owner, count, run->gathered);
    ticket_claim claim = m->kind->absorb(m, owner, &answers);
    run->summary_holds &= m->population_is_unchanged;
    if (claim == WANTS_ALL) {
        run->context.tally.generations -= is_counted;
        return;
    }
    run->kept.has_absorbed = true;
    if (claim == WANTS_NONE)
        tickets_disown(&run->tickets, owner, false);
    else
        tickets_withdraw(&run->tickets, owner);
    if (role != ENDS_GENERATION)
        return;
    if (history_is_due(&run->history, run->context.tally.generations))
        extend_history(run);
    rule_observe(run);
}

static void note_variety(pyde_run *run, score answer) {
    score best = run->context.tally.best;
    run->kept.has_varied |= !has_failed(answer) && !has_failed(best) &&
                            (answer.value != best.value || answer.violation != best.violation);
}

/* Among equals the first ticket is kept, in whatever order they were answered. */
static void consider_best(pyde_run *run, int slot) {
    search_tally *tally = &run->context.tally;
    const cohort *all = &run->tickets.all;
    score found = all->scores[slot];
    bool comes_first = run->tickets.ids[slot] < run->kept.best_id && !is_better(tally->best, found);
    if (tally->evaluations > 0 && !is_better(found, tally->best) && !comes_first)
        return;
    tally->best = found;
    run->kept.best_id = run->tickets.ids[slot];
    copy_row(&run->context.space, run->context.best_row, row_of(all, slot));
    const answer_form *form = &run->context.form;
    memcpy(run->best_outputs, outputs_of(all, slot), form->residuals_at * sizeof(double));
    if (form->residual_count > 0)
        memcpy(run->best_residuals, outputs_of(all, slot) + form->residuals_at,
               (size_t)form->residual_count * sizeof(double));
}

/* ---- One ticket at a time ---- */

/* The ticket has its answer, from a call or from the cache. */
static void deliver(pyde_run *run, int slot) {
    ticket_table *tickets = &run->tickets;
    search_method *m = run->method;
    int owner = tickets->owners[slot], quorum = 0;
    bool is_wanted = owner != NO_OWNER && !run->stop;
    ticket_set_stage(tickets, slot, owner == NO_OWNER ? TICKET_CLOSED : TICKET_TOLD);
    if (owner == NO_OWNER && m->kind->overhear) {
        cohort answer = cohort_slice(&tickets->all, slot, 1);
        m->kind->overhear(m, &answer);
    }
    if (is_wanted)
        quorum = m->kind->searcher_of(m, owner)->kind->passes ? 1 : tickets->quorums[owner];
    bool closes = quorum > 0 && tickets->counts[owner].answered >= quorum;
    if (closes)
        close_batch(run, owner, quorum);
    if (run->stop)
        return;
    run->kept.has_just_absorbed = closes;
    review_stop(run, closes);
}

/* Answers that came after an earlier budget had ended. */
static bool deliver_late_answer(pyde_run *run, int owner) {
    const search_method *m = run->method;
    if (run->tickets.counts[owner].answered == 0 || !m->kind->searcher_of(m, owner)->kind->passes)
        return false;
    deliver(run, ticket_first(&run->tickets, owner, TICKET_TOLD));
    return true;
}

static bool may_hand_out(const pyde_run *run) {
    int out = run->tickets.out;
    return !run->stop && out < 2 * run->context.workers &&
           run->context.tally.evaluations + out < run->settings.max_evals &&
           !(out > 0 && has_no_new_point(run));
}

int hand_out(pyde_run *run) {
    ticket_table *tickets = &run->tickets;
    search_method *m = run->method;
    int fruitless[MOST_OWNERS] = {0};
    for (int owner = 0; owner < m->owners; owner++)
        tickets->counts[owner].blocked = false;
    if (!run->stop && run->settings.max_time < INFINITY)
        review_stop(run, false);
    while (may_hand_out(run)) {
        int owner = m->kind->choose(m);
        if (owner == NO_OWNER)
            break;
        if (deliver_late_answer(run, owner))
            continue;
        if (tickets->counts[owner].waiting == 0) {
            open_batch(run, owner);
            run->cache.kept.idle_batches += run->settings.cache;
        }
        int slot = ticket_first(tickets, owner, TICKET_WAITING);
        tickets->all.scores[slot].violation = 0;
        cache_verdict seen = run->settings.cache
                                 ? cache_claim(&run->cache, &tickets->all, slot, &run->context)
                                 : POINT_IS_NEW;
        if (seen == POINT_IS_NEW) {
            ticket_set_stage(tickets, slot, TICKET_OUT);
            run->kept.has_just_absorbed = false;
            return slot;
        }
        if (seen == POINT_IS_ANSWERED) {
            deliver(run, slot);
            continue;
        }
        ticket_set_stage(tickets, slot, TICKET_CLOSED);
        fruitless[owner] += tickets->counts[owner].waiting == 0;
        tickets->counts[owner].blocked = fruitless[owner] >= MOST_FRUITLESS_BATCHES;
    }
    return -1;
}

void take_answer(pyde_run *run, int slot) {
    const cohort *all = &run->tickets.all;
    complete_answer(run, slot);
    note_variety(run, all->scores[slot]);
    consider_best(run, slot);
    run->context.tally.evaluations++;
    run->context.tally.failures += has_failed(all->scores[slot]);
    streaks_note(&run->kept.streaks, has_failed(all->scores[slot]));
    if (run->settings.cache)
        cache_answer(&run->cache, all, slot, &run->context);
    deliver(run, slot);
}

/* ---- A whole batch at a time ---- */

int pyde_ask(pyde_run *run) {
    ticket_table *tickets = &run->tickets;
    run->waiting_count = 0;
    if (run->stop || run->context.workers)
        return 0;
    if (tickets->all.size == 0) {
        open_batch(run, run->method->kind->choose(run->method));
        if (run->settings.cache)
            cache_look_up(&run->cache, tickets, &run->context);
    }
    int64_t budget = run->settings.max_evals - run->context.tally.evaluations;
    int count = 0;
    int32_t *restrict waiting = run->waiting;
    uint8_t *restrict stages = tickets->stages;
    score *restrict scores = tickets->all.scores;
    for (int slot = 0, size = tickets->all.size; slot < size && count < budget; slot++)
        if (stages[slot] <= TICKET_RECORDED) {
            stages[slot] = TICKET_WAITING;
            scores[slot].violation = 0;
            waiting[count++] = slot;
        }
    run->constrained_slot = -1;
    return run->waiting_count = count;
}

void pyde_point(pyde_run *run, int k, double *x) {
    space_decode(&run->context.space, row_of(&run->tickets.all, run->waiting[k]),
                 run->context.workspaces, x);
}

void pyde_constrain(pyde_run *run, int k, double g) {
    int slot = run->waiting[k];
    run->next_constraint *= slot == run->constrained_slot;
    write_constraint(run, &run->tickets.all, run->constrained_slot = slot, run->next_constraint++,
                     g);
}

void pyde_record(pyde_run *run, int k, const double *value) {
    const cohort *all = &run->tickets.all;
    int slot = run->waiting[k];
    write_answer(run, all, slot, value);
    run->tickets.stages[slot] = TICKET_RECORDED;
    if (run->observer)
        report_call(run, row_of(all, slot), run->context.workspaces, all->scores[slot], NAN);
}

/* The first of the best recorded tickets, of which there are `count`. */
static int leader_of_recorded(const ticket_table *tickets, int count) {
    if (count == tickets->all.size)
        return cohort_leader(&tickets->all);
    const score *scores = tickets->all.scores;
    int leader = -1;
    for (int slot = 0; slot < tickets->all.size; slot++)
        if (tickets->stages[slot] == TICKET_RECORDED &&
            (leader < 0 || is_better(scores[slot], scores[leader])))
            leader = slot;
    return leader;
}

/* Returns how many there were. */
static int take_recorded(pyde_run *run) {
    uint8_t *restrict stages = run->tickets.stages;
    const score *scores = run->tickets.all.scores;
    int told = 0, failed = 0, size = run->tickets.all.size;
    for (int slot = 0; run->context.space.limits.count > 0 && slot < size; slot++)
        if (stages[slot] == TICKET_RECORDED)
            complete_answer(run, slot);
    for (int slot = 0; slot < size; slot++)
        told += stages[slot] == TICKET_RECORDED;
    if (told > 0) {
        int leader = leader_of_recorded(&run->tickets, told);
        note_variety(run, scores[leader]);
        consider_best(run, leader);
    }
    for (int slot = 0; slot < size; slot++)
        if (has_failed(scores[slot]))
            failed += stages[slot] == TICKET_RECORDED;
    for (int slot = 0; slot < size && (failed > 0 || run->kept.streaks.present > 0); slot++)
        if (stages[slot] == TICKET_RECORDED)
            streaks_note(&run->kept.streaks, has_failed(scores[slot]));
    for (int slot = 0; slot < size; slot++)
        stages[slot] = stages[slot] == TICKET_RECORDED ? TICKET_TOLD : stages[slot];
    for (int slot = 0; !run->kept.has_varied && slot < size; slot++)
        if (stages[slot] == TICKET_TOLD)
            note_variety(run, scores[slot]);
    run->context.tally.evaluations += told;
    run->context.tally.failures += failed;
    return told;
}

void pyde_tell(pyde_run *run) {
    ticket_table *tickets = &run->tickets;
    if (run->stop || run->context.workers || tickets->all.size == 0)
        return;
    int told = take_recorded(run), owner = tickets->owners[0];
    run->waiting_count = 0;
    if (owner != NO_OWNER) {
        tickets->counts[owner].waiting -= told;
        tickets->counts[owner].answered += told;
    }
    bool closes = ticket_first(tickets, owner, TICKET_WAITING) < 0;
    if (closes && run->settings.cache)
        cache_settle(&run->cache, tickets);
    if (closes && owner != NO_OWNER)
        close_batch(run, owner, tickets->all.size);
    else if (closes)
        tickets->all.size = 0;
    review_stop(run, closes);
}
