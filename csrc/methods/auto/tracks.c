#include "methods/auto/tracks.h"

#include "methods/auto/plan.h"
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

/* Steps go first, since all else waits for them; then the older round. */
static bool goes_before(const track *t, const track *other) {
    bool in_steps = searcher_of(t)->kind->passes, other_in_steps = searcher_of(other)->kind->passes;
    return in_steps != other_in_steps ? in_steps : t->kept.round_began < other->kept.round_began;
}

static double crowding_of(const track *t) {
    double width = searcher_of(t)->kind->passes ? 0.1 * t->kept.batch : width_of(t);
    return tickets_of(t)->out / greater(width, 1);
}

int choose_track(auto_run *a) {
    for (;;) {
        track *wanting = NULL, *roomiest = NULL, *unused = NULL;
        for (track *t = a->tracks; t < a->tracks + a->base.owners; t++) {
            if (!t->kept.is_live) {
                unused = unused || t == a->tracks + a->base.owners - 1 ? unused : t;
            } else if (tickets_of(t)->blocked) {
                continue;
            } else if (wants_worker(t)) {
                wanting = wanting && !goes_before(t, wanting) ? wanting : t;
            } else if (!roomiest || crowding_of(t) < crowding_of(roomiest)) {
                roomiest = t;
            }
        }
        if (wanting || !unused)
            return wanting    ? (int)(wanting - a->tracks)
                   : roomiest ? (int)(roomiest - a->tracks)
                              : NO_OWNER;
        plan_start(unused);
    }
}

void show_if_leading(track *t) {
    auto_run *a = t->all;
    track *shown = &a->tracks[a->kept.shown_track];
    if (population_of(t)->size > 0 && (!shown->kept.is_live || population_of(shown)->size == 0 ||
                                       is_better(t->kept.round_best, shown->kept.round_best)))
        a->kept.shown_track = (int32_t)(t - a->tracks);
}
