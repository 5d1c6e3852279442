/* Rows of genes to points and back. */
#include <math.h>
#include <string.h>

#include "space/space.h"
#include "support/portable_math.h"
#include "support/refuse.h"
#include "support/sort.h"

enum { INDEX_BITS = 32, KEY_BITS = 27 };

double space_value(const search_space *space, const log_column *v, double gene) {
    return gene <= space->low[v->column]    ? v->low
           : gene >= space->high[v->column] ? v->high
                                            : value_of_gene(v, gene);
}

double space_gene(const search_space *space, const log_column *v, double x) {
    return clamp(gene_of_value(v, x), space->low[v->column], space->high[v->column]);
}

const log_column *space_log_of(const search_space *space, int j) {
    int low = 0, high = space->log_count;
    while (low < high) {
        int middle = (low + high) / 2;
        if (space->logs[middle].column < j)
            low = middle + 1;
        else
            high = middle;
    }
    return low < space->log_count && space->logs[low].column == j ? &space->logs[low] : NULL;
}

double real_value(const search_space *space, int j, double gene) {
    const log_column *v = space_log_of(space, j);
    return v ? space_value(space, v, gene) : gene;
}

double real_slope(const search_space *space, int j, double gene) {
    const log_column *v = space_log_of(space, j);
    double x = v ? space_value(space, v, gene) : gene;
    return !v ? 1 : v->unit == 0 ? x : slope_at_value(v, x);
}

static double decode_log(const search_space *space, int k, double gene) {
    const log_column *variable = &space->logs[k];
    for (size_t i = 0; i < (size_t)space->start_count; i++)
        if (space->start_logs[i * (size_t)space->log_count + (size_t)k] == gene)
            return space->starts[i * (size_t)space->dimension + (size_t)variable->column];
    return space_value(space, variable, gene);
}

static void decode_subset(const search_space *space, const group *subset, const double *row,
                          workspace *work, double *members) {
    int size = subset_size(space, subset, row);
    for (int k = 0; k < size; k++)
        work->words[k] = (uint64_t)(int32_t)row[subset->column + k];
    sort_words(work->words, size, 0, bits_below((uint64_t)subset->items), work->spare);
    for (int k = 0; k < subset->length; k++)
        members[k] = k < size ? (int32_t)work->words[k] : -1;
}

/* Keys that fall one to a slot, as space_write_order leaves them, need no sort. */
static bool place_directly(const double *keys, int length, int32_t *order) {
    memset(order, -1, (size_t)length * sizeof *order);
    for (int k = 0; k < length; k++) {
        int slot = lesser_int((int)(keys[k] * length), length - 1);
        if (order[slot] >= 0)
            return false;
        order[slot] = k;
    }
    return true;
}

/* DEEP's second integer conversion: the indices that sort the genes. */
void space_read_order(const group *permutation, const double *row, workspace *work,
                      int32_t *order) {
    const double *keys = row + permutation->column;
    int length = permutation->length;
    if (place_directly(keys, length, order))
        return;
    for (int k = 0; k < length; k++)
        work->words[k] =
            (uint64_t)(int32_t)(keys[k] * ((1 << KEY_BITS) - 1)) << INDEX_BITS | (uint64_t)k;
    sort_words(work->words, length, INDEX_BITS, INDEX_BITS + KEY_BITS, work->spare);
    for (int k = 0; k < length; k++)
        order[k] = (int32_t)(work->words[k] & UINT32_MAX);
}

void space_write_order(const group *permutation, const int32_t *order, double *row) {
    double width = 1.0 / permutation->length;
    for (int k = 0; k < permutation->length; k++)
        row[permutation->column + order[k]] = (k + 0.5) * width;
}

