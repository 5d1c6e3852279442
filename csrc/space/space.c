/* Checks the variables and builds the box. */
#include "space/space.h"

#include <math.h>

#include "kernels/kernels.h"
#include "support/portable_math.h"
#include "support/refuse.h"

static bool check_range(const pyde_variable *v, double largest, pyde_error *error) {
    if (!(fabs(v->low) <= largest && fabs(v->high) <= largest))
        return refuse(error, "its bounds (%.15g, %.15g) must be finite and at most %g in magnitude",
                      v->low, v->high, largest);
    return v->low <= v->high ||
           refuse(error, "its lower bound %.15g is above its upper bound %.15g", v->low, v->high);
}

static bool check_items(const pyde_variable *v, int most, pyde_error *error) {
    return (v->items >= 1 && v->items <= most) ||
           refuse(error, "it has %d items; 1 to %d are allowed", (int)v->items, most);
}

static bool check_subset_size(const pyde_variable *v, pyde_error *error) {
    bool whole = v->low == floor(v->low) && v->high == floor(v->high);
    return (whole && v->low >= 0 && v->low <= v->high && v->high >= 1 && v->high <= v->items) ||
           refuse(error, "a subset of %d items cannot have %.15g to %.15g members", (int)v->items,
                  v->low, v->high);
}

static bool check_variable(const pyde_variable *v, pyde_error *error) {
    switch (v->kind) {
    case PYDE_REAL: /* an infinite end is checked as the largest */
        return check_range(&(pyde_variable){.low = v->low == -INFINITY ? -PYDE_MAX_REAL : v->low,
                                            .high = v->high == INFINITY ? PYDE_MAX_REAL : v->high},
                           PYDE_MAX_REAL, error);
    case PYDE_LOG_REAL:
        return check_range(v, PYDE_MAX_REAL, error) &&
               (v->low > 0 ||
                refuse(error, "a log scale needs a lower bound above 0, not %.15g", v->low));
    case PYDE_INTEGER:
        return check_range(v, PYDE_MAX_INTEGER, error) &&
               (ceil(v->low) <= floor(v->high) ||
                refuse(error, "there is no integer between its bounds %.15g and %.15g", v->low,
                       v->high));
    case PYDE_SUBSET:
        return check_items(v, PYDE_MAX_ITEMS, error) && check_subset_size(v, error);
    case PYDE_PERMUTATION:
        return check_items(v, PYDE_MAX_DIMENSION, error);
    default:
        return refuse(error, "its kind %d is not a pyde_kind", (int)v->kind);
    }
}

static int length_of(const pyde_variable *v) {
    return v->kind == PYDE_SUBSET ? (int)v->high : v->kind == PYDE_PERMUTATION ? v->items : 1;
}

static bool is_continuous(const pyde_variable *v) {
    return v->kind == PYDE_REAL || v->kind == PYDE_LOG_REAL;
}

static double subsets_of_size(int items, int size) {
    double ways = 1;
    for (int k = 0; k < lesser_int(size, items - size) && ways < INFINITY; k++)
        ways = ways * (items - k) / (k + 1);
    return ways;
}

static double count_values(const pyde_variable *v) {
    if (is_continuous(v))
        return v->low == v->high ? 1 : INFINITY;
    if (v->kind == PYDE_INTEGER)
        return floor(v->high) - ceil(v->low) + 1;
    double values = v->kind == PYDE_PERMUTATION;
    if (v->kind == PYDE_PERMUTATION)
        for (int k = 2; k <= v->items && values < INFINITY; k++)
            values *= k;
    else
        for (int size = (int)v->low; size <= v->high && values < INFINITY; size++)
            values += subsets_of_size(v->items, size);
    return values;
}

bool space_measure(search_space *space, const pyde_variable *variables, int count,
                   pyde_error *error) {
    if (count < 1)
        return refuse(error, "bounds holds no variable; at least one is needed");
    space->points = 1;
    for (int i = 0; i < count; i++) {
        const pyde_variable *v = &variables[i];
        error->variable = i;
        if (!check_variable(v, error))
            return false;
        error->variable = -1;
        int length = length_of(v);
        if (length > PYDE_MAX_DIMENSION - space->dimension)
            return refuse(error, "bounds describes a point of more than %d numbers, the limit",
                          PYDE_MAX_DIMENSION);
        space->dimension += length;
        space->genes += length + (v->kind == PYDE_SUBSET && v->low < v->high);
        space->real_count += is_continuous(v) && v->low < v->high;
        space->log_count += v->kind == PYDE_LOG_REAL;
        space->integer_count += v->kind == PYDE_INTEGER;
        space->subset_genes += v->kind == PYDE_SUBSET ? length : 0;
        space->subset_items += v->kind == PYDE_SUBSET ? v->items : 0;
        if (v->kind == PYDE_SUBSET || v->kind == PYDE_PERMUTATION) {
            space->group_count++;
            space->longest_group = greater_int(space->longest_group, length);
        }
        space->points *= count_values(v);
    }
    space->stride = padded(space->genes);
    return true;
}

static bool plan_column(const search_space *space, const pyde_variable *v, int j,
                        const double *starts, log_column *planned) {
    double start = 0;
    for (size_t i = 0; i < (size_t)space->start_count; i++)
        start = greater(
            lesser(fabs(starts[i * (size_t)space->dimension + (size_t)j]), PYDE_MAX_REAL), start);
    planned->column = j;
    return v->kind == PYDE_REAL &&
           plan_magnitudes(planned, v->low, v->high, start, space->takes_boxes_as_written);
}

