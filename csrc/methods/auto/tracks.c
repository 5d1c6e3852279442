#include "methods/auto/tracks.h"

#include "methods/auto/plan.h"
#include "methods/auto/rounds.h"
#include "searchers/moves/local_moves.h"

static const ticket_count *tickets_of(const track *t) {
    return &t->all->base.tickets[t - t->all->tracks];
}

static const searcher *searcher_of(const track *t) {
    return &t->searchers[t->kept.now.searcher];
}

static bool is_overdue(const track *t) {
    const search_context *context = t->all->context;
    return (double)(context->tally.evaluations - t->kept.proposed_at) >
           OVERDUE_PER_WORKER * context->workers;
}

/* How many workers a searcher that goes in generations can use well. */
static double width_of(const track *t) {
    switch (t->kept.now.searcher) {
    case hop_id:
        return t->kept.batch;
    case local_moves_id:
        if (t->kept.round == ROUND_SCAN)
            return SCAN_WORKERS_PER_GENE * t->all->space->genes;
        return count_neighbours(t->all->space, t->round_row) / NEIGHBOURS_PER_WORKER;
    default:
        return WORKERS_PER_TRIAL * t->kept.batch;
    }
}

static bool wants_worker(const track *t) {
    const ticket_count *own = tickets_of(t);
    const searcher *s = searcher_of(t);
    if (!s->kind->passes)
        return own->out == 0 || own->out < width_of(t) || is_overdue(t);
    int passes = s->kind->passes(s);
    return own->waiting > 0 || own->out == 0 || passes == 0 ||
           (passes < MOST_PASSES && is_overdue(t));
}

static bool is_urgent(const track *t) {
    return searcher_of(t)->kind->passes || is_narrow(t->kept.round);
}

/* Steps go first, since the next one waits for them; then the older round. */
static bool goes_before(const track *t, const track *other) {
    return is_urgent(t) != is_urgent(other) ? is_urgent(t)
                                            : t->kept.round_began < other->kept.round_began;
}

/* Another pass of a step is worth less than more trials of a generation. */
static double crowding_of(const track *t) {
    double width = searcher_of(t)->kind->passes ? 0.1 * t->kept.batch : width_of(t);
    return tickets_of(t)->out / greater(width, 1);
}

/* Narrow rounds cannot catch up later by taking more workers, so some run all the time. A descent
 * keeps about half as many workers busy as it has probes. */
static bool start_narrow_round(auto_run *a, track *unused, int running) {
    double workers = (running + 1) * 0.5 * (a->space->genes + 2);
    if (workers > NARROW_SHARE * a->context->workers || 2 * running >= a->base.owners ||
        !a->kept.rounds[ROUND_DESCENT])
        return false;
    int kind = choose_narrow_round(a);
    if (kind >= 0)
        plan_start(unused, (round_kind)kind);
    return unused->kept.is_live;
}

/* A round begins when those under way have all the workers that they can use. */
int choose_track(auto_run *a) {
    track *last = a->tracks + a->base.owners - 1; /* kept for the last polish */
    for (;;) {
        track *wanting = NULL, *roomiest = NULL, *unused = NULL;
        int narrow = 0;
        for (track *t = a->tracks; t <= last; t++) {
            if (!t->kept.is_live && !unused && t < last)
                unused = t;
            narrow += t->kept.is_live && is_narrow(t->kept.round);
            if (!t->kept.is_live || tickets_of(t)->blocked)
                continue;
            if (!wants_worker(t))
                roomiest = roomiest && crowding_of(roomiest) <= crowding_of(t) ? roomiest : t;
            else if (!wanting || goes_before(t, wanting))
                wanting = t;
        }
        if (unused && start_narrow_round(a, unused, narrow))
            continue;
        track *chosen = wanting ? wanting : unused ? NULL : roomiest;
        if (chosen || !unused)
            return chosen ? (int)(chosen - a->tracks) : NO_OWNER;
        plan_start(unused, choose_round(a));
    }
}

void show_if_leading(track *t) {
    auto_run *a = t->all;
    track *shown = &a->tracks[a->kept.shown_track];
    if (population_of(t)->size > 0 && (!shown->kept.is_live || population_of(shown)->size == 0 ||
                                       is_better(t->kept.round_best, shown->kept.round_best)))
        a->kept.shown_track = (int32_t)(t - a->tracks);
}
