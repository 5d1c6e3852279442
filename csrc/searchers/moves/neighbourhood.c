/* Draws the next move. */
#include "operators/deduplication.h"
#include "searchers/moves/state.h"
#include "searchers/tuning.h"

enum { MOST_SHIFTED = 3 };

static const local_moves *moves_of(const searcher *s) {
    return s->state;
}

/* How many genes of the group the kind of move can act on now. */
static int reach_in(const searcher *s, const group *g, move_kind kind) {
    if (g->kind == PYDE_PERMUTATION)
        return kind >= MOVE_REVERSE && kind <= MOVE_EXCHANGE && g->length > 1 ? g->length : 0;
    int size = subset_size(s->space, g, moves_of(s)->row);
    bool possible = kind == MOVE_SWAP  ? size > 0 && size < g->items
                    : kind == MOVE_ADD ? size < g->length
                                       : kind == MOVE_DROP && size > g->least;
    return possible ? g->length : 0;
}

static int reach_of(const searcher *s, move_kind kind) {
    const search_space *space = s->space;
    int reach = kind == MOVE_REAL      ? space->real_count
                : kind == MOVE_INTEGER ? space->integer_count
                                       : 0;
    for (int k = 0; k < space->group_count; k++)
        reach += reach_in(s, &space->groups[k], kind);
    return reach;
}

/* A kind is drawn by how much it can change and how often it has paid. */
void share_out_kinds(const searcher *s) {
    local_moves *c = s->state;
    double total = 0;
    for (int kind = 0; kind < MOVE_KINDS; kind++) {
        double rate = (c->kept.wins[kind] + 0.5) / (c->kept.tries[kind] + 10);
        c->shares[kind] = total += sqrt(reach_of(s, (move_kind)kind)) * rate;
    }
}

static int draw_group(const searcher *s, move_kind kind, stream *random) {
    int place = draw_below(random, reach_of(s, kind)), k = 0;
    while ((place -= reach_in(s, &s->space->groups[k], kind)) >= 0)
        k++;
    return k;
}

/* Where members interact strongly, the learned costs point at the same few failures. So the longer
 * nothing has helped, the more moves are drawn without them. */
static bool draws_blindly(const searcher *s, int subset, stream *random) {
    double idle = (double)moves_of(s)->kept.idle;
    return draw_uniform(random) < idle / (idle + 0.5 * s->space->groups[subset].length);
}

/* Tournaments of all sizes, from a slight lean on the learned costs to a strong one. */
static int draw_contestants(stream *random, bool blind, int among) {
    return blind ? 1 : lesser_int(2 << draw_below(random, TOURNAMENT_SIZES), among);
}

static int draw_leaver(const searcher *s, int subset, bool blind, stream *random) {
    const local_moves *c = s->state;
    const group *g = &s->space->groups[subset];
    int size = subset_size(s->space, g, c->row), chosen = -1;
    double most = 0;
    for (int k = draw_contestants(random, blind, size); k > 0; k--) {
        int item = (int)c->row[g->column + draw_below(random, size)];
        double cost = costs_guess(&c->costs, subset, item, random);
        if (chosen < 0 || cost > most) {
            chosen = item;
            most = cost;
        }
    }
    return chosen;
}

static int draw_joiner(const searcher *s, int subset, bool blind, stream *random, workspace *work) {
    const local_moves *c = s->state;
    const group *g = &s->space->groups[subset];
    int size = subset_size(s->space, g, c->row), chosen = -1;
    member_set members = member_set_empty(work->table, g->length);
    for (int slot = 0; slot < size; slot++)
        member_add(members, (int32_t)c->row[g->column + slot]);
    double least = 0;
    for (int k = draw_contestants(random, blind, g->items - size); k > 0; k--) {
        int item;
        do
            item = draw_below(random, g->items);
        while (*member_slot(members, item) >= 0);
        double cost = costs_guess(&c->costs, subset, item, random);
        if (chosen < 0 || cost < least) {
            chosen = item;
            least = cost;
        }
    }
    return chosen;
}

/* Steps of all lengths, from the whole side down to one cell or a fiftieth. */
static move draw_scalar_move(const searcher *s, move_kind kind, stream *random) {
    const search_space *space = s->space;
    int j = kind == MOVE_REAL ? space->reals[draw_below(random, space->real_count)]
                              : space->integers[draw_below(random, space->integer_count)];
    double low = space->low[j], high = space->high[j], gene = moves_of(s)->row[j], value;
    if (kind == MOVE_INTEGER) {
        double cells = floor(portable_pow(high - low, draw_uniform(random) * draw_uniform(random)));
        value = neighbouring_integer(space, j, space_round(space, j, gene), cells, random);
        if (draw_below(random, 4) == 0)
            value = draw_between(random, low, high);
        value = space_round(space, j, value);
    } else {
        double step = (high - low) * portable_exp(-REAL_STEP_RANGE * draw_uniform(random));
        value = gene + step * (2 * draw_uniform(random) - 1);
        if (value < low || value > high)
            value = draw_between(random, low, high);
    }
    return (move){(int32_t)kind, j, 0, 0, value};
}

/* One of `count` swaps. Successive trials go through them all in a scrambled order, because
 * independent draws would repeat some failures and miss a third of the rest. */
static int64_t next_in_sweep(const searcher *s, int trial, int64_t count) {
    const uint64_t prime = 2147483647;
    uint64_t turn = (uint64_t)(moves_of(s)->kept.turns + trial);
    turn += mix64(s->context->seed) >> 32;
    return (int64_t)(turn % (uint64_t)count * prime % (uint64_t)count);
}

static move draw_subset_move(const searcher *s, move drawn, int trial, stream *random,
                             workspace *work) {
    const double *row = moves_of(s)->row;
    const group *g = &s->space->groups[drawn.target];
    bool blind = draws_blindly(s, drawn.target, random);
    if (blind && drawn.kind == MOVE_SWAP && trial >= 0) {
        int64_t size = subset_size(s->space, g, row);
        int64_t swap = next_in_sweep(s, trial, size * g->items);
        drawn.second = (int32_t)(swap % g->items);
        drawn.first = (int32_t)row[g->column + (swap / g->items + drawn.second) % size];
        return drawn;
    }
    if (drawn.kind != MOVE_ADD)
        drawn.first = draw_leaver(s, drawn.target, blind, random);
    if (drawn.kind != MOVE_DROP)
        drawn.second = draw_joiner(s, drawn.target, blind, random, work);
    return drawn;
}

move draw_move(const searcher *s, int trial, stream *random, workspace *work) {
    const double *shares = moves_of(s)->shares;
    double place = draw_uniform(random) * shares[MOVE_KINDS - 1];
    move_kind kind = MOVE_SWAP;
    while (shares[kind] <= place && shares[kind] < shares[MOVE_KINDS - 1])
        kind++;
    if (kind >= MOVE_INTEGER)
        return draw_scalar_move(s, kind, random);
    move drawn = {(int32_t)kind, draw_group(s, kind, random), 0, 0, 0};
    if (kind <= MOVE_DROP)
        return draw_subset_move(s, drawn, trial, random, work);
    int count = s->space->groups[drawn.target].length;
    drawn.first = draw_below(random, count);
    drawn.second = (drawn.first + 1 + draw_below(random, count - 1)) % count;
    drawn.value = (1 + draw_below(random, MOST_SHIFTED)) * (draw_bits(random) & 1 ? 1 : -1);
    return drawn;
}
