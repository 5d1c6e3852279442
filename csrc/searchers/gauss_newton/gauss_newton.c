/* The searcher: it hands out the items of each phase, and gathers their answers. */
#include "searchers/gauss_newton/gauss_newton.h"

#include "operators/sampling.h"
#include "searchers/gauss_newton/state.h"

enum { PADDING = -1 };

static void lay_out_scratch(gauss_newton *g, const search_space *space, store *memory) {
    size_t vector = (size_t)g->stride * sizeof(double), values = (size_t)g->c * sizeof(double);
    store_keep_late(memory, NULL, &g->spare_residuals, 2, NULL);
    g->multipliers = store_scratch(memory, 1, values);
    g->lower = store_scratch(memory, 1, values);
    g->upper = store_scratch(memory, 1, values);
    g->matrix = store_scratch(memory, g->stride, vector);
    g->factor = store_scratch(memory, g->stride, vector);
    g->least = store_scratch(memory, 1, vector);
    g->most = store_scratch(memory, 1, vector);
    g->work = store_scratch(memory, 6, vector);
    g->plain_row = store_scratch(memory, 2, row_bytes(space));
    g->qr_room = store_scratch(memory, 1, qr_room(g->n) * sizeof(double));
    qp_lay_out(&g->solver, g->n, g->c, memory);
}

static void lay_out(searcher *s, store *memory) {
    gauss_newton *g = s->state;
    if (!can_linearise(&s->context->form, s->space))
        return;
    int n = g->n = s->space->real_count, c = g->c = s->space->limits.count;
    int capacity = s->context->capacity, can_project = may_have_linear_reals(s->space);
    size_t vector = (size_t)(g->stride = padded(n)) * sizeof(double), row = row_bytes(s->space);
    size_t values = (size_t)c * sizeof(double);
    s->note_size = sizeof(int32_t);
    store_keep_struct(memory, "state", &g->kept, sizeof g->kept);
    store_keep_struct(memory, "noise", &g->noise, sizeof g->noise);
    g->stages = store_keep(memory, "stages", 2 * n + 2 + capacity, 1, &g->kept.items);
    double **rows[] = {&g->x, &g->found_x, &g->measured_x, &g->base_x, &g->solved_x, &g->scale};
    double **vectors[] = {
        &g->norms, &g->scaling, &g->gradient, &g->measured_gradient, &g->carried_gradient,
        &g->step};
    store_keep_rows(memory, "rows", rows, sizeof rows / sizeof *rows, row);
    store_keep_rows(memory, "vectors", vectors, sizeof vectors / sizeof *vectors, vector);
    g->starts = store_keep(memory, "starts", can_project * capacity, row, &g->kept.candidates);
    store_keep_late(memory, "residuals", &g->residuals, 1, NULL);
    store_keep_late(memory, "found_residuals", &g->found_residuals, 1, NULL);
    store_keep_late(memory, "columns", &g->columns, n, &g->kept.columns_in_use);
    store_keep_late(memory, "basis", &g->basis, can_project * (n + 1), &g->kept.basis_in_use);
    g->probed = store_keep(memory, "probed", n, sizeof *g->probed, NULL);
    g->values = store_keep(memory, "values", 1, values, NULL);
    g->found_values = store_keep(memory, "found_values", 1, values, NULL);
    g->penalties = store_keep(memory, "penalties", 1, values, NULL);
    g->normals = store_keep(memory, "normals", c, vector, NULL);
    g->moves = store_keep(memory, "moves", s->context->region.matrix ? n : 0, vector, NULL);
    g->triangle = store_keep(memory, "triangle", n, vector, NULL);
    g->secant = store_keep(memory, "secant", n, vector, NULL);
    lay_out_scratch(g, s->space, memory);
}

