/* libpyde from C: the Rosenbrock function of ten variables, on two threads. */
#include <math.h>
#include <stdio.h>

#include "pyde.h"

enum { VARIABLES = 10 };

static int rosenbrock(const double *x, int n, double *value, void *data) {
    (void)data;
    *value = 0;
    for (int j = 0; j + 1 < n; j++)
        *value += 100 * pow(x[j + 1] - x[j] * x[j], 2) + pow(1 - x[j], 2);
    return 0;
}

int main(void) {
    pyde_variable variables[VARIABLES];
    for (int j = 0; j < VARIABLES; j++)
        variables[j] = (pyde_variable){.kind = PYDE_REAL, .low = -5, .high = 10};
    pyde_options options = pyde_default_options();
    options.seed = 1;
    options.threads = 2;
    options.polish = 1;

    pyde_run *run;
    pyde_error error;
    if (pyde_create(&run, variables, VARIABLES, &options, &error) != PYDE_OK) {
        fprintf(stderr, "%s\n", error.message);
        return 1;
    }
    pyde_objective objective = {.value = {rosenbrock, NULL}};
    pyde_status status = pyde_solve(run, &objective, INFINITY);

    double x[VARIABLES];
    pyde_best(run, x, NULL);
    pyde_summary summary = pyde_summarize(run);
    printf("f = %.3g at x[0] = %.6f after %lld evaluations (%s)\n", summary.value, x[0],
           (long long)summary.evaluations, pyde_stop_name(summary.stop));
    pyde_destroy(run);
    return status != PYDE_OK || !(summary.value < 1e-8);
}
