#include "auto/auto.h"
#include "operators/deduplication.h"
#include "operators/sampling.h"
#include "support/portable_math.h"

enum { MOST_ATTEMPTS = 8, MOST_SHIFTED = 3, COMBINED = MOVE_KINDS };
#define COOLING 2.5 /* the temperature falls by this power of e */
#define MOVE_MEMORY 2000.0

static climber *state_of(const pyde_run *run) {
    return &((automatic *)run->method_state)->climber;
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
    double count = 20 * space->real_count;
    for (int k = 0; k < space->integer_count; k++) {
        int j = space->integers[k];
        count += lesser(space->high[j] - space->low[j] - 1, 8);
    }
    for (const group *g = space->groups; g < space->groups + space->group_count; g++)
        count += (double)g->length * (g->kind == PYDE_SUBSET ? g->items - g->least + 1 : g->length);
    return count;
}

void climber_start(pyde_run *run, const double *row, score here, double heat, double patience) {
    climber *c = state_of(run);
    const search_space *space = &run->space;
    if (!c->kept.has_started)
        worth_forget(run, &c->worth);
    copy_row(run, c->row, row);
    for (const group *g = space->groups; g < space->groups + space->group_count; g++)
        if (g->kind == PYDE_PERMUTATION) {
            space_read_order(g, c->row, run->workspaces, run->workspaces->members);
            space_write_order(g, run->workspaces->members, c->row);
        }
    c->kept.here = here;
    c->kept.heat = heat;
    c->kept.idle = c->kept.leftover_count = 0;
    c->kept.patience = (int64_t)lesser(patience, 1e15);
    c->kept.has_started = true;
}

/* ---- Drawing moves ---- */

/* How many genes of the group the kind of move can act on now. */
static int reach_in(const pyde_run *run, const group *g, move_kind kind) {
    if (g->kind == PYDE_PERMUTATION)
        return kind >= MOVE_REVERSE && kind <= MOVE_EXCHANGE && g->length > 1 ? g->length : 0;
    int size = subset_size(&run->space, g, state_of(run)->row);
    bool possible = kind == MOVE_SWAP  ? size > 0 && size < g->items
                    : kind == MOVE_ADD ? size < g->length
                                       : kind == MOVE_DROP && size > g->least;
    return possible ? g->length : 0;
}

static int reach_of(const pyde_run *run, move_kind kind) {
    const search_space *space = &run->space;
    int reach = kind == MOVE_REAL      ? space->real_count
                : kind == MOVE_INTEGER ? space->integer_count
                                       : 0;
    for (int k = 0; k < space->group_count; k++)
        reach += reach_in(run, &space->groups[k], kind);
    return reach;
}

/* A kind is drawn by how much it can change and how often it has paid. */
static void share_out_kinds(const pyde_run *run) {
    climber *c = state_of(run);
    double total = 0;
    for (int kind = 0; kind < MOVE_KINDS; kind++) {
        double rate = (c->kept.wins[kind] + 0.5) / (c->kept.tries[kind] + 10);
        c->shares[kind] = total += sqrt(reach_of(run, (move_kind)kind)) * rate;
    }
}

static int draw_group(const pyde_run *run, move_kind kind, stream *random) {
    int place = draw_below(random, reach_of(run, kind)), k = 0;
    while ((place -= reach_in(run, &run->space.groups[k], kind)) >= 0)
        k++;
    return k;
}

/* Tournaments of all sizes, so that the learned costs lead and cannot mislead for long. */
static int draw_contestants(stream *random, int among) {
    return lesser_int(1 << (int)(1 + draw_below(random, (int)6)), among);
}

static int draw_leaver(const pyde_run *run, int subset, stream *random) {
    const climber *c = state_of(run);
    const group *g = &run->space.groups[subset];
    int size = subset_size(&run->space, g, c->row), chosen = -1;
    double most = 0;
    for (int k = draw_contestants(random, size); k > 0; k--) {
        int item = (int)c->row[g->column + draw_below(random, size)];
        double cost = worth_guess(&c->worth, subset, item, random);
        if (chosen < 0 || cost > most) {
            chosen = item;
            most = cost;
        }
    }
    return chosen;
}

static int draw_joiner(const pyde_run *run, int subset, stream *random, workspace *work) {
    const climber *c = state_of(run);
    const group *g = &run->space.groups[subset];
    int size = subset_size(&run->space, g, c->row), chosen = -1;
    member_set members = member_set_empty(work->table, g->length);
    for (int slot = 0; slot < size; slot++)
        member_add(members, (int32_t)c->row[g->column + slot]);
    double least = 0;
    for (int k = draw_contestants(random, g->items - size); k > 0; k--) {
        int item;
        do
            item = draw_below(random, g->items);
        while (*member_slot(members, item) >= 0);
        double cost = worth_guess(&c->worth, subset, item, random);
        if (chosen < 0 || cost < least) {
            chosen = item;
            least = cost;
        }
    }
    return chosen;
}