static void start(searcher *s, const search_start *from) {
    gauss_newton *g = s->state;
    g->kept = (gauss_newton_state){.here = from->here,
                                   .radius = from->radius,
                                   .reach = 1,
                                   .longest_move = LONGEST_MOVE,
                                   .solved_value = from->here.value,
                                   .may_project = from->variant == GAUSS_NEWTON_PROJECTS,
                                   .earlier_noise = g->noise,
                                   .columns_in_use = g->n};
    memset(g->penalties, 0, (size_t)g->c * sizeof(double));
    memset(g->secant, 0, (size_t)(g->n * g->stride) * sizeof(double));
    memset(g->probed, 0, (size_t)g->n * sizeof *g->probed);
    if (!projects(s) || !from->members) {
        begin_descent_at(s, from->row);
        return;
    }
    copy_row(s->space, g->solved_x, from->row);
    g->kept.candidates = from->members->size - 1;
    memcpy(g->starts, row_of(from->members, 1), (size_t)g->kept.candidates * row_bytes(s->space));
    copy_row(s->space, g->base_x, row_of(from->members, 0));
    begin_projection(s);
}

/* ---- Proposing ---- */

/* Item 0 is the planned step. The others try radii on both sides of it. */
static void write_step(searcher *s, int item, double *row) {
    gauss_newton *g = s->state;
    const gauss_newton_state planned = g->kept;
    double *step = g->work;
    int rung = (item + 1) / 2;
    double factor = portable_exp(lesser(1, 8.0 / g->kept.items) * (item % 2 ? -rung : rung));
    add_scaled(s, step, 0, 1, g->step);
    bool is_held_back = planned.planned_length > 0.8 * planned.radius;
    if (item > 0 && !(is_held_back && solve_for_step(s, factor * planned.planned_length, step)))
        add_scaled(s, step, 0, sqrt(factor), g->step);
    g->kept = planned;
    write_stepped(s, step, row);
}

static bool tries_a_point(const gauss_newton *g) {
    return g->kept.phase >= STEPPING;
}

static void write_item(searcher *s, const cohort *trials, int i, int item) {
    const gauss_newton *g = s->state;
    double *row = row_of(trials, i);
    copy_row(s->space, row, g->kept.phase == CONFIRMING ? g->solved_x : g->x);
    if (g->kept.phase == MEASURING)
        write_probe(s, item, row);
    else if (g->kept.phase == LISTENING)
        write_noise_probe(s, item, row);
    else if (g->kept.phase == TESTING)
        write_test_probe(s, item, row);
    else if (g->kept.phase == PROJECTING)
        write_projection_probe(s, item, row);
    else if (g->kept.phase == STEPPING || g->kept.phase == CORRECTING)
        write_step(s, item, row);
    bool may_be_next = item == 0 && (g->kept.phase == LOCATING || tries_a_point(g));
    if (may_be_next && may_use_derivatives(s) && !g->kept.is_central)
        want_derivatives(&s->context->form, trials, i);
}

static void propose(searcher *s, cohort *trials) {
    gauss_newton *g = s->state;
    while (trials->size == 0) {
        for (; g->kept.cursor < g->kept.items && trials->size < s->context->capacity;
             g->kept.cursor++)
            if (g->stages[g->kept.cursor] == ITEM_NEEDED) {
                *(int32_t *)note_of(trials, trials->size) = g->kept.cursor;
                write_item(s, trials, trials->size++, g->kept.cursor);
            }
        g->kept.passes += g->kept.cursor == g->kept.items;
        g->kept.cursor %= g->kept.items;
    }
    pad_batch(s->context, trials, g->kept.knows_here ? g->x : row_of(trials, 0),
              &(int32_t){PADDING}, sizeof(int32_t));
}

/* ---- Absorbing ---- */

