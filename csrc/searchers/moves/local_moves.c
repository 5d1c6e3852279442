#include "searchers/moves/local_moves.h"

#include "searchers/moves/state.h"
#include "searchers/tuning.h"

enum { MOST_ATTEMPTS = 8 };

static void lay_out(searcher *s, store *memory) {
    local_moves *c = s->state;
    s->note_size = s->context->workers ? sizeof(moves_note) : sizeof(move);
    store_keep_struct(memory, "state", &c->kept, sizeof c->kept);
    c->row = store_keep(memory, "row", 1, row_bytes(s->space), NULL);
    c->leftovers = store_keep(memory, "leftovers", s->context->capacity, sizeof(move),
                              &c->kept.leftover_count);
    costs_lay_out(&c->costs, s->space, memory);
}

static move *move_of(const cohort *trials, int i) {
    return note_of(trials, i);
}

static score origin_of(const searcher *s, const cohort *trials, int i) {
    const local_moves *c = s->state;
    return s->context->workers ? ((moves_note *)note_of(trials, i))->from : c->kept.here;
}

/* Whether the climb has moved on since the trial was made. */
static bool is_late(const searcher *s, const cohort *trials, int i) {
    const local_moves *c = s->state;
    return s->context->workers && ((moves_note *)note_of(trials, i))->steps < c->kept.steps;
}

double count_neighbours(const search_space *space, const double *row) {
    double count = (double)MOVES_PER_REAL * space->real_count;
    for (int k = 0; k < space->integer_count; k++) {
        int j = space->integers[k];
        count += lesser(space->high[j] - space->low[j] - 1, MOVES_PER_INTEGER);
    }
    for (const group *g = space->groups; g < space->groups + space->group_count; g++) {
        double size = subset_size(space, g, row);
        count += g->kind == PYDE_SUBSET ? greater(size, 1) * (g->items - size + 1) : size * size;
    }
    return count;
}

static void start(searcher *s, const search_start *from) {
    local_moves *c = s->state;
    const search_space *space = s->space;
    if (!c->kept.has_started)
        costs_start(&c->costs, space);
    copy_row(s->space, c->row, from->row);
    for (const group *g = space->groups; g < space->groups + space->group_count; g++)
        if (g->kind == PYDE_PERMUTATION) {
            space_read_order(g, c->row, s->context->workspaces, s->context->workspaces->members);
            space_write_order(g, s->context->workspaces->members, c->row);
        }
    c->kept.here = from->here;
    c->kept.anneals = (from->variant & MOVES_ANNEAL) != 0;
    c->kept.blind = (from->variant & MOVES_BLIND) != 0;
    c->kept.idle = c->kept.leftover_count = 0;
    c->kept.patience = (int64_t)lesser(from->evaluations, 1e15);
    c->kept.has_started = true;
}

static void move_range(const void *job, const cohort *trials, int begin, int end, workspace *work) {
    const searcher *s = job;
    local_moves *c = s->state;
    for (int i = begin; i < end; i++) {
        stream random = trial_stream(s->context, FOR_TRIAL, i);
        double *row = row_of(trials, i);
        copy_row(s->space, row, c->row);
        *move_of(trials, i) = (move){.kind = COMBINED};
        bool moved = c->shares[MOVE_KINDS - 1] == 0;
        for (int k = 0; i == 0 && k < c->kept.leftover_count; k++)
            moved |= make_move(s->space, c->leftovers[k], row, work);
        for (int attempt = 0; !moved && attempt < MOST_ATTEMPTS; attempt++) {
            move drawn = draw_move(s, attempt ? -1 : i, &random, work);
            if ((moved = make_move(s->space, drawn, row, work)))
                *move_of(trials, i) = drawn;
        }
    }
}

