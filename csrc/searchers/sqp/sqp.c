#include "searchers/sqp.h"

#include "operators/sampling.h"
#include "searchers/sqp/state.h"

enum { MOST_VARIABLES = 300, MOST_JACOBIAN_NUMBERS = 1 << 22 };
enum { MOST_RETREATS = 5, MOST_RESETS = 3, MOST_RESTORATIONS = 6, PADDING = -1 };
#define SHORTEST_STEP 1e-10
#define SUFFICIENT_DECREASE 1e-4

bool sqp_applies(const search_space *space) {
    int n = space->real_count, m = space->limits.count;
    return n > 0 && m > 0 && n <= MOST_VARIABLES && (double)n * m <= MOST_JACOBIAN_NUMBERS;
}

static void lay_out(searcher *s, store *memory) {
    sqp *q = s->state;
    if (!sqp_applies(s->space))
        return;
    int n = q->n = s->space->real_count, m = q->m = s->space->limits.count;
    size_t vector = (size_t)(q->stride = padded(n + 1)) * sizeof(double), row = row_bytes(s->space);
    size_t answer = (size_t)(1 + m) * sizeof(double);
    s->note_size = sizeof(int32_t);
    store_keep_struct(memory, "state", &q->kept, sizeof q->kept);
    q->x = store_keep(memory, "x", 1, row, NULL);
    q->found_x = store_keep(memory, "found_x", 1, row, NULL);
    q->scale = store_keep(memory, "scale", 1, row, NULL);
    q->answer = store_keep(memory, "answer", 1, answer, NULL);
    q->found_answer = store_keep(memory, "found_answer", 1, answer, NULL);
    q->probes = store_keep(memory, "probes", n + 1, answer, NULL);
    q->has_arrived =
        store_keep(memory, "has_arrived", n + 1 + s->context->capacity, 1, &q->kept.items);
    q->basis = store_keep(memory, "basis", s->context->region.matrix ? n : 0, vector, NULL);
    q->jacobian = store_keep(memory, "jacobian", 1 + m, vector, NULL);
    q->hessian = store_keep(memory, "hessian", q->stride, vector, NULL);
    q->step = store_keep(memory, "step", 1, vector, NULL);
    q->lagrangian = store_keep(memory, "lagrangian", 1, vector, NULL);
    q->multipliers = store_keep(memory, "multipliers", 1, answer, NULL);
    q->penalties = store_keep(memory, "penalties", 1, answer, NULL);
    q->new_scale = store_scratch(memory, 2, row);
    q->low = store_scratch(memory, 1, row);
    q->high = store_scratch(memory, 1, row);
    q->factor = store_scratch(memory, q->stride, vector);
    q->lower = store_scratch(memory, 1, answer);
    q->upper = store_scratch(memory, 1, answer);
    q->least = store_scratch(memory, 2, vector);
    q->most = store_scratch(memory, 2, vector);
    q->work = store_scratch(memory, 2, vector);
    q->widened = store_scratch(memory, 2 * q->stride + 2 + m, 2 * vector);
    qp_lay_out(&q->solver, n + lesser_int(m, n + 1), m, memory);
}

static void begin_phase(sqp *q, sqp_phase phase, int items) {
    q->kept.phase = (int32_t)phase;
    q->kept.items = items;
    q->kept.arrived = q->kept.cursor = q->kept.passes = 0;
    memset(q->has_arrived, 0, (size_t)items);
}

static void begin_gradient(searcher *s) {
    sqp *q = s->state;
    begin_phase(q, SQP_GRADIENT, 1 + q->kept.directions);
    sqp_choose_probe(s);
    if (!q->kept.knows_here || s->context->region.count > 0)
        return;
    memcpy(q->probes, q->answer, (size_t)(1 + q->m) * sizeof(double));
    q->has_arrived[0] = true;
    q->kept.arrived = 1;
}

static void adopt_scales(searcher *s) {
    sqp *q = s->state;
    copy_row(s->space, q->scale, q->new_scale);
    sqp_find_directions(s);
    q->kept.has_step = q->kept.has_curvature = false;
}

/* The objective's slopes only shorten lengths, since a real may serve the constraints alone. */
static bool rescales(searcher *s) {
    sqp *q = s->state;
    double *by_slopes = q->new_scale + s->space->stride, *slopes = q->work;
    frame_scale(s->space, q->x, q->new_scale);
    for (int k = 0; k < q->n; k++)
        slopes[k] = fabs(q->jacobian[k]) * q->scale[s->space->reals[k]];
    scales_from_slopes(s->space, q->x, slopes, fabs(q->answer[0]), by_slopes);
    for (int j = 0; j < s->space->stride; j++)
        q->new_scale[j] = greater(by_slopes[j], q->new_scale[j]);
    if (!scales_differ(s->space, q->new_scale, q->scale) || q->kept.rescalings++ >= MOST_RESCALINGS)
        return false;
    adopt_scales(s);
    return true;
}