static void take_here(searcher *s, const cohort *answers, int i) {
    gauss_newton *g = s->state;
    const answer_form *form = &s->context->form;
    const double *derivatives = derivatives_of(form, answers, i);
    g->kept.knows_here = true;
    g->kept.here = answers->scores[i];
    add_data(s, g->residuals, 0, 1, residuals_of(form, answers, i));
    memcpy(g->values, constraints_of(form, answers, i), (size_t)g->c * sizeof(double));
    if ((g->kept.found_derivatives = derivatives != NULL))
        read_derivatives(s, derivatives, g->x);
}

static void take_trial(searcher *s, const cohort *answers, int i) {
    gauss_newton *g = s->state;
    const answer_form *form = &s->context->form;
    const double *values = constraints_of(form, answers, i);
    double merit = merit_of(s, answers->scores[i].value, values);
    if (!(merit < g->kept.found_merit))
        return;
    g->kept.found = answers->scores[i];
    g->kept.found_merit = merit;
    copy_row(s->space, g->found_x, row_of(answers, i));
    add_data(s, g->found_residuals, 0, 1, residuals_of(form, answers, i));
    memcpy(g->found_values, values, (size_t)g->c * sizeof(double));
    const double *derivatives = derivatives_of(form, answers, i);
    if (derivatives && merit < g->kept.merit) { /* the step is then taken at once */
        carry_gradient(s);
        read_derivatives(s, derivatives, g->found_x);
        g->kept.found_derivatives = true;
    }
}

static void take_item(searcher *s, const cohort *answers, int i, int item) {
    gauss_newton *g = s->state;
    const double *residuals = residuals_of(&s->context->form, answers, i);
    bool is_sound = residuals && answers->scores[i].value < INFINITY;
    if (g->kept.phase == CONFIRMING && residuals)
        judge_projection(s, answers->scores[i].value);
    if (g->kept.phase == MEASURING)
        take_probe(s, is_sound ? answers : NULL, i, item);
    else if (!is_sound)
        g->kept.has_failure = true;
    else if (g->kept.phase == LOCATING)
        take_here(s, answers, i);
    else if (g->kept.phase == LISTENING)
        take_noise_probe(s, residuals, item);
    else if (g->kept.phase == TESTING || g->kept.phase == PROJECTING)
        add_data(s, data_at(s, g->basis, item), 0, 1, residuals);
    else
        take_trial(s, answers, i);
}

/* With workers, a good trial does not wait for the others. */
static bool step_suffices(const searcher *s) {
    const gauss_newton *g = s->state;
    bool is_good = g->kept.merit - g->kept.found_merit > 0.5 * g->kept.planned_gain;
    return tries_a_point(g) && (g->kept.found_derivatives ||
                                (is_good && s->context->workers && g->kept.phase == STEPPING));
}

static bool absorb(searcher *s, const cohort *answers) {
    gauss_newton *g = s->state;
    for (int i = 0; i < answers->size && !step_suffices(s); i++) {
        int32_t item = *(const int32_t *)note_of(answers, i);
        if (item == PADDING || g->stages[item] != ITEM_NEEDED)
            continue;
        g->stages[item] = ITEM_ARRIVED;
        g->kept.missing--;
        take_item(s, answers, i, item);
    }
    bool waits = g->kept.missing > 0 && !step_suffices(s);
    s->mid_step = waits && s->context->workers;
    return waits || finish_phase(s);
}

static int passes(const searcher *s) {
    return ((const gauss_newton *)s->state)->kept.passes;
}

bool gauss_newton_found_minimum(const searcher *s) {
    return ((const gauss_newton *)s->state)->kept.found_minimum;
}

bool gauss_newton_has_foreseen(const searcher *s) {
    return ((const gauss_newton *)s->state)->kept.has_foreseen;
}

const searcher_kind gauss_newton_searcher = {.name = "gauss_newton",
                                             .version = 2,
                                             .state_size = sizeof(gauss_newton),
                                             .lay_out = lay_out,
                                             .start = start,
                                             .propose = propose,
                                             .absorb = absorb,
                                             .passes = passes};
