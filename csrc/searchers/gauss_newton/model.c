/* The quadratic model of the value, and its cheap updates between two Jacobians. */
#include "searchers/gauss_newton/state.h"

const double *root_weights(const searcher *s, const double *residuals) {
    const answer_form *form = &s->context->form;
    double *roots = data_at(s, ((const gauss_newton *)s->state)->spare_residuals, 1);
    if (form->loss.kind == LOSS_LINEAR)
        return NULL;
    for (int i = 0; i < data_length(s); i++)
        roots[i] = i < form->residual_count ? sqrt(loss_weight(form->loss, residuals[i])) : 0;
    return roots;
}

/* The weighted data are written to the second row of spare_residuals. */
void project_on_columns(const searcher *s, const double *data, double *vector) {
    const gauss_newton *g = s->state;
    const answer_form *form = &s->context->form;
    double *weighted = data_at(s, g->spare_residuals, 1);
    bool is_weighted = form->loss.kind != LOSS_LINEAR;
    for (int i = 0; is_weighted && i < form->residual_count; i++)
        weighted[i] = data[i] * loss_weight(form->loss, g->residuals[i]);
    for (int k = 0; k < g->n; k++)
        vector[k] = data_dot(s, column_of(s, k), is_weighted ? weighted : data);
}

void find_mismatch(const searcher *s, const double *step) {
    const gauss_newton *g = s->state;
    add_data(s, g->spare_residuals, 0, 1, g->residuals);
    add_data(s, g->spare_residuals, 1, -1, g->found_residuals);
    s->kernels->combine(g->spare_residuals, 1, g->columns, data_length(s), data_length(s), step, 1,
                        g->n);
    add_data(s, g->spare_residuals, 0, -1, g->spare_residuals);
}

void build_model(searcher *s) {
    gauss_newton *g = s->state;
    project_on_columns(s, g->residuals, g->gradient);
    qr_factorise(triangle_in(s, g->triangle, g->n), g->columns, data_length(s),
                 root_weights(s, g->residuals));
    memset(g->norms, 0, (size_t)g->stride * sizeof *g->norms);
    for (int k = 0; k < g->n; k++) {
        const double *row = vector_at(g, g->triangle, k);
        for (int l = k; l < g->n; l++)
            g->norms[l] += row[l] * row[l];
        g->norms[k] = sqrt(g->norms[k]);
    }
}

/* Broyden's update, once the search has moved to the trial whose mismatch was found last. */
void update_columns(searcher *s, const double *step) {
    gauss_newton *g = s->state;
    double *weights = g->work + g->stride, length = 0;
    for (int k = 0; k < g->n; k++) {
        weights[k] = step[k] * g->scaling[k] * g->scaling[k];
        length += weights[k] * step[k];
    }
    for (int k = 0; k < g->n && length > 0; k++)
        add_data(s, column_of(s, k), 1, weights[k] / length, g->spare_residuals);
    build_model(s);
}

static double quadratic_form(const searcher *s, double *matrix, const double *step) {
    const gauss_newton *g = s->state;
    double sum = 0;
    for (int k = 0; k < g->n; k++)
        sum += step[k] * dot(s, vector_at(g, matrix, k), step);
    return sum;
}

double model_gain(const searcher *s, const double *step, bool with_secant) {
    const gauss_newton *g = s->state;
    double gain = -2 * dot(s, g->gradient, step);
    for (int k = 0; k < g->n; k++) {
        double change = dot(s, vector_at(g, g->triangle, k), step);
        gain -= change * change;
    }
    return gain - (with_secant ? quadratic_form(s, g->secant, step) : 0);
}

/* Before a move to the best trial. What the gradient has changed beyond this by the next Jacobian
 * is due to the curvature that R'R lacks. */
void carry_gradient(searcher *s) {
    gauss_newton *g = s->state;
    project_on_columns(s, g->found_residuals, g->work);
    add_scaled(s, g->carried_gradient, 1, 1, g->work);
    add_scaled(s, g->carried_gradient, 1, -1, g->gradient);
}

/* The sized update of Dennis, Gay and Welsch (1981), between the last two Jacobians. */
void learn_secant(searcher *s) {
    gauss_newton *g = s->state;
    double *step = g->work, *change = step + g->stride, *wanted = change + g->stride;
    step_between(s, g->measured_x, g->x, step);
    for (int k = 0; k < g->n; k++) {
        change[k] = g->gradient[k] - g->measured_gradient[k];
        wanted[k] = g->gradient[k] - g->carried_gradient[k];
    }
    double curvature = dot(s, step, change), held = fabs(quadratic_form(s, g->secant, step));
    double size = held > 0 ? lesser(fabs(dot(s, step, wanted)) / held, 1) : 1;
    for (int k = 0; k < g->n; k++) {
        add_scaled(s, vector_at(g, g->secant, k), 0, size, vector_at(g, g->secant, k));
        wanted[k] -= dot(s, vector_at(g, g->secant, k), step);
    }
    double along = dot(s, wanted, step) / curvature;
    for (int k = 0; k < g->n && curvature > 0 && fabs(along) < 1e100; k++) {
        add_scaled(s, vector_at(g, g->secant, k), 1, (wanted[k] - along * change[k]) / curvature,
                   change);
        add_scaled(s, vector_at(g, g->secant, k), 1, change[k] / curvature, wanted);
    }
}
