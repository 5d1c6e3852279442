/* Limits, linear rows and wide boxes through pyde.h, in generations and asynchronously. */
#include "staged.h"

enum { N = 4 };

/* It ends the run at a point whose first three numbers do not sum to 1. */
static int distance(const double *x, int n, double *value, void *data) {
    (void)n, (void)data;
    *value = 0;
    for (int j = 0; j < N; j++)
        *value += (x[j] - VALUES(1, 0.6, -1, 9)[j]) * (x[j] - VALUES(1, 0.6, -1, 9)[j]);
    return fabs(x[0] + x[1] + x[2] - 1) > 1e-9;
}

static int last_squared(const double *x, int n, double *value, void *data) {
    (void)data;
    *value = x[n - 1] * x[n - 1];
    return 0;
}

/* The minimum is at (0.7, 0.3, 0, 2), and is 0.09 + 0.09 + 1 + 49. */
static void it_finds_the_minimum(const char *method, int asynchronous, double high, double lower) {
    pyde_options options = pyde_default_options();
    options.method = method;
    options.asynchronous = asynchronous;
    options.threads = 3;
    options.polish = 1;
    options.max_evals = 4000;
    options.x0 = VALUES(0.2, 0.3, 0.5, 1);
    options.x0_count = options.constraint_count = options.linear_count = 1;
    options.constraint_lower = &lower;
    options.constraint_upper = VALUES(4);
    options.linear_matrix = VALUES(1, 1, 1, 0);
    options.linear_lower = options.linear_upper = VALUES(1);
    pyde_run *run = run_in_box(N, 0, high, options);
    pyde_objective problem = {.value = {distance, NULL},
                              .constraints = &(pyde_callback){last_squared, NULL},
                              .constraint_count = 1};
    CHECK(pyde_solve(run, &problem, INFINITY) == PYDE_OK);
    double misses[2];
    pyde_best_misses(run, misses);
    CHECK(misses[0] == 0 && misses[1] == 0);
    CHECK_NEAR(pyde_summarize(run).value, 50.18, 1e-4);
    pyde_destroy(run);
}

static void genes_and_values_are_inverses(double low, double high, double start) {
    log_column v;
    CHECK(plan_magnitudes(&v, low, high, start, false));
    for (double x = 1e-2; x < v.high; x *= 7)
        CHECK_NEAR(value_of_gene(&v, gene_of_value(&v, x)), x, 1e-12 * x);
}

int main(void) {
    for (int k = 0; k < 6; k++) {
        it_finds_the_minimum("auto", k % 2, VALUES(5, 1e6, INFINITY)[k / 2], k % 3 ? -INFINITY : 4);
        it_finds_the_minimum("de", 0, VALUES(5, 9, INFINITY)[k / 2], k % 2 ? -INFINITY : 4);
    }
    genes_and_values_are_inverses(0, 1e6, 0);
    genes_and_values_are_inverses(-1e30, 1e30, 0);
    genes_and_values_are_inverses(-INFINITY, INFINITY, 5);
    CHECK(!plan_magnitudes(&(log_column){0}, -600, 600, 1e-3, false));
    CHECK(!plan_magnitudes(&(log_column){0}, 1e6, 2e6, 0, false));
    CHECK(!plan_magnitudes(&(log_column){0}, 0, 1e6, 0, true));
    return checks_done();
}
