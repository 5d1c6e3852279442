/* It alone counts calls, holds the budget and ranks NaN.
 *
 * A batch stays open until all its tickets have answers. So a budget, an error or a checkpoint may
 * cut it anywhere, and the run still goes on exactly as an unbroken one. */
#include "engine/loop.h"

#include <float.h>

static void open_batch(pyde_run *run, int owner) {
    run->context.tally.batches += !run->kept.in_turns;
    run_refresh(run);
    cohort trials = tickets_make_room(&run->tickets, run->context.capacity);
    run->method->kind->propose(run->method, owner, &trials);
    tickets_issue(&run->tickets, owner, trials.size);
}

static void close_batch(pyde_run *run, int owner) {
    search_method *m = run->method;
    batch_role role = m->kind->role(m, owner);
    run->context.tally.generations += role == ENDS_GENERATION && run->kept.has_absorbed;
    run->kept.has_absorbed = true;
    run->kept.in_turns = role == ENDS_TURN;
    run_refresh(run);
    cohort answers = tickets_collect(&run->tickets, owner, run->gathered);
    if (!m->kind->absorb(m, owner, &answers))
        tickets_disown(&run->tickets, owner, false);
    if (role != ENDS_GENERATION)
        return;
    if (history_is_due(&run->history, run->context.tally.generations))
        history_add(&run->history, present_history_row(run));
    rule_observe(run);
}

void write_constraint(pyde_run *run, int slot, int index, double g) {
    const cohort *all = &run->tickets.all;
    int room = run->settings.constraint_count;
    if (index < room)
        outputs_of(all, slot)[all->width - (size_t)(room - index)] = g;
    if (!(g <= 0))
        all->scores[slot].violation = lesser(all->scores[slot].violation + g, DBL_MAX);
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
    memcpy(run->best_outputs, outputs_of(all, slot), all->width * sizeof(double));
}

/* ---- One ticket at a time ---- */

int hand_out(pyde_run *run) {
    ticket_table *tickets = &run->tickets;
    if (run->stop || tickets->out >= run->settings.workers ||
        run->context.tally.evaluations + tickets->out >= run->settings.max_evals)
        return -1;
    int owner = run->method->kind->choose(run->method);
    if (owner == NO_OWNER)
        return -1;
    if (tickets->counts[owner].waiting == 0)
        open_batch(run, owner);
    int slot = ticket_first(tickets, owner, TICKET_WAITING);
    ticket_set_stage(tickets, slot, TICKET_OUT);
    tickets->all.scores[slot].violation = 0;
    return slot;
}

void take_answer(pyde_run *run, int slot) {
    ticket_table *tickets = &run->tickets;
    int owner = tickets->owners[slot];
    consider_best(run, slot);
    run->context.tally.evaluations++;
    run->context.tally.failures += has_failed(tickets->all.scores[slot]);
    ticket_set_stage(tickets, slot, owner == NO_OWNER ? TICKET_CLOSED : TICKET_TOLD);
    bool closes =
        owner != NO_OWNER && tickets->counts[owner].waiting + tickets->counts[owner].out == 0;
    if (closes)
        close_batch(run, owner);
    review_stop(run, closes);
}

/* ---- A whole batch at a time ---- */

int pyde_ask(pyde_run *run) {
    ticket_table *tickets = &run->tickets;
    run->waiting_count = 0;
    if (run->stop)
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
    write_constraint(run, run->constrained_slot = slot, run->next_constraint++, g);
}

void pyde_record(pyde_run *run, int k, const double *value) {
    write_answer(run, run->waiting[k], value);
    run->tickets.stages[run->waiting[k]] = TICKET_RECORDED;
}

/* Returns how many there were. */
static int take_recorded(pyde_run *run) {
    uint8_t *restrict stages = run->tickets.stages;
    const score *scores = run->tickets.all.scores;
    int told = 0, failed = 0, leader = -1;
    score best = FAILED_SCORE;
    for (int slot = 0, size = run->tickets.all.size; slot < size; slot++) {
        if (stages[slot] != TICKET_RECORDED)
            continue;
        stages[slot] = TICKET_TOLD;
        told++;
        failed += has_failed(scores[slot]);
        if (leader < 0 || is_better(scores[slot], best))
            best = scores[leader = slot];
    }
    if (leader >= 0)
        consider_best(run, leader);
    run->context.tally.evaluations += told;
    run->context.tally.failures += failed;
    return told;
}

void pyde_tell(pyde_run *run) {
    ticket_table *tickets = &run->tickets;
    if (run->stop || tickets->all.size == 0)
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
        close_batch(run, owner);
    else if (closes)
        tickets->all.size = 0;
    review_stop(run, closes);
}
