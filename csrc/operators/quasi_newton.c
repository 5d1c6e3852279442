#include "operators/quasi_newton.h"

#include <float.h>

#include "support/portable_math.h"

enum { MOST_PAIRS = 60, LEAST_PAIRS = 4, PAIR_NUMBERS = 1 << 18 };
enum { MOST_RETREATS = 8, IDLE_ITERATIONS = 2 };
#define FORWARD_STEP 1e-9 /* of a side of the box */
#define CENTRAL_FACTOR 100.0
#define LONGEST_PROBE 1e-3
#define SHORTEST_MOVE 1e-14

void quasi_newton_lay_out(pyde_run *run) {
    quasi_newton *q = run->local_search;
    store *memory = &run->memory;
    size_t bytes = row_bytes(run);
    double useful = lesser(4 * run->space.dimension + LEAST_PAIRS, MOST_PAIRS);
    q->memory = (int)clamp((double)PAIR_NUMBERS / run->space.stride, LEAST_PAIRS, useful);
    store_keep_struct(memory, "polish", &q->kept, sizeof q->kept);
    q->row = store_keep(memory, "polish.row", 1, bytes, NULL);
    q->gradient = store_keep(memory, "polish.gradient", 1, bytes, NULL);
    q->direction = store_keep(memory, "polish.direction", 1, bytes, NULL);
    q->probe_values = store_keep(memory, "polish.probe_values", 2, bytes, NULL);
    q->steps = store_keep(memory, "polish.steps", q->memory, bytes, NULL);
    q->changes = store_keep(memory, "polish.changes", q->memory, bytes, NULL);
    q->curvatures = store_keep(memory, "polish.curvatures", q->memory, sizeof(double), NULL);
    q->coefficients = store_scratch(memory, q->memory, sizeof(double));
    q->spare = store_scratch(memory, 1, bytes);
}

void quasi_newton_start(pyde_run *run, const double *row, score here, double radius) {
    quasi_newton *q = run->local_search;
    memset(&q->kept, 0, sizeof q->kept);
    copy_row(run, q->row, row);
    q->kept.here = here;
    q->kept.radius = radius;
}

static double dot(const pyde_run *run, const double *a, const double *b) {
    return run->kernels->dot(a, b, run->space.stride);
}

static void add_scaled(const pyde_run *run, double *sum, double keep, double weight,
                       const double *row) {
    run->kernels->combine(sum, keep, row, 0, run->space.stride, &weight, 0, 1);
}

static double *pair_row(const pyde_run *run, double *rows, int slot) {
    return rows + (size_t)slot * (size_t)run->space.stride;
}

/* ---- The gradient ---- */

static int probe_count(const pyde_run *run) {
    return run->space.real_count * (run->local_search->kept.central ? 2 : 1);
}

/* The step that balances the rounding of the value against the curvature, once that is known. */
static double probe_step(const pyde_run *run) {
    const quasi_newton *q = run->local_search;
    double step = FORWARD_STEP;
    if (q->kept.pairs > 0) {
        const double *change = pair_row(run, q->changes, q->kept.newest);
        double curvature = dot(run, change, change) / q->curvatures[q->kept.newest];
        step = greater(2 * sqrt(DBL_EPSILON * fabs(q->kept.here.value) / curvature), step / 100);
    }
    return lesser(q->kept.central ? CENTRAL_FACTOR * step : step, LONGEST_PROBE);
}

/* Where a probe moves its variable: up for side 0, down for side 1, and always within the box. */
static double probe_position(const pyde_run *run, int j, int side, double share) {
    const search_space *space = &run->space;
    double x = run->local_search->row[j];
    double step = greater(share / space->scale[j], 64 * DBL_EPSILON * fabs(x));
    bool turn = !run->local_search->kept.central && x + step > space->high[j];
    return clamp(side || turn ? x - step : x + step, space->low[j], space->high[j]);
}

/* Spare workers try points around the present one, at all scales. */
static void scatter_around(pyde_run *run, int i) {
    const search_space *space = &run->space;
    stream random = trial_stream(run, FOR_TRIAL, i);
    double *row = row_of(run, &run->trials, i), reach = portable_exp(-12 * draw_uniform(&random));
    for (int k = 0; k < space->real_count; k++) {
        int j = space->reals[k];
        row[j] = clamp(row[j] + reach * draw_bell(&random) / space->scale[j], space->low[j],
                       space->high[j]);
    }
}

static int probes_in_batch(const pyde_run *run) {
    return lesser_int(probe_count(run) - run->local_search->kept.next_probe, run->trials.capacity);
}

