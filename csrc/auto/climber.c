#include "auto/auto.h"
#include "operators/sampling.h"

enum { USUAL_BATCH = 8, MOST_ATTEMPTS = 8, MOVES_PER_REAL = 20, MOVES_PER_INTEGER = 8 };
enum { COMBINED = -1 }; /* in place of a move_kind */
#define COOLING 2.5     /* the temperature falls by this power of e */
#define GAIN_MEMORY 10
#define MOVE_MEMORY 2000.0

static climber *state_of(const pyde_run *run) {
    return &auto_of(run)->climber;
}

void climber_lay_out(pyde_run *run) {
    climber *c = state_of(run);
    store *memory = &run->memory;
    int trials = run->trials.capacity;
    store_keep_struct(memory, "climber", &c->kept, sizeof c->kept);
    c->row = store_keep(memory, "climber.row", 1, row_bytes(run), NULL);
    c->moves = store_keep(memory, "climber.moves", trials, sizeof(move), &run->trials.size);
    c->leftovers =
        store_keep(memory, "climber.leftovers", trials, sizeof(move), &c->kept.leftover_count);
    worth_lay_out(run, &c->worth);
}

double climber_neighbours(const pyde_run *run) {
    const search_space *space = &run->space;
    double count = (double)MOVES_PER_REAL * space->real_count;
    for (int k = 0; k < space->integer_count; k++) {
        int j = space->integers[k];
        count += lesser(space->high[j] - space->low[j] - 1, MOVES_PER_INTEGER);
    }
    for (const group *g = space->groups; g < space->groups + space->group_count; g++) {
        double size = subset_size(space, g, auto_of(run)->round_row);
        count += g->kind == PYDE_SUBSET ? greater(size, 1) * (g->items - size + 1) : size * size;
    }
    return count;
}

void climber_start(pyde_run *run, const double *row, score here, bool anneals, double patience) {
    climber *c = state_of(run);
    const search_space *space = &run->space;
    if (!c->kept.has_started)
        worth_start(run, &c->worth);
    copy_row(run, c->row, row);
    for (const group *g = space->groups; g < space->groups + space->group_count; g++)
        if (g->kind == PYDE_PERMUTATION) {
            space_read_order(g, c->row, run->workspaces, run->workspaces->members);
            space_write_order(g, run->workspaces->members, c->row);
        }
    c->kept.here = here;
    c->kept.anneals = anneals;
    c->kept.idle = c->kept.leftover_count = 0;
    c->kept.patience = (int64_t)lesser(patience, 1e15);
    c->kept.has_started = true;
}

static void move_range(pyde_run *run, int begin, int end, workspace *work) {
    climber *c = state_of(run);
    for (int i = begin; i < end; i++) {
        stream random = trial_stream(run, FOR_TRIAL, i);
        double *row = row_of(run, &run->trials, i);
        copy_row(run, row, c->row);
        c->moves[i] = (move){.kind = COMBINED};
        bool moved = c->shares[MOVE_KINDS - 1] == 0;
        for (int k = 0; i == 0 && k < c->kept.leftover_count; k++)
            moved |= make_move(&run->space, c->leftovers[k], row, work);
        for (int attempt = 0; !moved && attempt < MOST_ATTEMPTS; attempt++) {
            move drawn = draw_move(run, attempt ? -1 : i, &random, work);
            if ((moved = make_move(&run->space, drawn, row, work)))
                c->moves[i] = drawn;
        }
    }
}

void climber_propose(pyde_run *run) {
    run->trials.size = batch_of(run, USUAL_BATCH);
    share_out_kinds(run);
    for_trials(run, move_range);
}

static void learn_from(const pyde_run *run, move tried, score after) {
    climber *c = state_of(run);
    if (may_use(run, PART_WORTH))
        worth_observe(&c->worth, tried, c->kept.here, after);
    for (int kind = 0; kind < MOVE_KINDS; kind++) {
        c->kept.tries[kind] *= 1 - 1 / MOVE_MEMORY;
        c->kept.wins[kind] *= 1 - 1 / MOVE_MEMORY;
    }
    c->kept.tries[tried.kind]++;
    c->kept.wins[tried.kind] += is_better(after, c->kept.here);
}

/* A better trial; else a worse one by Metropolis's rule; else an equal one, to cross a plateau. */
static int choose_trial(const pyde_run *run) {
    const climber *c = state_of(run);
    const score *scores = run->trials.scores;
    stream random = trial_stream(run, FOR_BATCH, 0);
    int leader = cohort_leader(&run->trials);
    if (is_better(scores[leader], c->kept.here))
        return leader;
    double temperature =
        c->kept.anneals * c->kept.typical_gain * portable_exp(-COOLING * episode_progress(run));
    for (int i = 0; i < run->trials.size && temperature > 0; i++) {
        double loss = scores[i].value - c->kept.here.value;
        if (scores[i].violation == c->kept.here.violation && loss > 0 && loss < 20 * temperature &&
            draw_uniform(&random) < portable_exp(-loss / temperature))
            return i;
    }
    return may_replace(scores[leader], c->kept.here) ? leader : -1;
}

static void step_to(const pyde_run *run, int chosen) {
    climber *c = state_of(run);
    score found = run->trials.scores[chosen];
    move made = c->moves[chosen];
    double gained = found.violation == c->kept.here.violation ? gain(c->kept.here, found) : 0;
    double *typical = &c->kept.typical_gain;
    if (gained > 0 && !c->kept.anneals && made.kind != MOVE_REAL)
        *typical = *typical > 0 ? *typical + (gained - *typical) / GAIN_MEMORY : gained;
    if (is_better(found, c->kept.here))
        c->kept.idle = 0;
    if (made.kind != COMBINED && made.kind <= MOVE_DROP)
        c->worth.subsets[made.target].drift += 1.0 / run->space.groups[made.target].length;
    c->kept.here = found;
    copy_row(run, c->row, row_of(run, &run->trials, chosen));
}

bool climber_absorb(pyde_run *run) {
    climber *c = state_of(run);
    int chosen = choose_trial(run);
    c->kept.leftover_count = 0;
    c->kept.idle += run->trials.size;
    c->kept.turns += run->trials.size;
    for (int i = 0; i < run->trials.size; i++) {
        if (c->moves[i].kind == COMBINED)
            continue;
        learn_from(run, c->moves[i], run->trials.scores[i]);
        if (i != chosen && is_better(run->trials.scores[i], c->kept.here))
            c->leftovers[c->kept.leftover_count++] = c->moves[i];
    }
    if (chosen >= 0)
        step_to(run, chosen);
    adopt_trials(run);
    return c->kept.anneals || c->kept.idle < c->kept.patience;
}