void space_decode(const search_space *space, const double *row, workspace *work, double *point) {
    memcpy(point, row, (size_t)space->dimension * sizeof *point);
    for (int k = 0; k < space->integer_count; k++) {
        int j = space->integers[k];
        point[j] = space_round(space, j, row[j]);
    }
    for (int k = 0; k < space->log_count; k++)
        point[space->logs[k].column] = decode_log(space, k, row[space->logs[k].column]);
    for (const group *g = space->groups; g < space->groups + space->group_count; g++) {
        if (g->kind == PYDE_SUBSET) {
            decode_subset(space, g, row, work, point + g->column);
            continue;
        }
        space_read_order(g, row, work, work->members);
        for (int k = 0; k < g->length; k++)
            point[g->column + k] = work->members[k];
    }
}

static int count_members(const double *members, int length) {
    int size = 0;
    while (size < length && members[size] != -1)
        size++;
    return size;
}

void space_encode(const search_space *space, const double *point, double *row) {
    memcpy(row, point, (size_t)space->dimension * sizeof *row);
    for (const log_column *v = space->logs; v < space->logs + space->log_count; v++)
        row[v->column] = space_gene(space, v, point[v->column]);
    for (const group *g = space->groups; g < space->groups + space->group_count; g++) {
        const double *items = point + g->column;
        int size = count_members(items, g->length);
        for (int k = 0; k < g->length; k++)
            if (g->kind == PYDE_PERMUTATION)
                row[g->column + (int)items[k]] = (k + 0.5) / g->length;
            else if (k >= size)
                row[g->column + k] = greater(items[0], 0);
        if (g->size_gene >= 0)
            row[g->size_gene] = size;
    }
}

static bool check_start_group(const group *g, const double *items, workspace *work,
                              pyde_error *error) {
    int size = count_members(items, g->length);
    if (size < g->least)
        return refuse(error, "x0 gives it %d members, and it needs at least %d", size, g->least);
    for (int k = 0; k < size; k++) {
        if (!(items[k] >= 0 && items[k] < g->items && items[k] == floor(items[k])))
            return refuse(error, "x0 gives it the member %.15g; allowed are the integers 0 to %d",
                          items[k], g->items - 1);
        work->words[k] = (uint64_t)items[k];
    }
    sort_words(work->words, size, 0, bits_below((uint64_t)g->items), work->spare);
    for (int k = 1; k < size; k++)
        if (work->words[k] == work->words[k - 1])
            return refuse(error, "x0 gives it the member %d twice", (int)work->words[k]);
    return true;
}

static bool check_start_number(const pyde_variable *v, double x, pyde_error *error) {
    if (!(x >= v->low && x <= v->high && fabs(x) <= PYDE_MAX_REAL))
        return refuse(error, "x0 gives it %.17g, outside its bounds (%.17g, %.17g)", x, v->low,
                      v->high);
    return v->kind != PYDE_INTEGER || x == floor(x) ||
           refuse(error, "x0 gives it %.15g, which is not a whole number", x);
}

static bool check_start(const search_space *space, const double *point,
                        const pyde_variable *variables, int count, workspace *work,
                        pyde_error *error) {
    const group *g = space->groups;
    for (int i = 0; i < count; i++) {
        bool is_group = variables[i].kind == PYDE_SUBSET || variables[i].kind == PYDE_PERMUTATION;
        if (is_group ? !check_start_group(g, point, work, error)
                     : !check_start_number(&variables[i], *point, error)) {
            error->variable = i;
            return false;
        }
        point += is_group ? g++->length : 1;
    }
    return true;
}

bool space_set_starts(search_space *space, const double *points, const pyde_variable *variables,
                      int count, workspace *work, pyde_error *error) {
    size_t dimension = (size_t)space->dimension;
    double *logs = space->start_logs;
    for (size_t i = 0; i < (size_t)space->start_count; i++) {
        const double *point = points + i * dimension;
        if (!check_start(space, point, variables, count, work, error))
            return false;
        memcpy(space->starts + i * dimension, point, dimension * sizeof *point);
        for (const log_column *v = space->logs; v < space->logs + space->log_count; v++)
            *logs++ = space_gene(space, v, point[v->column]);
    }
    return true;
}