bool space_measure_magnitudes(search_space *space, const pyde_variable *variables, int count,
                              const double *starts, pyde_error *error) {
    for (int i = 0, j = 0; i < count; j += length_of(&variables[i++])) {
        const pyde_variable *v = &variables[i];
        if (v->kind == PYDE_REAL && space->start_count == 0 && !(v->high - v->low < INFINITY)) {
            error->variable = i;
            return refuse(error,
                          "its bounds (%.15g, %.15g) must be finite, unless x0 gives a start that "
                          "sets its scale",
                          v->low, v->high);
        }
        space->wide_count += plan_column(space, v, j, starts, &(log_column){0});
    }
    space->log_count += space->wide_count;
    return true;
}

void space_lay_out(search_space *space, store *memory) {
    space->low = store_scratch(memory, space->stride, sizeof(double));
    space->high = store_scratch(memory, space->stride, sizeof(double));
    space->scale = store_scratch(memory, space->stride, sizeof(double));
    space->reals = store_scratch(memory, space->real_count, sizeof(int32_t));
    space->integers = store_scratch(memory, space->integer_count, sizeof(int32_t));
    space->logs = store_scratch(memory, space->log_count, sizeof(log_column));
    space->groups = store_scratch(memory, space->group_count, sizeof(group));
    space->starts =
        store_scratch(memory, space->start_count, (size_t)space->dimension * sizeof(double));
    space->start_logs =
        store_scratch(memory, space->start_count, (size_t)space->log_count * sizeof(double));
    space->limits.lower = store_scratch(memory, space->limits.count, sizeof(double));
    space->limits.upper = store_scratch(memory, space->limits.count, sizeof(double));
    space->limits.matrix = store_scratch(memory, space->limits.linear_count, row_bytes(space));
}

static void set_real_gene(search_space *space, int j, double low, double high) {
    space->low[j] = low;
    space->high[j] = high;
    space->scale[j] = high > low ? 1 / greater(high - low, 1e-300) : 0;
}

static void set_whole_gene(search_space *space, int j, double least, double most) {
    set_real_gene(space, j, least - 0.5, most + 0.5);
    space->scale[j] *= most > least;
}

static group fill_group(search_space *space, const pyde_variable *v, int column, int *next_gene) {
    group filled = {(pyde_kind)v->kind, column, length_of(v), v->items, length_of(v), -1};
    for (int j = column; j < column + filled.length; j++)
        if (v->kind == PYDE_SUBSET)
            set_whole_gene(space, j, 0, v->items - 1);
        else
            set_real_gene(space, j, 0, 1);
    if (v->kind == PYDE_SUBSET && v->low < v->high) {
        filled.least = (int)v->low;
        filled.size_gene = (*next_gene)++;
        set_whole_gene(space, filled.size_gene, v->low, v->high);
    }
    return filled;
}

void space_fill(search_space *space, const pyde_variable *variables, int count,
                const double *starts) {
    int reals = 0, integers = 0, logs = 0, groups = 0, next_gene = space->dimension;
    for (int i = 0, j = 0; i < count; j += length_of(&variables[i++])) {
        const pyde_variable *v = &variables[i];
        log_column wide;
        if (plan_column(space, v, j, starts, &wide)) {
            set_real_gene(space, j, gene_of_value(&wide, wide.low),
                          gene_of_value(&wide, wide.high));
            space->logs[logs++] = wide;
        } else if (v->kind == PYDE_REAL) {
            set_real_gene(space, j, v->low, v->high);
        } else if (v->kind == PYDE_LOG_REAL) {
            double low = portable_log(v->low);
            set_real_gene(space, j, low, greater(low, portable_log(v->high)));
            space->logs[logs++] = (log_column){.column = j, .low = v->low, .high = v->high};
        } else if (v->kind == PYDE_INTEGER) {
            set_whole_gene(space, j, ceil(v->low), floor(v->high));
            space->integers[integers++] = j;
        } else {
            space->groups[groups++] = fill_group(space, v, j, &next_gene);
        }
        if (is_continuous(v) && space->scale[j] > 0)
            space->reals[reals++] = j;
    }
    space->real_count = reals;
}

void space_take_boxes_as_written(search_space *space) {
    int kept = 0;
    double *start_logs = space->start_logs;
    for (int k = 0; k < space->start_count * space->log_count; k++)
        if (space->logs[k % space->log_count].unit == 0)
            *start_logs++ = space->start_logs[k];
    for (const log_column *v = space->logs; v < space->logs + space->log_count; v++)
        if (v->unit > 0)
            set_real_gene(space, v->column, v->low, v->high);
        else
            space->logs[kept++] = *v;
    space->log_count = kept;
    space->wide_count = 0;
}

void space_set_limits(search_space *space, const pyde_options *o) {
    constraint_limits *limits = &space->limits;
    int first_row = limits->count - limits->linear_count;
    for (int c = 0; c < first_row; c++) {
        limits->lower[c] = o->constraint_lower ? o->constraint_lower[c] : -INFINITY;
        limits->upper[c] = o->constraint_upper ? o->constraint_upper[c] : 0;
    }
    for (size_t i = 0; i < (size_t)limits->linear_count; i++) {
        limits->lower[(size_t)first_row + i] = o->linear_lower[i];
        limits->upper[(size_t)first_row + i] = o->linear_upper[i];
        memcpy(limits->matrix + i * (size_t)space->stride,
               o->linear_matrix + i * (size_t)space->dimension,
               (size_t)space->dimension * sizeof(double));
    }
}