static void propose_probes(pyde_run *run) {
    const quasi_newton *q = run->local_search;
    int probes = probes_in_batch(run), reals = run->space.real_count;
    double share = probe_step(run);
    run->trials.size = greater_int(probes, least_batch(run));
    for (int i = 0; i < run->trials.size; i++) {
        double *row = row_of(run, &run->trials, i);
        int probe = q->kept.next_probe + i, j = run->space.reals[probe % reals];
        copy_row(run, row, q->row);
        if (i < probes)
            row[j] = probe_position(run, j, probe / reals, share);
        else
            scatter_around(run, i);
    }
}

/* A side whose probe failed is replaced by the present point. */
static void measure_gradient(const pyde_run *run, double *gradient) {
    const quasi_newton *q = run->local_search;
    int reals = run->space.real_count;
    double share = probe_step(run);
    for (int k = 0; k < reals; k++) {
        int j = run->space.reals[k];
        double x[2] = {q->row[j], q->row[j]}, f[2] = {q->kept.here.value, q->kept.here.value};
        for (int side = 0; side <= q->kept.central; side++)
            if (fabs(q->probe_values[side * reals + k]) < INFINITY) {
                x[side] = probe_position(run, j, side, share);
                f[side] = q->probe_values[side * reals + k];
            }
        gradient[j] = x[0] != x[1] ? (f[0] - f[1]) / ((x[0] - x[1]) * run->space.scale[j]) : 0;
    }
}

/* ---- The direction ---- */

/* Zeroes each entry whose variable the gradient presses against a bound. */
static void hold_at_bounds(const pyde_run *run, const double *gradient, double *vector) {
    const double *x = run->local_search->row;
    for (int k = 0; k < run->space.real_count; k++) {
        int j = run->space.reals[k];
        if (gradient[j] > 0 ? x[j] <= run->space.low[j] : x[j] >= run->space.high[j])
            vector[j] = 0;
    }
}

/* The step just taken is in q->direction. A pair without positive curvature is left out. */
static void remember_pair(pyde_run *run, const double *gradient) {
    quasi_newton *q = run->local_search;
    double *change = q->gradient;
    add_scaled(run, change, -1, 1, gradient);
    hold_at_bounds(run, gradient, change);
    double curvature = dot(run, q->direction, change);
    if (!(curvature > 0 && dot(run, change, change) / curvature < INFINITY))
        return;
    int slot = q->kept.newest = (q->kept.newest + 1) % q->memory;
    copy_row(run, pair_row(run, q->steps, slot), q->direction);
    copy_row(run, pair_row(run, q->changes, slot), change);
    q->curvatures[slot] = curvature;
    q->kept.pairs = lesser_int(q->kept.pairs + 1, q->memory);
}

/* Nocedal's two loops, which multiply q->direction by the inverse Hessian. */
static void apply_pairs(pyde_run *run) {
    quasi_newton *q = run->local_search;
    double *d = q->direction;
    for (int age = 0; age < q->kept.pairs; age++) {
        int slot = (q->kept.newest - age + q->memory) % q->memory;
        q->coefficients[slot] = dot(run, pair_row(run, q->steps, slot), d) / q->curvatures[slot];
        add_scaled(run, d, 1, -q->coefficients[slot], pair_row(run, q->changes, slot));
    }
    const double *change = pair_row(run, q->changes, q->kept.newest);
    add_scaled(run, d, 0, q->curvatures[q->kept.newest] / dot(run, change, change), d);
    for (int age = q->kept.pairs - 1; age >= 0; age--) {
        int slot = (q->kept.newest - age + q->memory) % q->memory;
        double back = dot(run, pair_row(run, q->changes, slot), d) / q->curvatures[slot];
        add_scaled(run, d, 1, q->coefficients[slot] - back, pair_row(run, q->steps, slot));
    }
}

/* False if there is no way down. */
static bool choose_direction(pyde_run *run) {
    quasi_newton *q = run->local_search;
    double *d = q->direction;
    add_scaled(run, d, 0, -1, q->gradient);
    hold_at_bounds(run, q->gradient, d);
    if (q->kept.pairs > 0)
        apply_pairs(run);
    else
        add_scaled(run, d, 0, q->kept.radius / sqrt(dot(run, d, d)), d);
    hold_at_bounds(run, q->gradient, d);
    q->kept.slope = dot(run, q->gradient, d);
    q->kept.length = lesser(1, 1 / sqrt(dot(run, d, d)));
    q->kept.found = q->kept.here;
    q->kept.found_length = 0;
    q->kept.rounds = 0;
    q->kept.searching = true;
    return q->kept.slope < 0 && q->kept.slope > -INFINITY && q->kept.length > 0;
}

static void restart_gradient(quasi_newton *q, bool has_step) {
    q->kept.searching = false;
    q->kept.next_probe = 0;
    q->kept.has_step = has_step;
}