/* Steps of all lengths, from the whole side down to one cell or a thousandth. */
static move draw_scalar_move(const pyde_run *run, move_kind kind, stream *random) {
    const search_space *space = &run->space;
    int j = kind == MOVE_REAL ? space->reals[draw_below(random, space->real_count)]
                              : space->integers[draw_below(random, space->integer_count)];
    double low = space->low[j], high = space->high[j], gene = state_of(run)->row[j], value;
    if (kind == MOVE_INTEGER) {
        double cells = floor(portable_pow(high - low, draw_uniform(random) * draw_uniform(random)));
        value = neighbouring_integer(space, j, space_round(space, j, gene), cells, random);
        if (draw_below(random, 4) == 0)
            value = draw_between(random, low, high);
        value = space_round(space, j, value);
    } else {
        double step = (high - low) * portable_exp(-4 * draw_uniform(random));
        value = gene + step * (2 * draw_uniform(random) - 1);
        if (value < low || value > high)
            value = draw_between(random, low, high);
    }
    return (move){kind, j, 0, 0, value};
}

static move draw_move(const pyde_run *run, stream *random, workspace *work) {
    const double *shares = state_of(run)->shares;
    double place = draw_uniform(random) * shares[MOVE_KINDS - 1];
    move_kind kind = MOVE_SWAP;
    while (shares[kind] <= place && shares[kind] < shares[MOVE_KINDS - 1])
        kind++;
    if (kind >= MOVE_INTEGER)
        return draw_scalar_move(run, kind, random);
    move drawn = {kind, draw_group(run, kind, random), 0, 0, 0};
    if (kind <= MOVE_DROP) {
        drawn.first = kind == MOVE_ADD ? 0 : draw_leaver(run, drawn.target, random);
        drawn.second = kind == MOVE_DROP ? 0 : draw_joiner(run, drawn.target, random, work);
        return drawn;
    }
    int count = run->space.groups[drawn.target].length;
    drawn.first = draw_below(random, count);
    drawn.second = (drawn.first + 1 + draw_below(random, count - 1)) % count;
    drawn.value = (1 + draw_below(random, MOST_SHIFTED)) * (draw_bits(random) & 1 ? 1 : -1);
    return drawn;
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
            move drawn = draw_move(run, &random, work);
            if ((moved = make_move(&run->space, drawn, row, work)))
                c->moves[i] = drawn;
        }
    }
}

void climber_propose(pyde_run *run) {
    run->trials.size = lesser_int(greater_int((int)8, least_batch(run)), run->trials.capacity);
    share_out_kinds(run);
    for_trials(run, move_range);
}

/* ---- Learning from them ---- */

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

/* The best trial that changes the value. Moves that change nothing would hide the rest. */
static int choose_trial(const pyde_run *run) {
    const climber *c = state_of(run);
    const score *scores = run->trials.scores;
    stream random = trial_stream(run, FOR_BATCH, 0);
    int leader = cohort_leader(&run->trials);
    if (is_better(scores[leader], c->kept.here))
        return leader;
    double temperature =
        c->kept.heat * c->kept.typical_gain * portable_exp(-COOLING * episode_progress(run));
    for (int i = 0; i < run->trials.size && temperature > 0; i++) {
        double loss = scores[i].value - c->kept.here.value;
        if (scores[i].violation == c->kept.here.violation && loss > 0 && loss < 20 * temperature &&
            draw_uniform(&random) < portable_exp(-loss / temperature))
            return i;
    }
    return may_replace(scores[leader], c->kept.here) ? leader : -1;
}

bool climber_absorb(pyde_run *run) {
    climber *c = state_of(run);
    int chosen = choose_trial(run);
    c->kept.leftover_count = 0;
    c->kept.idle += run->trials.size;
    for (int i = 0; i < run->trials.size; i++) {
        if (c->moves[i].kind == COMBINED)
            continue;
        learn_from(run, c->moves[i], run->trials.scores[i]);
        if (i != chosen && is_better(run->trials.scores[i], c->kept.here))
            c->leftovers[c->kept.leftover_count++] = c->moves[i];
    }
    if (chosen >= 0) {
        score found = run->trials.scores[chosen];
        move made = c->moves[chosen];
        double gained = found.violation == c->kept.here.violation ? gain(c->kept.here, found) : 0;
        if (gained > 0 && c->kept.heat == 0 && made.kind != MOVE_REAL)
            c->kept.typical_gain +=
                (gained - c->kept.typical_gain) * (c->kept.typical_gain > 0 ? 0.1 : 1);
        if (is_better(found, c->kept.here))
            c->kept.idle = 0;
        if (made.kind <= MOVE_DROP)
            c->worth.subsets[made.target].drift += 1.0 / run->space.groups[made.target].length;
        c->kept.here = found;
        copy_row(run, c->row, row_of(run, &run->trials, chosen));
    }
    adopt_trials(run);
    return c->kept.heat > 0 || c->kept.idle < c->kept.patience;
}
