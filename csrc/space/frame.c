#include "space/frame.h"

#define MAGNITUDES_IN_A_SIDE 10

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

double frame_drift(const search_space *space, const double *values, const double *scale) {
    double drift = 1;
    FOR_WIDE(v, space) {
        double ratio = scale_at(v, values[v->column]) / scale[v->column];
        drift = greater(drift, greater(ratio, 1 / ratio));
    }
    return drift;
}