/* When a direction fails: first measure the gradient better, then forget the curvature. */
static bool recover(pyde_run *run) {
    quasi_newton *q = run->local_search;
    if (!q->kept.central) {
        q->kept.central = true;
        q->kept.idle_iterations = 0;
        restart_gradient(q, false);
        return true;
    }
    if (q->kept.pairs == 0 || q->kept.idle_iterations > 0)
        return false;
    q->kept.pairs = 0;
    q->kept.idle_iterations++;
    return choose_direction(run);
}

static bool absorb_probes(pyde_run *run) {
    quasi_newton *q = run->local_search;
    for (int i = 0, probes = probes_in_batch(run); i < probes; i++)
        q->probe_values[q->kept.next_probe++] = run->trials.scores[i].value;
    if (q->kept.next_probe < probe_count(run))
        return true;
    measure_gradient(run, q->spare);
    if (q->kept.has_step)
        remember_pair(run, q->spare);
    copy_row(run, q->gradient, q->spare);
    return choose_direction(run) || recover(run);
}

/* ---- The line search ---- */

/* A wide batch tries lengths on both sides of the planned one, up to e^3 times off. */
static double length_of_trial(const pyde_run *run, int i) {
    int rung = (i + 1) / 2;
    double spacing = lesser(0.7, 6.0 / run->trials.size);
    return run->local_search->kept.length * portable_exp(spacing * (i % 2 ? -rung : rung));
}

static void step_along(const pyde_run *run, double length, double *row) {
    const quasi_newton *q = run->local_search;
    const search_space *space = &run->space;
    copy_row(run, row, q->row);
    for (int k = 0; k < space->real_count; k++) {
        int j = space->reals[k];
        row[j] = clamp(row[j] + length * q->direction[j] / space->scale[j], space->low[j],
                       space->high[j]);
    }
}

/* The lowest point of the parabola through the present value, its slope and one more value. */
static double parabola_minimum(const quasi_newton *q, double length, score there) {
    double bend = there.value - q->kept.here.value - q->kept.slope * length;
    return bend > 0 ? -q->kept.slope * length * length / (2 * bend) : INFINITY;
}

static bool take_step(pyde_run *run) {
    quasi_newton *q = run->local_search;
    double *moved = run->workspaces->point;
    step_along(run, q->kept.found_length, moved);
    for (int j = 0; j < run->space.stride; j++)
        q->direction[j] = (moved[j] - q->row[j]) * run->space.scale[j];
    copy_row(run, q->row, moved);
    double distance = sqrt(dot(run, q->direction, q->direction));
    q->kept.last_gain = q->kept.here.value - q->kept.found.value;
    q->kept.here = q->kept.found;
    q->kept.radius = greater(distance, SHORTEST_MOVE);
    q->kept.iterations++;
    bool idle =
        distance < SHORTEST_MOVE || q->kept.last_gain <= 4 * DBL_EPSILON * fabs(q->kept.here.value);
    q->kept.idle_iterations = idle ? q->kept.idle_iterations + 1 : 0;
    restart_gradient(q, true);
    bool spent = q->kept.iterations >= 500 + 20 * run->space.real_count;
    return !spent && is_usable(q->kept.here) &&
           (q->kept.idle_iterations < IDLE_ITERATIONS || recover(run));
}

static bool absorb_steps(pyde_run *run) {
    quasi_newton *q = run->local_search;
    int leader = cohort_leader(&run->trials);
    score there = run->trials.scores[leader];
    double length = length_of_trial(run, leader);
    double ratio = is_usable(there) ? parabola_minimum(q, length, there) / length : 0.25;
    q->kept.rounds++;
    if (is_better(there, q->kept.found)) {
        q->kept.found = there;
        q->kept.found_length = length;
        /* A gradient costs many calls, so a few more on the length of the step are well spent. */
        if ((ratio > 0.7 && ratio < 1.5) || q->kept.rounds >= MOST_RETREATS)
            return take_step(run);
        q->kept.length = length * clamp(ratio, 0.1, 5);
        return true;
    }
    if (q->kept.found_length > 0)
        return take_step(run);
    q->kept.length = length * clamp(ratio, 0.02, 0.5);
    return q->kept.rounds < MOST_RETREATS || recover(run);
}

void quasi_newton_propose(pyde_run *run) {
    if (!run->local_search->kept.searching) {
        propose_probes(run);
        return;
    }
    run->trials.size = least_batch(run);
    for (int i = 0; i < run->trials.size; i++)
        step_along(run, length_of_trial(run, i), row_of(run, &run->trials, i));
}

bool quasi_newton_absorb(pyde_run *run) {
    return run->local_search->kept.searching ? absorb_steps(run) : absorb_probes(run);
}