static void propose(searcher *s, cohort *trials) {
    trials->size = batch_of(s->context, MOVES_BATCH);
    share_out_kinds(s);
    for_trials(s->context, trials, move_range, s);
    local_moves *c = s->state;
    if (!s->context->workers)
        return;
    for (int i = 0; i < trials->size; i++)
        *(moves_note *)note_of(trials, i) =
            (moves_note){*move_of(trials, i), c->kept.here, c->kept.steps};
    c->kept.turns += trials->size;
    c->kept.leftover_count = 0;
}

static void learn_from(const searcher *s, move tried, score before, score after) {
    local_moves *c = s->state;
    if (!c->kept.blind)
        costs_observe(&c->costs, tried, before, after);
    for (int kind = 0; kind < MOVE_KINDS; kind++) {
        c->kept.tries[kind] *= 1 - 1 / MOVE_MEMORY;
        c->kept.wins[kind] *= 1 - 1 / MOVE_MEMORY;
    }
    c->kept.tries[tried.kind]++;
    c->kept.wins[tried.kind] += is_better(after, before);
}

/* A better trial; else a worse one by Metropolis's rule; else an equal one, to cross a plateau. */
static int choose_trial(const searcher *s, const cohort *trials) {
    const local_moves *c = s->state;
    const score *scores = trials->scores;
    stream random = trial_stream(s->context, FOR_BATCH, 0);
    int leader = cohort_leader(trials);
    if (is_better(scores[leader], c->kept.here))
        return leader;
    double temperature =
        c->kept.anneals * c->kept.typical_gain * portable_exp(-COOLING * s->brief.progress);
    for (int i = 0; i < trials->size && temperature > 0; i++) {
        double loss = scores[i].value - c->kept.here.value;
        if (!is_late(s, trials, i) && scores[i].violation == c->kept.here.violation && loss > 0 &&
            loss < 20 * temperature && draw_uniform(&random) < portable_exp(-loss / temperature))
            return i;
    }
    return may_replace(scores[leader], c->kept.here) && !is_late(s, trials, leader) ? leader : -1;
}

static void step_to(const searcher *s, const cohort *trials, int chosen) {
    local_moves *c = s->state;
    score found = trials->scores[chosen];
    move made = *move_of(trials, chosen);
    double gained = found.violation == c->kept.here.violation ? gain(c->kept.here, found) : 0;
    double *typical = &c->kept.typical_gain;
    if (gained > 0 && !c->kept.anneals && made.kind != MOVE_REAL)
        *typical = *typical > 0 ? *typical + (gained - *typical) / GAIN_MEMORY : gained;
    if (is_better(found, c->kept.here))
        c->kept.idle = 0;
    if (made.kind != COMBINED && made.kind <= MOVE_DROP)
        c->costs.subsets[made.target].drift += 1.0 / s->space->groups[made.target].length;
    c->kept.here = found;
    c->kept.steps++;
    copy_row(s->space, c->row, row_of(trials, chosen));
}

static bool absorb(searcher *s, const cohort *trials) {
    local_moves *c = s->state;
    int chosen = choose_trial(s, trials);
    c->kept.idle += trials->size;
    if (!s->context->workers) {
        c->kept.leftover_count = 0;
        c->kept.turns += trials->size;
    }
    for (int i = 0; i < trials->size; i++) {
        if (move_of(trials, i)->kind == COMBINED)
            continue;
        score origin = origin_of(s, trials, i);
        learn_from(s, *move_of(trials, i), origin, trials->scores[i]);
        if (i != chosen && is_better(trials->scores[i], origin) &&
            c->kept.leftover_count < s->context->capacity)
            c->leftovers[c->kept.leftover_count++] = *move_of(trials, i);
    }
    if (chosen >= 0)
        step_to(s, trials, chosen);
    copy_cohort(&s->population, trials);
    return c->kept.anneals || c->kept.idle < c->kept.patience;
}

const searcher_kind local_moves_searcher = {.name = "moves",
                                            .version = 1,
                                            .state_size = sizeof(local_moves),
                                            .population = LOOSE_POPULATION,
                                            .lay_out = lay_out,
                                            .start = start,
                                            .propose = propose,
                                            .absorb = absorb};
