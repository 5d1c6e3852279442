/* Variable projection (Golub and Pereyra 1973). Where the residuals are jointly linear in some
 * reals, such as heights and baselines, one call for each gives their best values, whatever their
 * magnitudes. The search is then one for the other reals alone. */
#include "searchers/gauss_newton/state.h"

#define INNER_POINT 0.4   /* not a half, which an odd function would pass */
#define STRAIGHT 1e-6     /* a bend, as a share of the change */
#define CLEAR_CHANGE 1e3  /* times the noise */
#define KEPT_PROMISE 1e-2 /* of the residuals at the base */
enum { REWEIGHTINGS = 5 };

static linear_reals *linear_of(const searcher *s) {
    return &s->context->fit->linear;
}

/* A model may be linear in pieces only, and the projections then promise what no point has. Beside
 * the user's derivatives, which come with one call, a projection of many reals is dear. */
static bool is_trusted(const searcher *s) {
    const linear_state *kept = &linear_of(s)->kept;
    return ((const gauss_newton *)s->state)->kept.may_project && may_have_linear_reals(s->space) &&
           (!s->context->form.has_derivatives || s->space->real_count <= FEW_REALS) &&
           kept->broken_promises <= kept->kept_promises + 1;
}

bool projects(const searcher *s) {
    return is_trusted(s) && linear_of(s)->kept.count > 0;
}

bool is_projected(const searcher *s, int k) {
    return projects(s) && linear_of(s)->verdicts[k] == REAL_IS_LINEAR;
}

static double far_end(plain_real x, double from) {
    return x.high - from >= from - x.low ? x.high : x.low;
}

/* ---- Which reals are linear ---- */

static double expected_change(const searcher *s, int k) {
    const gauss_newton *g = s->state;
    plain_real x = real_in(s, g->x, k);
    return g->probed[k].norm * fabs(far_end(x, x.value) - x.value);
}

bool begin_test(searcher *s) {
    gauss_newton *g = s->state;
    for (int k = 0; k < g->n && is_trusted(s); k++)
        if (linear_of(s)->verdicts[k] == REAL_IS_UNTESTED &&
            expected_change(s, k) > CLEAR_CHANGE * noise_of(g)) {
            g->kept.tested = k;
            g->kept.linear_count = linear_of(s)->kept.count;
            begin_phase(g, TESTING, 2, g->kept.basis_in_use = 2);
            return true;
        }
    return false;
}

/* The tested real goes right across its range. The linear ones move too, so that a product of two
 * bends the line, but only so far that they do not drown its effect. */
void write_test_probe(const searcher *s, int item, double *row) {
    const gauss_newton *g = s->state;
    double size = signal_of(s).size;
    for (int k = 0; k < g->n; k++) {
        plain_real x = real_in(s, g->x, k);
        double move = far_end(x, x.value) - x.value;
        if (k != g->kept.tested) {
            double reach = greater(x.magnitude, size / g->probed[k].norm);
            move = is_projected(s, k) ? clamp(move, -reach, reach) : 0;
        }
        if (move != 0)
            set_real(s, row, k, x.value + (item ? 1 : INNER_POINT) * move);
    }
}

void finish_test(searcher *s) {
    gauss_newton *g = s->state;
    linear_reals *linear = linear_of(s);
    int k = g->kept.tested;
    g->kept.basis_in_use = 0;
    if (linear->kept.count != g->kept.linear_count || linear->verdicts[k] != REAL_IS_UNTESTED)
        return; /* another descent has been testing too */
    double *inner = g->basis, *outer = data_at(s, g->basis, 1);
    add_data(s, inner, 1, -1, g->residuals);
    add_data(s, outer, 1, -1, g->residuals);
    add_data(s, inner, 1, -INNER_POINT, outer);
    double expected = expected_change(s, k), change = data_norm(s, outer);
    double allowed =
        STRAIGHT * lesser(change, expected) + 10 * noise_of(g) * (1 + change / g->kept.terms);
    /* A real whose effect soon levels off leaves the line straight, but far short of its slope. */
    copy_row(s->space, g->base_x, g->x);
    write_test_probe(s, 1, g->base_x);
    step_between(s, g->x, g->base_x, g->work);
    s->kernels->combine(outer, -1, g->columns, data_length(s), data_length(s), g->work, 1, g->n);
    bool is_linear = !g->kept.has_failure && data_norm(s, inner) <= allowed &&
                     data_norm(s, outer) < expected / 2 + STRAIGHT * change;
    linear->verdicts[k] = is_linear ? REAL_IS_LINEAR : REAL_IS_CURVED;
    linear->kept.count += is_linear;
}

/* ---- Solving for them ---- */

/* The linear reals in the order in which they were listed as the phase began. */
static int list_linear(const searcher *s, int32_t *reals) {
    int count = 0;
    for (int k = 0; k < s->space->real_count; k++)
        if (linear_of(s)->verdicts[k] == REAL_IS_LINEAR)
            reals[count++] = k;
    return count;
}