static void start(searcher *s, const search_start *from) {
    sqp *q = s->state;
    q->kept = (sqp_state){.here = from->here, .radius = from->radius};
    memset(q->penalties, 0, (size_t)q->m * sizeof(double));
    copy_row(s->space, q->x, from->row);
    if (s->context->region.count > 0) /* a starting point may lie outside */
        polytope_project(&s->context->region, q->x);
    frame_values(s->space, q->x, q->x);
    frame_scale(s->space, q->x, q->new_scale);
    adopt_scales(s);
    begin_gradient(s);
}

/* ---- Choosing a step ---- */

/* Newton's method on the constraints alone, with the last Jacobian. False if there is no need, or
 * no way. */
static bool restore(searcher *s) {
    sqp *q = s->state;
    q->kept.tries = q->kept.phase == SQP_RESTORATION ? q->kept.tries + 1 : 0;
    begin_phase(q, SQP_RESTORATION, 1);
    q->kept.length = 1;
    memset(q->work, 0, (size_t)q->stride * sizeof(double));
    return q->kept.here.violation > 0 && q->kept.tries < MOST_RESTORATIONS &&
           sqp_solve_for_step(s, NULL, q->work);
}

static bool converge(searcher *s) {
    ((sqp *)s->state)->kept.found_minimum = true;
    return restore(s);
}

static void begin_line_search(searcher *s, double length) {
    sqp *q = s->state;
    q->kept.length = length;
    q->kept.found_merit = INFINITY;
    begin_phase(q, SQP_LINE_SEARCH,
                batch_of(s->context, lesser(LENGTHS_PER_WORKER * s->brief.workers, MOST_LENGTHS)));
}

static bool choose_step(searcher *s);

static bool forget_curvature(searcher *s) {
    sqp *q = s->state;
    if (!q->kept.has_curvature || q->kept.resets++ >= MOST_RESETS)
        return converge(s);
    q->kept.has_curvature = false;
    memset(q->penalties, 0, (size_t)q->m * sizeof(double));
    return choose_step(s);
}

static bool choose_step(searcher *s) {
    sqp *q = s->state;
    if (!sqp_plan_step(s))
        return forget_curvature(s);
    double distance = sqrt(dot(s, q->step, q->step));
    if (distance < SHORTEST_STEP || fabs(q->kept.slope) <= 1e-14 * fabs(q->kept.merit))
        return converge(s);
    if (!(q->kept.slope < 0))
        return forget_curvature(s);
    q->kept.tries = 0;
    begin_line_search(s, 1);
    return true;
}

static bool finish_gradient(searcher *s) {
    sqp *q = s->state;
    if (!q->kept.knows_here) {
        memcpy(q->answer, q->probes, (size_t)(1 + q->m) * sizeof(double));
        sqp_write_probe(s, 0, q->x);
    }
    q->kept.knows_here = true;
    if (!(fabs(q->answer[0]) < INFINITY))
        return false;
    sqp_measure_jacobian(s);
    if (s->brief.progress < 1 && rescales(s)) {
        begin_gradient(s);
        return true;
    }
    if (q->kept.has_step)
        sqp_update_hessian(s);
    return choose_step(s);
}

/* ---- The line search ---- */

static double length_of(const sqp *q, int item) {
    return q->kept.length * portable_pow(SQP_RETREAT, item * lesser(1, 6.0 / q->kept.items));
}

static void move_to_found(searcher *s) {
    sqp *q = s->state;
    for (int k = 0; k < q->n; k++) {
        int j = s->space->reals[k];
        q->step[k] = (q->found_x[j] - q->x[j]) * q->scale[j];
    }
    copy_row(s->space, q->x, q->found_x);
    memcpy(q->answer, q->found_answer, (size_t)(1 + q->m) * sizeof(double));
    q->kept.here = q->kept.found;
}

static bool finish_line_search(searcher *s) {
    sqp *q = s->state;
    double gain = q->kept.merit - q->kept.found_merit;
    if (!(gain > -SUFFICIENT_DECREASE * q->kept.found_length * q->kept.slope)) {
        if (++q->kept.tries >= MOST_RETREATS)
            return forget_curvature(s);
        begin_line_search(s, 0.5 * SQP_RETREAT * length_of(q, q->kept.items - 1));
        return true;
    }
    move_to_found(s);
    q->kept.radius = clamp(sqrt(dot(s, q->step, q->step)), 1e-4, 1);
    q->kept.has_step = true;
    double lag = is_usable(s->brief.rival) ? q->answer[0] - s->brief.rival.value : 0;
    bool is_slow = gain < greater(SLOW_STEP * lag, 1e-13 * fabs(q->kept.merit));
    q->kept.slow_steps = is_slow ? q->kept.slow_steps + 1 : 0;
    if (q->kept.slow_steps >= SQP_SLOW_STEPS_ALLOWED)
        return lag > 0 ? restore(s) : converge(s);
    if (s->brief.progress >= 1 || ++q->kept.iterations > 100 + 10 * q->n)
        return restore(s);
    begin_gradient(s);
    return true;
}

