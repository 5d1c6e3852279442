#include "space/frame.h"

#include <math.h>

#include "support/portable_math.h"

#define ON_BOUND 1e-12 /* of its magnitude */

#define FOR_WIDE(v, space)                                                                         \
    for (const log_column *v = (space)->logs; v < (space)->logs + (space)->log_count; v++)         \
        if (v->unit > 0)

void frame_values(const search_space *space, const double *row, double *values) {
    memmove(values, row, row_bytes(space));
    FOR_WIDE(v, space) {
        values[v->column] = space_value(space, v, row[v->column]);
    }
}

void frame_genes(const search_space *space, const double *values, double *row) {
    memmove(row, values, row_bytes(space));
    FOR_WIDE(v, space) {
        row[v->column] = space_gene(space, v, values[v->column]);
    }
}

plain_real plain_real_at(const search_space *space, int j, double value) {
    const log_column *v = space_log_of(space, j);
    if (v && v->unit > 0)
        return (plain_real){value, v->low, v->high, fabs(value)};
    double low = space->low[j], high = space->high[j];
    return (plain_real){value, low, high, v ? (high - low) / MAGNITUDES_IN_A_SIDE : fabs(value)};
}

double frame_value(const search_space *space, int j, double gene) {
    const log_column *v = space_log_of(space, j);
    return v && v->unit > 0 ? space_value(space, v, gene) : gene;
}

double frame_gene(const search_space *space, int j, double value) {
    const log_column *v = space_log_of(space, j);
    return v && v->unit > 0 ? space_gene(space, v, value) : value;
}

double frame_slope(const search_space *space, int j, double value) {
    const log_column *v = space_log_of(space, j);
    return v && v->unit == 0 ? space_value(space, v, value) : 1;
}

int real_on_bound(const search_space *space, const double *row) {
    for (int k = 0; k < space->real_count; k++) {
        int j = space->reals[k];
        plain_real x = plain_real_at(space, j, frame_value(space, j, row[j]));
        double near = greater(ON_BOUND * lesser(x.magnitude, x.high - x.low), SHORTEST_LENGTH);
        if (lesser(x.value - x.low, x.high - x.value) <= near)
            return j;
    }
    return -1;
}

void frame_box(const search_space *space, double *low, double *high) {
    frame_values(space, space->low, low);
    frame_values(space, space->high, high);
}

static double scale_at(const log_column *v, double x) {
    return 1 / lesser(MAGNITUDES_IN_A_SIDE * slope_at_value(v, x), v->high - v->low);
}

void frame_scale(const search_space *space, const double *values, double *scale) {
    copy_row(space, scale, space->scale);
    FOR_WIDE(v, space) {
        scale[v->column] = scale_at(v, values[v->column]);
    }
}