/* From a base at 0, no digit of a tiny solution is lost by cancellation. */
void begin_projection(searcher *s) {
    gauss_newton *g = s->state;
    int32_t reals[MOST_PROJECTED_REALS];
    int count = g->kept.linear_count = list_linear(s, reals);
    for (int l = 0; l < count; l++)
        set_real(s, g->base_x, reals[l], 0);
    g->kept.basis_in_use = count + 1;
    begin_phase(g, PROJECTING, count + 1, count + 1);
}

void write_projection_probe(const searcher *s, int item, double *row) {
    const gauss_newton *g = s->state;
    int32_t reals[MOST_PROJECTED_REALS];
    list_linear(s, reals);
    copy_row(s->space, row, g->base_x);
    if (item == 0)
        return;
    plain_real x = real_in(s, g->base_x, reals[item - 1]);
    set_real(s, row, reals[item - 1], far_end(x, x.value));
}

/* Turns the answers into columns as long as the base's residuals, and writes the move of each real
 * that its column stands for, with the limits on its multiple. */
static void form_columns(const searcher *s, const int32_t *reals, int count, double *moves) {
    const gauss_newton *g = s->state;
    double size = data_norm(s, g->basis);
    for (int l = 0; l < count; l++) {
        plain_real x = real_in(s, g->base_x, reals[l]);
        double *column = data_at(s, g->basis, 1 + l);
        add_data(s, column, 1, -1, g->basis);
        double norm = data_norm(s, column), share = size / norm;
        share = norm > CLEAR_CHANGE * DBL_EPSILON * size && share > 0 ? share : 0;
        moves[l] = share * (far_end(x, x.value) - x.value);
        add_data(s, column, 0, moves[l] < 0 ? -share : share, column);
        moves[l] = fabs(moves[l]);
        g->least[l] = share > 0 ? (x.low - x.value) / moves[l] : -1;
        g->most[l] = share > 0 ? (x.high - x.value) / moves[l] : 1;
    }
}

/* Bounded linear least squares, with the weights that the loss gives to `fitted`. It leaves the new
 * residuals there. */
static bool solve_weighted(const searcher *s, int count, double *fitted, double *solution) {
    const gauss_newton *g = s->state;
    double *columns = data_at(s, g->basis, 1), *gradient = g->work + g->stride;
    double *ridge = gradient + g->stride;
    const double *roots = root_weights(s, fitted);
    triangle r = triangle_in(s, g->factor, count);
    qr_factorise(r, columns, data_length(s), roots);
    add_data(s, fitted, 0, 1, g->basis);
    for (int i = 0; roots && i < data_length(s); i++)
        fitted[i] *= roots[i] * roots[i];
    s->kernels->dots(columns, count, fitted, data_length(s), gradient);
    for (int l = 0; l < count; l++)
        ridge[l] = RIDGE * data_norm(s, g->basis);
    qr_add_diagonal(r, ridge);
    qp_problem problem = {count,          0, g->stride, g->factor, gradient, .low = g->least,
                          .high = g->most};
    if (!qp_solve(&g->solver, &problem, solution, NULL))
        return false;
    for (int l = 0; l < count; l++)
        solution[l] = clamp(solution[l], g->least[l], g->most[l]);
    add_data(s, fitted, 0, 1, g->basis);
    s->kernels->combine(fitted, 1, columns, data_length(s), data_length(s), solution, 1, count);
    return true;
}

void finish_projection(searcher *s) {
    gauss_newton *g = s->state;
    const answer_form *form = &s->context->form;
    int32_t reals[MOST_PROJECTED_REALS];
    int count = list_linear(s, reals);
    double *solution = g->work, *moves = g->work + 3 * g->stride, *fitted = g->spare_residuals;
    g->kept.basis_in_use = 0;
    if (g->kept.has_failure || count != g->kept.linear_count)
        return;
    form_columns(s, reals, count, moves);
    memset(fitted, 0, (size_t)data_length(s) * sizeof *fitted);
    for (int turn = 0; turn < (form->loss.kind == LOSS_LINEAR ? 1 : REWEIGHTINGS); turn++)
        if (!solve_weighted(s, count, fitted, solution))
            return;
    double value = loss_of(form->loss, s->kernels, fitted, form->residual_count);
    /* Among starts, huge terms that cancel each other are a sign of an endless valley. */
    double terms = 1;
    for (int l = 0; l < count && !g->kept.knows_here; l++)
        terms = greater(fabs(solution[l]), terms);
    value *= portable_pow(terms, CANCELLATION_POWER);
    if (!(value < g->kept.solved_value))
        return;
    g->kept.solved_value = value;
    g->kept.solved_from = data_norm(s, g->basis);
    copy_row(s->space, g->solved_x, g->base_x);
    for (int l = 0; l < count; l++) {
        plain_real x = real_in(s, g->base_x, reals[l]);
        double solved = solution[l] == g->least[l]  ? x.low
                        : solution[l] == g->most[l] ? x.high
                                                    : x.value + solution[l] * moves[l];
        set_real(s, g->solved_x, reals[l], solved);
    }
}

void judge_projection(searcher *s, double value) {
    const gauss_newton *g = s->state;
    linear_state *kept = &linear_of(s)->kept;
    bool is_kept = sqrt(value) <= sqrt(g->kept.solved_value) + KEPT_PROMISE * g->kept.solved_from;
    ++*(is_kept ? &kept->kept_promises : &kept->broken_promises);
}
