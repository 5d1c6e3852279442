/* The Jacobian as a whole, from the user's derivatives or from the columns of probes.c. */
#include "searchers/gauss_newton/state.h"

/* Constraints that are functions need differences, and those give the residuals' too. */
bool may_use_derivatives(const searcher *s) {
    return s->context->form.has_derivatives &&
           s->space->limits.count == s->space->limits.linear_count;
}

void read_derivatives(searcher *s, const double *derivatives, const double *row) {
    gauss_newton *g = s->state;
    size_t dimension = (size_t)s->space->dimension;
    for (int k = 0; k < g->n; k++) {
        int j = s->space->reals[k];
        double slope = frame_slope(s->space, j, row[j]) / g->scale[j], *column = column_of(s, k);
        for (size_t i = 0; i < (size_t)s->context->form.residual_count; i++)
            column[i] = slope * derivatives[i * dimension + (size_t)j];
        g->probed[k] = (column_state){.norm = data_norm(s, column) * g->scale[j], .answers = 1};
    }
}

/* Linear constraints have turned the probes off their axes. Gram-Schmidt makes the moves
 * orthonormal, and the differences follow; those are then turned back onto the axes. */
static void undo_projection(searcher *s) {
    gauss_newton *g = s->state;
    for (int k = 0; k < g->n; k++) {
        double *move = vector_at(g, g->moves, k);
        for (int l = 0; l < k; l++) {
            double share = dot(s, move, vector_at(g, g->moves, l));
            add_scaled(s, move, 1, -share, vector_at(g, g->moves, l));
            add_data(s, column_of(s, k), 1, -share, column_of(s, l));
            for (double *normal = g->normals; normal < vector_at(g, g->normals, g->c);
                 normal += g->stride)
                normal[k] -= share * normal[l];
        }
        double length = sqrt(dot(s, move, move));
        double unit = length > 1e-2 ? 1 / length : 0;
        add_scaled(s, move, 0, unit, move);
        add_data(s, column_of(s, k), 0, unit, column_of(s, k));
        for (int c = 0; c < g->c; c++)
            vector_at(g, g->normals, c)[k] *= unit;
    }
    double *along = g->work, *turned = g->work + g->stride;
    for (int i = 0; i < s->context->form.residual_count; i++) {
        for (int k = 0; k < g->n; k++)
            along[k] = column_of(s, k)[i];
        s->kernels->combine(turned, 0, g->moves, g->stride, g->stride, along, 1, g->n);
        for (int k = 0; k < g->n; k++)
            column_of(s, k)[i] = turned[k];
    }
    for (int c = 0; c < g->c; c++) {
        add_scaled(s, along, 0, 1, vector_at(g, g->normals, c));
        s->kernels->combine(vector_at(g, g->normals, c), 0, g->moves, g->stride, g->stride, along,
                            1, g->n);
    }
}

static void rescale(searcher *s, signal_level f) {
    gauss_newton *g = s->state;
    double *ratios = g->work, *scale = g->plain_row + s->space->stride;
    for (int k = 0; k < g->n; k++)
        ratios[k] = g->probed[k].norm;
    frame_values(s->space, g->x, g->plain_row);
    scales_from_slopes(s->space, g->plain_row, ratios, f.size, scale);
    for (int k = 0; k < g->n; k++)
        ratios[k] = scale_of(s, k) / scale[s->space->reals[k]];
    copy_row(s->space, g->scale, scale);
    for (int k = 0; k < g->n; k++) {
        add_data(s, column_of(s, k), 0, ratios[k], column_of(s, k));
        g->measured_gradient[k] *= ratios[k];
        g->carried_gradient[k] *= ratios[k];
        for (int l = 0; l < g->n; l++)
            vector_at(g, g->secant, k)[l] *= ratios[k] * ratios[l];
        for (int c = 0; c < g->c; c++)
            vector_at(g, g->normals, c)[k] *= ratios[k];
    }
}

void complete_jacobian(searcher *s) {
    gauss_newton *g = s->state;
    const constraint_limits *limits = &s->space->limits;
    for (int k = 0; k < g->n; k++)
        clear_if_unsound(s, k, signal_of(s));
    if (s->context->region.count > 0 && !g->kept.has_derivatives)
        undo_projection(s);
    find_terms(s);
    rescale(s, signal_of(s));
    for (int i = 0; i < limits->linear_count; i++)
        for (int k = 0; k < g->n; k++) {
            int j = s->space->reals[k];
            vector_at(g, g->normals, g->c - limits->linear_count + i)[k] =
                limits->matrix[(size_t)i * (size_t)s->space->stride + (size_t)j] *
                frame_slope(s->space, j, g->x[j]) / g->scale[j];
        }
}