static bool finish_restoration(searcher *s) {
    if (!is_better(((sqp *)s->state)->kept.found, ((sqp *)s->state)->kept.here))
        return false;
    move_to_found(s);
    return restore(s);
}

/* ---- Proposing and absorbing items ---- */

static void write_item(const searcher *s, int item, double *row) {
    const sqp *q = s->state;
    copy_row(s->space, row, q->x);
    if (q->kept.phase == SQP_GRADIENT)
        sqp_write_probe(s, item, row);
    for (int k = 0; k < q->n; k++) {
        int j = s->space->reals[k];
        row[j] += q->kept.phase == SQP_GRADIENT ? 0 : length_of(q, item) * q->step[k] / q->scale[j];
        row[j] = clamp(row[j], q->low[j], q->high[j]);
    }
    frame_genes(s->space, row, row);
}

static void propose(searcher *s, cohort *trials) {
    sqp *q = s->state;
    frame_box(s->space, q->low, q->high);
    while (trials->size == 0) {
        for (; q->kept.cursor < q->kept.items && trials->size < s->context->capacity;
             q->kept.cursor++)
            if (!q->has_arrived[q->kept.cursor]) {
                *(int32_t *)note_of(trials, trials->size) = q->kept.cursor;
                write_item(s, q->kept.cursor, row_of(trials, trials->size++));
            }
        q->kept.passes += q->kept.cursor == q->kept.items;
        q->kept.cursor %= q->kept.items;
    }
    double *genes = s->context->workspaces->point;
    frame_genes(s->space, q->x, genes);
    pad_batch(s->context, trials, genes, &(int32_t){PADDING}, sizeof(int32_t));
}

static void read_answer(const searcher *s, const cohort *answers, int i, double *answer) {
    const sqp *q = s->state;
    answer[0] = answers->scores[i].value;
    for (int c = 0; c < q->m; c++)
        answer[1 + c] =
            has_failed(answers->scores[i]) ? NAN : constraints_of(&s->context->form, answers, i)[c];
}

static void take_item(searcher *s, const cohort *answers, int i, int item) {
    sqp *q = s->state;
    q->has_arrived[item] = true;
    q->kept.arrived++;
    double *answer = q->probes + (q->kept.phase == SQP_GRADIENT ? item : 0) * (1 + q->m);
    read_answer(s, answers, i, answer);
    if (q->kept.phase == SQP_GRADIENT)
        return;
    double merit = sqp_merit_of(s, answer);
    if (q->kept.arrived > 1 && !(merit < q->kept.found_merit))
        return;
    q->kept.found = answers->scores[i];
    q->kept.found_merit = merit;
    q->kept.found_length = length_of(q, item);
    memcpy(q->found_answer, answer, (size_t)(1 + q->m) * sizeof(double));
    frame_values(s->space, row_of(answers, i), q->found_x);
}

static bool absorb(searcher *s, const cohort *answers) {
    sqp *q = s->state;
    frame_box(s->space, q->low, q->high);
    for (int i = 0; i < answers->size; i++) {
        int32_t item = *(const int32_t *)note_of(answers, i);
        if (item != PADDING && !q->has_arrived[item])
            take_item(s, answers, i, item);
    }
    bool suffices = q->kept.phase == SQP_LINE_SEARCH && q->has_arrived[0] &&
                    q->kept.found_length == 1 && q->kept.found_merit < q->kept.merit;
    bool waits = q->kept.arrived < q->kept.items && !suffices;
    s->mid_step = waits && s->context->workers;
    if (waits)
        return true;
    return q->kept.phase == SQP_GRADIENT      ? finish_gradient(s)
           : q->kept.phase == SQP_LINE_SEARCH ? finish_line_search(s)
                                              : finish_restoration(s);
}

static int passes(const searcher *s) {
    return ((const sqp *)s->state)->kept.passes;
}

bool sqp_found_minimum(const searcher *s) {
    return ((const sqp *)s->state)->kept.found_minimum;
}

const searcher_kind sqp_searcher = {.name = "sqp",
                                    .version = 1,
                                    .state_size = sizeof(sqp),
                                    .lay_out = lay_out,
                                    .start = start,
                                    .propose = propose,
                                    .absorb = absorb,
                                    .passes = passes};
