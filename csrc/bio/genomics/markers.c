/* Cross-validated ridge BLUP without a kinship matrix.
 *
 * Each fold solves (M K M + lambda I) a = M y by preconditioned conjugate gradients, where K = Z Z'
 * and M centres the training lines and zeroes the others. K is applied as two passes over the
 * one-byte genotypes, and the same product gives the predictions K a of the fold's own lines.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "dense.h"
#include "genomics.h"
#include "products.h"

/* A residual of this size, relative to the phenotype's, leaves about 3e-5 in the correlation. */
static const double TOLERANCE = 1e-3;
enum { MAX_ITERATIONS = 200, CACHE_LINE = 64, VECTORS_PER_FOLD = 6 };

typedef struct {
    const int8_t **columns;
    float *weights; /* scaled so that the markers' variances add up to 1 */
    int count;
} marker_set;

typedef struct {
    int index;
    int active;
    float *training; /* 1 on the training lines, 0 elsewhere */
    float *direction, *product, *residual, *damped, *prediction;
    double training_lines, limit, alignment;
} fold_solver;

/* Eight running sums, so that the compiler may vectorise the loop without reordering it. */
static double inner(const float *a, const float *b, size_t length) {
    float sums[8] = {0};
    for (size_t i = 0; i < length; i += 8)
        for (size_t lane = 0; lane < 8; lane++)
            sums[lane] += a[i + lane] * b[i + lane];
    double total = 0;
    for (size_t lane = 0; lane < 8; lane++)
        total += sums[lane];
    return total;
}

static void centre(const fold_solver *fold, float *vector, size_t length) {
    float mean = (float)(inner(fold->training, vector, length) / fold->training_lines);
    for (size_t i = 0; i < length; i++)
        vector[i] = (vector[i] - mean) * fold->training[i];
}

static void next_direction(const pyde_marker_problem *problem, fold_solver *fold) {
    size_t length = (size_t)problem->stride, first = (size_t)fold->index * (size_t)problem->rank;
    memcpy(fold->damped, fold->residual, length * sizeof(float));
    pyde_products_for(problem->kernel)
        .damp(problem->vectors + first * length, problem->damping + first, problem->rank,
              fold->residual, fold->damped, length);
    double alignment = inner(fold->residual, fold->damped, length);
    float kept = (float)(alignment / fold->alignment);
    fold->alignment = alignment;
    for (size_t i = 0; i < length; i++)
        fold->direction[i] = fold->damped[i] + kept * fold->direction[i];
    centre(fold, fold->direction, length);
}

static void start(const pyde_marker_problem *problem, fold_solver *fold) {
    size_t length = (size_t)problem->stride;
    for (int i = 0; i < problem->lines; i++) {
        fold->training[i] = problem->fold_of[i] != fold->index;
        fold->training_lines += fold->training[i];
        fold->residual[i] = (float)problem->phenotype[i];
    }
    centre(fold, fold->residual, length);
    fold->limit = TOLERANCE * TOLERANCE * inner(fold->residual, fold->residual, length);
    fold->alignment = 1;
    fold->active = fold->limit > 0;
    next_direction(problem, fold);
}

static void advance(const pyde_marker_problem *problem, fold_solver *fold) {
    size_t length = (size_t)problem->stride;
    float lambda = (float)problem->ratios[fold->index];
    double curvature = inner(fold->direction, fold->product, length) +
                       lambda * inner(fold->direction, fold->direction, length);
    float step = (float)(fold->alignment / curvature);
    for (size_t i = 0; i < length; i++)
        fold->prediction[i] += step * fold->product[i];
    centre(fold, fold->product, length);
    for (size_t i = 0; i < length; i++)
        fold->residual[i] -= step * (fold->product[i] + lambda * fold->direction[i]);
    fold->active = inner(fold->residual, fold->residual, length) > fold->limit;
    if (fold->active)
        next_direction(problem, fold);
}

