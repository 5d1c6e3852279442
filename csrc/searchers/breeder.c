#include "searchers/breeder.h"

#include <stdlib.h>

#include "kernels/fold.h"
#include "operators/deduplication.h"
#include "operators/moves.h"
#include "support/sort.h"

#define WIDEST_SPREAD 0.3 /* that of a uniform sample */
#define LEAST_SPREAD 1e-14
#define LEAST_CELL_SPREAD 0.2
enum { MOST_SHIFTED = 3 };

typedef struct {
    double sigma;
    int32_t size;
} breeder_state;

/* A trial's note is the place of its graded genes, before they are folded into the box. */
typedef struct {
    breeder_state kept;
    breeder_options options;
    int32_t *ranking;      /* of the population */
    int32_t *genes;        /* the graded ones, and then the integers that have no order */
    int graded, unordered; /* counts; set by list_genes */
    double *mean, *p_sigma, *variances; /* of the graded genes, in the box scaled to unit sides */
    double *step, *squares;
} breeder;

static int reals_of(const searcher *s) {
    return ((const breeder *)s->state)->options.leaves_reals ? 0 : s->space->real_count;
}

static void lay_out(searcher *s, store *memory) {
    breeder *b = s->state;
    b->options = *(const breeder_options *)s->options;
    int most = reals_of(s) + s->space->integer_count;
    s->note_size = (size_t)most * sizeof(double);
    store_keep_struct(memory, "state", &b->kept, sizeof b->kept);
    b->ranking = store_keep(memory, "ranking", s->context->capacity, sizeof(int32_t), NULL);
    b->mean = store_keep(memory, "mean", most, sizeof(double), NULL);
    b->p_sigma = store_keep(memory, "p_sigma", most, sizeof(double), NULL);
    b->variances = store_keep(memory, "variances", most, sizeof(double), NULL);
    b->genes = store_scratch(memory, most, sizeof(int32_t));
    b->step = store_scratch(memory, most, sizeof(double));
    b->squares = store_scratch(memory, most, sizeof(double));
}

static double width_of(const search_space *space, int j) {
    return space->high[j] - space->low[j];
}

/* The box is not yet known at lay_out. */
static breeder *list_genes(const searcher *s) {
    breeder *b = s->state;
    const search_space *space = s->space;
    int last = reals_of(s) + space->integer_count;
    for (b->graded = 0; b->graded < reals_of(s); b->graded++)
        b->genes[b->graded] = space->reals[b->graded];
    b->unordered = 0;
    for (int k = 0; k < space->integer_count; k++) {
        int j = space->integers[k];
        b->genes[width_of(space, j) > b->options.few_values ? b->graded++ : last - ++b->unordered] =
            j;
    }
    return b;
}

static void adopt(searcher *s, const cohort *members) {
    copy_cohort(&s->population, members);
    rank_scores(((breeder *)s->state)->ranking, members->size, members->scores, s->context->spare);
}

static void start(searcher *s, const search_start *from) {
    breeder *b = list_genes(s);
    b->kept = (breeder_state){from->radius, from->size};
    adopt(s, from->members);
    for (int k = 0; k < b->graded; k++) {
        int j = b->genes[k];
        b->mean[k] = unfold_from_unit((from->row[j] - s->space->low[j]) / width_of(s->space, j));
        b->p_sigma[k] = 0;
        b->variances[k] = 1;
    }
}

static double spread_of(const searcher *s, int k) {
    const breeder *b = s->state;
    double spread = b->kept.sigma * sqrt(b->variances[k]);
    if (k < reals_of(s))
        return spread;
    return greater(spread, LEAST_CELL_SPREAD / width_of(s->space, b->genes[k]));
}

/* ---- Breeding ---- */

static const double *draw_parent(const searcher *s, stream *random) {
    const breeder *b = s->state;
    int parents = greater_int(1, (int)(b->options.parent_share * s->population.size + 0.5));
    return row_of(&s->population, b->ranking[draw_below(random, parents)]);
}

