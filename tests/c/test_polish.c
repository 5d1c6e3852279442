/* The closing quasi-Newton search. Every run here has one population and no generation. */
#include "objectives/objectives.h"
#include "staged.h"

enum { POPSIZE = 12 };

static int rosenbrock(const double *x, int n, double *value, void *data) {
    (void)data;
    *value = 0;
    for (int j = 0; j + 1 < n; j++)
        *value += 100 * square(x[j + 1] - x[j] * x[j]) + square(1 - x[j]);
    return 0;
}

/* Within [-1, 1]^3, x is held at 1, which puts y at 0.5 and z at -0.25; the value is 4. */
static int pressed(const double *x, int n, double *value, void *data) {
    (void)n, (void)data;
    *value = square(x[0] - 3) + 50 * square(x[1] - x[0] / 2) + square(x[2] + x[1] / 2);
    return 0;
}

static int failing_beyond_half(const double *x, int n, double *value, void *data) {
    (void)n, (void)data;
    *value = x[0] > 0.5 ? NAN : square(x[0] - 1);
    return 0;
}

static int at_least_half(const double *x, int n, double *value, void *data) {
    (void)n, (void)data;
    *value = 0.5 - x[0];
    return 0;
}

static pyde_options polishing(void) {
    pyde_options options = options_for("de", POPSIZE);
    options.max_generations = 0;
    options.polish = 1;
    return options;
}

/* Checks the bounds and the count of calls on the way. */
static pyde_summary finish(pyde_run *run, pyde_function *function, double *best) {
    int64_t calls = 0, outside = 0;
    int n = pyde_dimension(run);
    for (int count; (count = pyde_ask(run)) > 0; pyde_tell(run))
        for (int k = 0; k < count; k++, calls++) {
            double value;
            pyde_point(run, k, best);
            for (int j = 0; j < n; j++)
                outside += !(best[j] >= run->context.space.low[j] &&
                             best[j] <= run->context.space.high[j]);
            function(best, n, &value, NULL);
            pyde_record(run, k, &value);
        }
    pyde_summary end = pyde_summarize(run);
    CHECK(outside == 0 && end.evaluations == calls);
    pyde_best(run, best, NULL);
    pyde_destroy(run);
    return end;
}

static void it_follows_a_curved_valley(uint64_t seed) {
    double x[3];
    pyde_options options = polishing();
    options.seed = seed;
    pyde_summary end = finish(run_in_box(3, -2, 2, options), rosenbrock, x);
    CHECK(end.value < 1e-14 && end.evaluations < 1500);
    CHECK(end.generations == 0 && end.stop == PYDE_STOP_MAX_GENERATIONS);
    CHECK_NEAR(x[2], 1, 1e-6);
}

static void it_slides_along_a_bound(uint64_t seed) {
    double x[3];
    pyde_options options = polishing();
    options.seed = seed;
    CHECK_NEAR(finish(run_in_box(3, -1, 1, options), pressed, x).value, 4, 1e-11);
    CHECK(x[0] == 1);
    CHECK_NEAR(x[1], 0.5, 1e-5);
    CHECK_NEAR(x[2], -0.25, 1e-5);
}

static void a_gradient_is_one_batch_over_the_free_reals(void) {
    pyde_variable variables[] = {{PYDE_REAL, 0, -1, 2},
                                 {PYDE_INTEGER, 0, 3, 9},
                                 {PYDE_REAL, 0, 2, 2},
                                 {PYDE_LOG_REAL, 0, 0.5, 100}};
    pyde_run *run = created(variables, 4, polishing());
    solve_one_batch(run, sum_of_squares);
    double start[4], x[4];
    pyde_best(run, start, NULL);
    CHECK(pyde_ask(run) == 2);
    for (int k = 0; k < 2; k++) {
        pyde_point(run, k, x);
        for (int j = 0; j < 4; j++)
            CHECK((x[j] != start[j]) == (j == 3 * k));
    }
    CHECK(pyde_solve(run, &(pyde_objective){.value = {sum_of_squares, NULL}}, INFINITY) == PYDE_OK);
    pyde_best(run, x, NULL);
    CHECK(fabs(x[0]) < 1e-6 && x[1] == start[1] && x[2] == 2 && x[3] == 0.5);
    pyde_destroy(run);
}

static void a_gradient_may_be_wider_than_the_population(void) {
    double x[40];
    CHECK(finish(run_in_box(40, -1, 3, polishing()), sum_of_squares, x).value < 1e-14);
}

static void it_keeps_within_the_budget(void) {
    double x[3];
    pyde_options options = polishing();
    for (options.max_evals = 1; options.max_evals < 60; options.max_evals++) {
        pyde_summary end = finish(run_in_box(3, -2, 2, options), rosenbrock, x);
        CHECK(end.evaluations == options.max_evals && end.stop == PYDE_STOP_MAX_EVALS);
    }
}

static void a_budget_leaves_it_room(void) {
    double x[8];
    pyde_options options = options_for("de", 80);
    options.max_evals = 2000;
    CHECK(finish(run_in_box(8, -5, 5, options), sum_of_squares, x).value > 1e-2);
    options.polish = 1;
    CHECK(finish(run_in_box(8, -5, 5, options), sum_of_squares, x).value < 1e-12);
}

static void it_stops_short_of_failures_and_constraints(void) {
    double x;
    pyde_summary end = finish(run_in_box(1, -9, 9, polishing()), failing_beyond_half, &x);
    CHECK(end.failures > 0 && x <= 0.5 && x > 0.499);

    pyde_run *run = run_in_box(1, -9, 9, polishing());
    pyde_objective objective = {.value = {sum_of_squares, NULL},
                                .constraints = &(pyde_callback){at_least_half, NULL},
                                .constraint_count = 1};
    CHECK(pyde_solve(run, &objective, INFINITY) == PYDE_OK);
    pyde_best(run, &x, NULL);
    CHECK(x >= 0.5 && x < 0.501);
    pyde_destroy(run);
}

int main(void) {
    for (uint64_t seed = 0; seed < 20; seed++) {
        it_follows_a_curved_valley(seed);
        it_slides_along_a_bound(seed);
    }
    a_gradient_is_one_batch_over_the_free_reals();
    a_gradient_may_be_wider_than_the_population();
    it_keeps_within_the_budget();
    a_budget_leaves_it_room();
    it_stops_short_of_failures_and_constraints();
    return checks_done();
}