/* Pearson's r on the fold's own lines; 0 if all are predicted alike. */
static double correlation(const pyde_marker_problem *problem, const fold_solver *fold) {
    double n = 0, mean_x = 0, mean_y = 0, xx = 0, xy = 0, yy = 0;
    for (int i = 0; i < problem->lines; i++)
        if (problem->fold_of[i] == fold->index) {
            n++;
            mean_x += fold->prediction[i];
            mean_y += problem->phenotype[i];
        }
    mean_x /= n;
    mean_y /= n;
    for (int i = 0; i < problem->lines; i++)
        if (problem->fold_of[i] == fold->index) {
            double x = fold->prediction[i] - mean_x, y = problem->phenotype[i] - mean_y;
            xx += x * x;
            xy += x * y;
            yy += y * y;
        }
    return xx * yy == 0 ? 0 : xy / sqrt(xx * yy);
}

/* The sum of the correlations of up to FOLD_GROUP folds, from `first` on. */
static double solve_group(const pyde_marker_problem *problem, const marker_set *set, int first,
                          float *space) {
    size_t length = (size_t)problem->stride, group = FOLD_GROUP * length;
    int count = problem->folds - first < FOLD_GROUP ? problem->folds - first : FOLD_GROUP;
    float *directions = space, *products = space + group;
    fold_solver folds[FOLD_GROUP];
    memset(space, 0, VECTORS_PER_FOLD * group * sizeof(float));
    for (int f = 0; f < count; f++) {
        float *own = space + (size_t)f * length;
        folds[f] = (fold_solver){.index = first + f,
                                 .direction = own,
                                 .product = own + group,
                                 .residual = own + 2 * group,
                                 .damped = own + 3 * group,
                                 .prediction = own + 4 * group,
                                 .training = own + 5 * group};
        start(problem, &folds[f]);
    }
    for (int iteration = 0, active = 1; active && iteration < MAX_ITERATIONS; iteration++) {
        memset(products, 0, group * sizeof(float));
        pyde_products_for(problem->kernel)
            .add_kinship(set->columns, set->weights, set->count, directions, products, length);
        active = 0;
        for (int f = 0; f < count; f++) {
            if (folds[f].active)
                advance(problem, &folds[f]);
            active |= folds[f].active;
        }
    }
    double sum = 0;
    for (int f = 0; f < count; f++)
        sum += correlation(problem, &folds[f]);
    return sum;
}

static void gather(const pyde_marker_problem *problem, const double *subset, int size,
                   marker_set *set) {
    double variance = 0;
    for (int j = 0; j < size; j++)
        variance += problem->variances[(size_t)subset[j]];
    for (int j = 0; j < set->count; j++) {
        size_t marker = j < size ? (size_t)subset[j] : 0;
        double step = problem->steps[marker];
        set->columns[j] = problem->codes + marker * (size_t)problem->stride;
        set->weights[j] = j < size && variance > 0 ? (float)(step * step / variance) : 0.0f;
    }
}

double pyde_marker_accuracy(const double *subset, int places, void *data) {
    const pyde_marker_problem *problem = data;
    int size = pyde_subset_size(subset, places);
    marker_set set = {.count = (size / MARKER_GROUP + 1) * MARKER_GROUP};
    set.columns = malloc((size_t)set.count * sizeof *set.columns);
    set.weights = malloc((size_t)set.count * sizeof *set.weights);
    size_t floats = (size_t)problem->stride * FOLD_GROUP * VECTORS_PER_FOLD;
    char *block = malloc(floats * sizeof(float) + CACHE_LINE);
    double sum = NAN;
    if (set.columns && set.weights && block) {
        void *aligned = block + (CACHE_LINE - (uintptr_t)block % CACHE_LINE);
        gather(problem, subset, size, &set);
        sum = 0;
        for (int first = 0; first < problem->folds; first += FOLD_GROUP)
            sum += solve_group(problem, &set, first, aligned);
    }
    free(block);
    free(set.weights);
    free(set.columns);
    return sum / problem->folds;
}
