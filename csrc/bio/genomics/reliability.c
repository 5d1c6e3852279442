/* CDmean and PEVmean (Rincent et al. 2012). The sum over the targets of weight_t b_t' P b_t is the
 * trace of P times a matrix that is summed beforehand, so its cost does not grow with the targets.
 */
#include <math.h>
#include <stdlib.h>

#include "dense.h"
#include "genomics.h"

/* What the chosen lines would add if they were still targets. */
static double own_share(const pyde_reliability_problem *problem, const int *rows, size_t n,
                        double *inverse, double *covariances, double *solved) {
    size_t m = n - 1;
    for (size_t t = 0; t < n; t++) {
        const double *source = problem->covariances + (size_t)rows[t] * (size_t)problem->candidates;
        for (size_t i = 0; i < n; i++)
            covariances[t * m + i] = source[rows[i]];
        pyde_to_contrasts(covariances + t * m, n);
    }
    pyde_row_products(&problem->lapack, covariances, n, inverse, m, m, solved);
    double sum = 0;
    for (size_t t = 0; t < n; t++)
        sum += problem->offsets[rows[t]] +
               problem->weights[rows[t]] * pyde_dot(covariances + t * m, solved + t * m, m);
    return sum;
}

static double mean_over_targets(const pyde_reliability_problem *problem, const int *rows, size_t n,
                                double *space) {
    size_t m = n - 1;
    double *inverse = pyde_take(&space, n * n), *products = pyde_take(&space, n * n);
    pyde_gather_contrasts(problem->kinship, problem->candidates, rows, n, inverse);
    if (pyde_invert_shifted(&problem->lapack, inverse, m, problem->lambda))
        return NAN;
    pyde_gather_contrasts(problem->products, problem->candidates, rows, n, products);
    double sum = problem->offset + pyde_dot(inverse, products, m * m);
    if (!problem->covariances)
        return sum / problem->targets;
    sum -= own_share(problem, rows, n, inverse, products, space);
    return sum / (problem->targets - (int)n);
}

double pyde_reliability(const double *subset, int places, void *data) {
    int size = pyde_subset_size(subset, places);
    size_t n = (size_t)size;
    if (size < 2)
        return NAN;
    int *rows = pyde_subset_rows(subset, size);
    double *space = malloc(3 * n * n * sizeof *space);
    double value = rows && space ? mean_over_targets(data, rows, n, space) : NAN;
    free(space);
    free(rows);
    return value;
}
