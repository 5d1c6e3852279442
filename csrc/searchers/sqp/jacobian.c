/* Differences. Item 0 is their base, and item k a step from there along direction k - 1. */
#include "searchers/sqp/state.h"

/* The longer one still gives the constraints' slopes to a millionth. */
#define SHORTEST_PROBE 1e-8
#define LONGEST_PROBE 1e-6

void sqp_choose_probe(searcher *s) {
    sqp *q = s->state;
    double curvature = 0, rounding = 4 * DBL_EPSILON * fabs(q->answer[0]);
    for (int k = 0; k < q->n && q->kept.has_curvature; k++)
        curvature = greater(vector_at(q, q->hessian, k)[k], curvature);
    q->kept.probe = curvature > 0 ? balanced_step(rounding, curvature, 1, false) : 0;
}

static double probe_of(const sqp *q) {
    return clamp(q->kept.probe, SHORTEST_PROBE, LONGEST_PROBE);
}

static void scale_row(const searcher *s, const double *row, double *vector) {
    const sqp *q = s->state;
    for (int k = 0; k < q->stride; k++)
        vector[k] = k < q->n ? row[s->space->reals[k]] / q->scale[s->space->reals[k]] : 0;
}

/* Gram-Schmidt, twice over: on the equalities' normals, which end up last, then on the axes. */
void sqp_find_directions(searcher *s) {
    sqp *q = s->state;
    const polytope *region = &s->context->region;
    int free = q->kept.directions = q->n;
    for (int i = 0; i < region->count + q->n && free > 0 && region->count > 0; i++) {
        double *v = vector_at(q, q->basis, free - 1);
        if (i >= region->count)
            for (int k = 0; k < q->stride; k++)
                v[k] = k == i - region->count;
        else if (region->lower[i] == region->upper[i])
            scale_row(s, region->matrix + (size_t)i * (size_t)s->space->stride, v);
        else
            continue;
        double whole = dot(s, v, v);
        for (int k = 0; k < 2 * (q->n - free); k++) {
            const double *earlier = vector_at(q, q->basis, free + k % (q->n - free));
            add_scaled(s, v, 1, -dot(s, v, earlier), earlier);
        }
        if (!(dot(s, v, v) > (i < region->count ? 1e-20 : 1e-4) * whole))
            continue;
        add_scaled(s, v, 0, 1 / sqrt(dot(s, v, v)), v);
        free--;
        q->kept.directions -= i < region->count;
    }
}

/* Along an axis, signed so as to stay in the box. */
static double axis_step(const sqp *q, int j) {
    return probe_at(q->x[j], probe_of(q) / q->scale[j], q->low[j], q->high[j]) - q->x[j];
}

/* On a face of the linear constraints no direction may be free, so the base lies just inside. */
void sqp_write_probe(const searcher *s, int item, double *values) {
    const sqp *q = s->state;
    const polytope *region = &s->context->region;
    const int32_t *reals = s->space->reals;
    if (region->count == 0) {
        if (item > 0)
            values[reals[item - 1]] += axis_step(q, reals[item - 1]);
        return;
    }
    double inward = lesser(2 * probe_of(q) / region->inset, 1e-3);
    for (int k = 0; k < q->n; k++) {
        int j = reals[k];
        values[j] += inward * (region->centre[j] - values[j]);
        values[j] += item > 0 ? probe_of(q) * vector_at(q, q->basis, item - 1)[k] / q->scale[j] : 0;
    }
}

/* A probe that failed leaves its direction level. The linear rows are known exactly. */
void sqp_measure_jacobian(searcher *s) {
    sqp *q = s->state;
    const constraint_limits *limits = &s->space->limits;
    int measured = 1 + q->m - limits->linear_count;
    memset(q->jacobian, 0, (size_t)(1 + q->m) * (size_t)q->stride * sizeof(double));
    for (int k = 0; k < q->kept.directions; k++) {
        const double *probe = q->probes + (k + 1) * (1 + q->m);
        int j = s->space->reals[k];
        bool on_axis = s->context->region.count == 0;
        double step = on_axis ? axis_step(q, j) * q->scale[j] : probe_of(q);
        for (int i = 0; i < measured; i++) {
            double slope = (probe[i] - q->probes[i]) / step, *row = vector_at(q, q->jacobian, i);
            if (fabs(slope) < 1e150 && on_axis)
                row[k] = slope;
            else if (fabs(slope) < 1e150)
                add_scaled(s, row, 1, slope, vector_at(q, q->basis, k));
        }
    }
    for (int i = 0; i < limits->linear_count; i++)
        scale_row(s, limits->matrix + (size_t)i * (size_t)s->space->stride,
                  vector_at(q, q->jacobian, measured + i));
}
