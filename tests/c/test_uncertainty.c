/* A fit's uncertainty: by hand, and with ends of descents that are put in place. */
#include <stdlib.h>

#include "check.h"
#include "engine/run.h"
#include "operators/directions.h"
#include "support/student.h"

enum { M = 4, N = 3 };
static const double data[M] = {3.9, 4.1, 3.7, 4.3};

static void students_t_is_that_of_the_tables(void) {
    CHECK_NEAR(student_95(1), 12.7062047362, 1e-8);
    CHECK_NEAR(student_95(2), 4.3026527297, 1e-8);
    CHECK_NEAR(student_95(5), 2.5705818356, 1e-8);
    CHECK_NEAR(student_95(1000), 1.9623390808, 1e-8);
    CHECK(isnan(student_95(0)));
}

/* The columns are (1, 0), (2, 0) and (1, 1), which are a triangle already. */
static void equal_columns_leave_a_direction_open(void) {
    const kernels *use = kernels_select(NULL);
    double triangle[N][ROW_PADDING] = {{1, 2, 1}, {0, 0, 1}}, noise[] = {1e-7, 1e-7, 1e-7};
    double room[(2 * N + 1) * ROW_PADDING], inverse[N * N];
    direction_set set = directions_begin(use, *triangle, N, noise, room);
    directions_resolve(&set);
    directions_invert(&set, inverse);
    CHECK(set.rank == 2 && directions_leave_open(&set, 0) && directions_leave_open(&set, 1));
    CHECK(!directions_leave_open(&set, 2));
    CHECK_NEAR(inverse[8], 1, 1e-12);

    set = directions_begin(use, *triangle, N, noise, room);
    directions_restrict(&set, (const double[]){1, -1, 0});
    directions_restrict(&set, (const double[]){-3, 3, 0});
    directions_resolve(&set);
    directions_invert(&set, inverse);
    CHECK(set.count == 2 && set.rank == 2);
    CHECK_NEAR(inverse[0], 2.0 / 9, 1e-12);
}

/* The sign of x[0] is free, x[1] has no effect, and x[2] is pinned. */
static int squared(const double *x, int n, double *residuals, void *unused) {
    (void)n, (void)unused;
    for (int i = 0; i < M; i++)
        residuals[i] = x[0] * x[0] - data[i];
    return 0;
}

static void add_end(pyde_run *run, double first, double second, double value, bool is_minimum) {
    double row[ROW_PADDING] = {first, second, 1};
    minima_add(&run->fit.minima, row, (score){value, 0}, (descent_end){is_minimum});
}

static void only_distinct_minima_that_fit_are_alternatives(void) {
    pyde_variable ends[N] = {{.low = -9, .high = 9}, {.low = 0, .high = 1}, {.low = 1, .high = 1}};
    pyde_options options = pyde_default_options();
    options.method = "de";
    options.max_generations = 2;
    options.least_squares = options.polish = 1;
    options.residual_count = M;
    pyde_run *run;
    CHECK(pyde_create(&run, ends, N, &options, NULL) == PYDE_OK);
    CHECK(pyde_solve(run, &(pyde_objective){.value = {squared, NULL}}, INFINITY) == PYDE_OK);
    double x[N], covariance[4], variance = 0.2 / 3, error = sqrt(variance / M) / 4;
    pyde_best(run, x, NULL);
    run->fit.minima.ends.size = 0;
    add_end(run, x[0], 0.1, 0.2, true);                            /* along the open direction */
    add_end(run, -x[0], 0.2, 0.20001, true);                       /* the mirror image, */
    add_end(run, -x[0], 0.9, 0.20002, true);                       /* and that again */
    add_end(run, 5, 0.5, 0.21, false);                             /* given up */
    add_end(run, x[0] + 2 * error, 0.5, 0.2 + 4 * variance, true); /* in the best one's basin */
    add_end(run, 6, 0.5, 0.2 + 10 * variance, true);               /* t^2 is 10.13 */
    add_end(run, 7, 0.5, 0.2 + 10.3 * variance, true);

    int notes[N];
    double *scratch = malloc(pyde_uncertainty_scratch(run) * sizeof *scratch);
    pyde_uncertainty found = pyde_find_uncertainty(run, notes, covariance, scratch);
    CHECK(found.obstacle == PYDE_NO_OBSTACLE && found.dof == 3 && pyde_covariance_order(run) == 2);
    CHECK(notes[0] == 0 && notes[1] & PYDE_OPEN && notes[2] == PYDE_NOT_FITTED);
    CHECK_NEAR(found.variance, variance, 1e-10);
    CHECK_NEAR(sqrt(covariance[0]), error, 1e-7);
    CHECK(found.alternative_count == 2 && found.alternatives[0] == 1 && found.alternatives[1] == 5);
    free(scratch);
    pyde_destroy(run);
}

int main(void) {
    students_t_is_that_of_the_tables();
    equal_columns_leave_a_direction_open();
    only_distinct_minima_that_fit_are_alternatives();
    return checks_done();
}