/* The row keeps the members that it shares with the mate, and draws the rest from either. */
static void cross_subset(const search_space *space, const group *g, const double *mate, double *row,
                         stream *random, workspace *work) {
    double *members = row + g->column;
    int own = subset_size(space, g, row), other = subset_size(space, g, mate), size = 0, open = 0;
    member_set seen = member_set_empty(work->table, g->length);
    for (int k = 0; k < own; k++)
        member_add(seen, (int32_t)members[k]);
    for (int k = 0; k < other; k++)
        if (*member_slot(seen, (int32_t)mate[g->column + k]) < 0)
            work->members[open++] = (int32_t)mate[g->column + k];
    seen = member_set_empty(work->table, g->length);
    for (int k = 0; k < other; k++)
        member_add(seen, (int32_t)mate[g->column + k]);
    for (int k = 0; k < own; k++)
        if (*member_slot(seen, (int32_t)members[k]) < 0)
            work->members[open++] = (int32_t)members[k];
        else
            members[size++] = members[k];
    int wanted = lesser_int(own, other) + draw_below(random, abs(own - other) + 1);
    while (size < wanted) {
        int k = draw_below(random, open--);
        members[size++] = work->members[k];
        work->members[k] = work->members[open];
    }
    if (g->size_gene >= 0)
        row[g->size_gene] = size;
}

/* A stretch of the row stays in place, and the other items take the mate's order. */
static void cross_orders(const group *g, const double *mate, double *row, stream *random,
                         workspace *work) {
    int32_t *order = work->members, *mates = work->members + g->length;
    int first = draw_below(random, g->length), last = draw_below(random, g->length);
    int begin = lesser_int(first, last), end = greater_int(first, last) + 1, place = 0;
    space_read_order(g, row, work, order);
    space_read_order(g, mate, work, mates);
    member_set stays = member_set_empty(work->table, g->length);
    for (int k = begin; k < end; k++)
        member_add(stays, order[k]);
    for (int k = 0; k < g->length; k++) {
        place = place == begin ? end : place;
        if (*member_slot(stays, mates[k]) < 0)
            order[place++] = mates[k];
    }
    space_write_order(g, order, row);
}

/* Cycle crossover: each item has the place that it has in the row or in the mate. */
static void cross_places(const group *g, const double *mate, double *row, stream *random,
                         workspace *work) {
    int32_t *order = work->members, *mates = work->members + g->length;
    space_read_order(g, row, work, order);
    space_read_order(g, mate, work, mates);
    space_write_order(g, order, row);
    for (int first = 0; first < g->length; first++) {
        bool follows_mate = draw_bits(random) & 1;
        for (int place = first, item; (item = mates[place]) >= 0;) {
            order[place] = follows_mate ? item : order[place];
            mates[place] = -1;
            place = (int)(row[g->column + item] * g->length);
        }
    }
    space_write_order(g, order, row);
}

static void mutate_group(const search_space *space, int target, double *row, stream *random,
                         workspace *work) {
    const group *g = &space->groups[target];
    bool is_subset = g->kind == PYDE_SUBSET;
    move change = {.target = target,
                   .second = draw_below(random, is_subset ? g->items : g->length)};
    if (is_subset) {
        int size = subset_size(space, g, row);
        change.kind = g->size_gene < 0 ? MOVE_SWAP : MOVE_SWAP + draw_below(random, 3);
        change.first = size ? (int32_t)row[g->column + draw_below(random, size)] : -1;
    } else {
        change.kind = MOVE_REVERSE + draw_below(random, 3);
        change.first = draw_below(random, g->length);
        change.value = 1 + draw_below(random, MOST_SHIFTED);
    }
    make_move(space, change, row, work);
}

static void breed(const searcher *s, double *row, double *place, stream *random, workspace *work) {
    const breeder *b = s->state;
    const search_space *space = s->space;
    /* Mutations of a few genes would drown what the trials say about the graded ones. */
    int sharers = b->unordered + space->group_count + 2 * (b->graded > 0 || space->real_count > 0);
    double rate = b->options.mutations / greater(sharers, 2);
    const double *parent = draw_parent(s, random);
    if (!b->options.leaves_reals)
        copy_row(space, row, parent);
    for (int k = 0; k < b->graded; k++) {
        int j = b->genes[k];
        place[k] = b->mean[k] + spread_of(s, k) * draw_bell(random);
        row[j] = clamp(space->low[j] + fold_into_unit(place[k]) * width_of(space, j), space->low[j],
                       space->high[j]);
    }
    for (int k = b->graded; k < b->graded + b->unordered; k++) {
        int j = b->genes[k];
        place[k] = 0;
        row[j] = draw_uniform(random) < rate ? draw_between(random, space->low[j], space->high[j])
                                             : draw_parent(s, random)[j];
    }
    for (int k = 0; k < space->group_count; k++) {
        const group *g = &space->groups[k];
        memcpy(row + g->column, parent + g->column, (size_t)g->length * sizeof *row);
        if (g->size_gene >= 0)
            row[g->size_gene] = parent[g->size_gene];
        if (g->kind == PYDE_SUBSET)
            cross_subset(space, g, draw_parent(s, random), row, random, work);
        else if (draw_bits(random) & 1)
            cross_places(g, draw_parent(s, random), row, random, work);
        else
            cross_orders(g, draw_parent(s, random), row, random, work);
        if (draw_uniform(random) < rate)
            mutate_group(space, k, row, random, work);
    }
}

