/* The theoretical accuracy of ridge BLUP (Rabier et al. 2016), with estimated loci put in:
 *
 *     mean(m g) / sqrt((s2 D + var(m)) (var(g) + s2))
 *
 * g holds the targets' genetic values, S = T X' P predicts them, m is S times the training lines'
 * genetic values, and D is the sum of the squares of S per target.
 */
#include <math.h>
#include <stdlib.h>

#include "dense.h"
#include "genomics.h"
#include "reml.h"

/* Lines entered twice drive REML's lambda to 0, where rounding would swamp D. */
static const double LEAST_RELATIVE_LAMBDA = 1e-6;

static void genetic_values(const pyde_ethacc_problem *problem, const pyde_loci *loci,
                           const int *rows, size_t n, double *trained, double *targeted) {
    size_t candidates = (size_t)problem->candidates, t = (size_t)problem->targets;
    for (size_t i = 0; i < n; i++)
        trained[i] = 0;
    for (size_t i = 0; i < t; i++)
        targeted[i] = 0;
    for (int k = 0; k < loci->count; k++) {
        const float *marker = problem->genotypes + (size_t)loci->markers[k] * (candidates + t);
        for (size_t i = 0; i < n; i++)
            trained[i] += loci->effects[k] * ((double)marker[rows[i]] - marker[rows[0]]);
        for (size_t i = 0; i < t; i++)
            targeted[i] += loci->effects[k] * ((double)marker[candidates + i] - marker[candidates]);
    }
    double mean = 0;
    for (size_t i = 0; i < t; i++)
        mean += targeted[i];
    for (size_t i = 0; i < t; i++)
        targeted[i] -= mean / (double)t;
    pyde_to_contrasts(trained, n);
}

static double ridge_lambda(const pyde_ethacc_problem *problem, const int *rows, size_t n,
                           const double *kinship, double *y) {
    for (size_t i = 0; i < n; i++)
        y[i] = problem->phenotype[rows[i]];
    pyde_to_contrasts(y, n);
    return pyde_dense_lambda(&problem->lapack, kinship, y, n - 1);
}

static double accuracy(const pyde_ethacc_problem *problem, const pyde_loci *loci, const int *rows,
                       size_t n, double *space) {
    const pyde_lapack *lapack = &problem->lapack;
    size_t m = n - 1, t = (size_t)problem->targets;
    double *inverse = pyde_take(&space, n * n), *products = pyde_take(&space, n * n);
    double *squared = pyde_take(&space, n * n), *trained = pyde_take(&space, n);
    double *solved = pyde_take(&space, n), *vector = pyde_take(&space, n), *targeted = space;

    pyde_gather_contrasts(problem->kinship, problem->candidates, rows, n, inverse);
    double lambda = problem->loci ? ridge_lambda(problem, rows, n, inverse, vector) : loci->lambda;
    double least = 0;
    for (size_t i = 0; i < m; i++)
        least += LEAST_RELATIVE_LAMBDA * inverse[i * m + i] / (double)m;
    if (isnan(lambda) || pyde_invert_shifted(lapack, inverse, m, fmax(lambda, least)))
        return NAN;
    pyde_gather_contrasts(problem->products, problem->candidates, rows, n, products);
    pyde_row_products(lapack, inverse, m, inverse, m, m, squared);
    double noise = pyde_dot(squared, products, m * m) / (double)t;

    genetic_values(problem, loci, rows, n, trained, targeted);
    pyde_row_products(lapack, trained, 1, inverse, m, m, solved);
    pyde_row_products(lapack, solved, 1, products, m, m, vector);
    double predicted_variance = pyde_dot(solved, vector, m) / (double)(t - 1);
    double genetic_variance = pyde_dot(targeted, targeted, t) / (double)(t - 1);
    for (size_t i = 0; i < n; i++)
        vector[i] = pyde_dot(problem->covariances + (size_t)rows[i] * t, targeted, t);
    pyde_to_contrasts(vector, n);
    double covariance = pyde_dot(solved, vector, m) / (double)t;

    double s2 = loci->residual_variance;
    double spread = (s2 * noise + predicted_variance) * (genetic_variance + s2);
    return spread > 0 ? covariance / sqrt(spread) : 0;
}

static double with_own_loci(const pyde_ethacc_problem *problem, const int *rows, int size,
                            double *space) {
    size_t n = (size_t)size; /* there are fewer loci than lines */
    pyde_loci loci = {.markers = malloc(n * sizeof(int))};
    loci.effects = pyde_take(&space, n);
    loci.heritabilities = pyde_take(&space, n);
    double value = NAN;
    if (loci.markers && pyde_find_loci(problem, rows, size, &loci) == 0)
        value = loci.count ? accuracy(problem, &loci, rows, n, space) : 0;
    free(loci.markers);
    return value;
}

double pyde_ethacc(const double *subset, int places, void *data) {
    const pyde_ethacc_problem *problem = data;
    int size = pyde_subset_size(subset, places);
    size_t n = (size_t)size;
    if (size < 3)
        return NAN;
    int *rows = pyde_subset_rows(subset, size);
    double *space = malloc((3 * n * n + 5 * n + (size_t)problem->targets) * sizeof *space);
    double value = NAN;
    if (rows && space)
        value = problem->loci ? accuracy(problem, problem->loci, rows, n, space)
                              : with_own_loci(problem, rows, size, space);
    free(space);
    free(rows);
    return value;
}