static void breed_range(const void *job, const cohort *trials, int begin, int end,
                        workspace *work) {
    const searcher *s = job;
    for (int i = begin; i < end; i++) {
        stream random =
            trial_stream(s->context, FOR_SELECTION, i); /* apart from that of the reals */
        breed(s, row_of(trials, i), note_of(trials, i), &random, work);
    }
}

static void propose(searcher *s, cohort *trials) {
    trials->size = list_genes(s)->kept.size;
    for_trials(s->context, trials, breed_range, s);
}

/* ---- Learning ---- */

/* The weighted mean and mean square of the better half's steps, in units of each gene's spread.
 * Returns mu_eff. A late answer may lie far out, and its step is then shortened. */
static double weigh_steps(const searcher *s, const cohort *answers) {
    breeder *b = s->state;
    int n = b->graded, mu = answers->size / 2;
    double sum = 0, squares = 0, longest = sqrt(n) + 2;
    for (int k = 0; k < n; k++)
        b->step[k] = b->squares[k] = 0;
    for (int rank = 0; rank < mu; rank++) {
        const double *place = note_of(answers, b->ranking[rank]);
        double weight = portable_log((mu + 0.5) / (rank + 1)), length = 0;
        double *z = s->context->workspaces->point;
        for (int k = 0; k < n; k++) {
            z[k] = (place[k] - b->mean[k]) / spread_of(s, k);
            length += z[k] * z[k];
        }
        double shrink = length > longest * longest ? longest / sqrt(length) : 1;
        for (int k = 0; k < n; k++) {
            b->step[k] += weight * shrink * z[k];
            b->squares[k] += weight * shrink * shrink * z[k] * z[k];
        }
        sum += weight;
        squares += weight * weight;
    }
    for (int k = 0; k < n; k++) {
        b->step[k] /= sum;
        b->squares[k] /= sum;
    }
    return sum * sum / squares;
}

static double widest_spread(const searcher *s) {
    const breeder *b = s->state;
    double widest = 0;
    for (int k = 0; k < b->graded; k++)
        widest = greater(widest, b->variances[k]);
    return b->kept.sigma * sqrt(widest);
}

static bool absorb(searcher *s, const cohort *answers) {
    breeder *b = list_genes(s);
    adopt(s, answers);
    if (b->graded == 0)
        return true;
    double n = b->graded, mu_eff = weigh_steps(s, answers), length = 0;
    double c_sigma = (mu_eff + 2) / (n + mu_eff + 3),
           entry = sqrt(c_sigma * (2 - c_sigma) * mu_eff);
    double d_sigma = 1 + c_sigma + 2 * greater(0, sqrt((mu_eff - 1) / (n + 1)) - 1);
    double c_mu = lesser(0.5, (n + 2) / 3 * 2 * (mu_eff - 1) / ((n + 2) * (n + 2) + mu_eff));
    for (int k = 0; k < b->graded; k++) {
        b->mean[k] += spread_of(s, k) * b->step[k];
        b->p_sigma[k] = (1 - c_sigma) * b->p_sigma[k] + entry * b->step[k];
        b->variances[k] *= 1 + c_mu * (b->squares[k] - 1);
        length += b->p_sigma[k] * b->p_sigma[k];
    }
    double chi_n = 1 - 1 / (4 * n) + 1 / (21 * n * n);
    breeder_widen(s, portable_exp(lesser(1, c_sigma / d_sigma * (sqrt(length / n) / chi_n - 1))));
    return widest_spread(s) > LEAST_SPREAD;
}

void breeder_resize(searcher *s, int size) {
    ((breeder *)s->state)->kept.size = size;
}

void breeder_widen(searcher *s, double factor) {
    breeder *b = s->state;
    if (b->graded > 0)
        b->kept.sigma *= lesser(factor, greater(1, WIDEST_SPREAD / widest_spread(s)));
}

const searcher_kind breeder_searcher = {.name = "breeder",
                                        .version = 1,
                                        .state_size = sizeof(breeder),
                                        .population = CONVERGING_POPULATION,
                                        .lay_out = lay_out,
                                        .start = start,
                                        .propose = propose,
                                        .absorb = absorb};
