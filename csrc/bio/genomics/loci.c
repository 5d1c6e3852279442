/* Forward selection of causal loci by the multi-locus mixed model (Segura et al. 2012).
 *
 * Everything is turned once into the eigenvectors of the kinship, where each step is diagonal.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "dense.h"
#include "genomics.h"
#include "reml.h"

static const double LEAST_HERITABILITY = 0.01;
/* Less than this share of a marker, or of the phenotype, is left over by rounding alone. */
static const double NEGLIGIBLE = 1e-9;
enum { MARKERS_AT_ONCE = 256 };

typedef struct {
    const pyde_ethacc_problem *problem;
    size_t m;        /* contrasts */
    double *turned;  /* markers x m */
    double *columns; /* the chosen markers, then the phenotype */
    double *scratch;
    pyde_spectral_model model;
} selection;

static int decompose(const pyde_lapack *lapack, double *matrix, size_t m, double *eigenvalues) {
    char vectors = 'V', lower = 'L';
    size_t doubles = 1 + 40 * m + 2 * m * m, integers = 3 + 5 * m;
    int order = (int)m, room = (int)doubles, integer_room = (int)integers, info = -1;
    double *work = doubles <= INT32_MAX ? malloc(doubles * sizeof *work) : NULL;
    int *integer_work = malloc(integers * sizeof *integer_work);
    if (work && integer_work)
        lapack->dsyevd(&vectors, &lower, &order, matrix, &order, eigenvalues, work, &room,
                       integer_work, &integer_room, &info);
    free(integer_work);
    free(work);
    for (size_t i = 0; info == 0 && i < m; i++)
        eigenvalues[i] = fmax(eigenvalues[i], 0);
    return info;
}

static size_t block_at(const selection *state, size_t first) {
    size_t left = (size_t)state->problem->markers - first;
    return left < MARKERS_AT_ONCE ? left : MARKERS_AT_ONCE;
}

static void turn(selection *state, const int *rows, double *eigenvectors) {
    const pyde_ethacc_problem *problem = state->problem;
    size_t m = state->m, lines = (size_t)problem->candidates + (size_t)problem->targets;
    for (size_t i = 0; i <= m; i++)
        state->scratch[i] = problem->phenotype[rows[i]] - problem->phenotype[rows[0]];
    pyde_to_contrasts(state->scratch, m + 1);
    pyde_row_products(&problem->lapack, state->scratch, 1, eigenvectors, m, m, state->columns);
    for (size_t first = 0, block; first < (size_t)problem->markers; first += block) {
        block = block_at(state, first);
        for (size_t j = 0; j < block; j++) {
            const float *marker = problem->genotypes + (first + j) * lines;
            /* Taking off the first line's value makes a constant marker exactly 0. */
            for (size_t i = 0; i <= m; i++)
                state->scratch[j * m + i] = (double)marker[rows[i]] - marker[rows[0]];
            pyde_to_contrasts(state->scratch + j * m, m + 1);
        }
        pyde_row_products(&problem->lapack, state->scratch, block, eigenvectors, m, m,
                          state->turned + first * m);
    }
}

/* The marker that lowers the whitened residual most, the first in a tie; -1 if none does. */
static int best_marker(selection *state) {
    const pyde_spectral_model *model = &state->model;
    size_t m = state->m, fixed = model->fixed;
    double *whitened = state->scratch, *overlaps = whitened + MARKERS_AT_ONCE * m, best_gain = 0;
    int best = -1;
    for (size_t first = 0, block; first < (size_t)state->problem->markers; first += block) {
        block = block_at(state, first);
        for (size_t j = 0; j < block; j++)
            for (size_t i = 0; i < m; i++)
                whitened[j * m + i] = model->scales[i] * state->turned[(first + j) * m + i];
        pyde_row_products(&state->problem->lapack, whitened, block, model->whitened, fixed + 1, m,
                          overlaps);
        for (size_t j = 0; j < block; j++) {
            const double *own = overlaps + j * (fixed + 1);
            double whole = pyde_dot(whitened + j * m, whitened + j * m, m);
            double left = whole - pyde_dot(own, own, fixed);
            double gain = left > NEGLIGIBLE * whole ? own[fixed] * own[fixed] / left : 0;
            if (gain > best_gain * (1 + NEGLIGIBLE)) {
                best_gain = gain;
                best = (int)(first + j);
            }
        }
    }
    return best;
}

static void select_forward(selection *state, int limit, pyde_loci *loci) {
    pyde_spectral_model *model = &state->model;
    size_t m = state->m;
    double mean_eigenvalue = 0;
    for (size_t i = 0; i < m; i++)
        mean_eigenvalue += model->eigenvalues[i] / (double)m;
    for (loci->count = 0;; loci->count++, model->fixed++) {
        double lambda = pyde_spectral_lambda(model);
        double heritability = mean_eigenvalue / (mean_eigenvalue + lambda);
        loci->heritabilities[loci->count] = heritability;
        if (loci->count == 0)
            loci->lambda = lambda;
        if (heritability < LEAST_HERITABILITY || loci->count == limit)
            return;
        pyde_whiten(model, lambda);
        int marker = best_marker(state);
        if (marker < 0)
            return;
        loci->markers[loci->count] = marker;
        double *last = state->columns + model->fixed * m;
        memcpy(last + m, last, m * sizeof *last);
        memcpy(last, state->turned + (size_t)marker * m, m * sizeof *last);
    }
}

/* Ordinary least squares, which turning the contrasts does not change. */
static int fit_effects(selection *state, pyde_loci *loci) {
    const pyde_lapack *lapack = &state->problem->lapack;
    size_t m = state->m, k = state->model.fixed;
    double *residual = state->columns + k * m, *normal = state->model.whitened;
    if (k > 0) {
        pyde_row_products(lapack, state->columns, k, state->columns, k, m, normal);
        pyde_row_products(lapack, residual, 1, state->columns, k, m, state->scratch);
        if (pyde_invert_shifted(lapack, normal, k, 0))
            return -1;
        pyde_row_products(lapack, state->scratch, 1, normal, k, k, loci->effects);
    }
    for (size_t c = 0; c < k; c++)
        pyde_add_scaled(residual, -loci->effects[c], state->columns + c * m, m);
    loci->residual_variance = pyde_dot(residual, residual, m) / (double)(m - k);
    return 0;
}

int pyde_find_loci(const pyde_ethacc_problem *problem, const int *rows, int n, pyde_loci *loci) {
    if (n < 3)
        return -1;
    int limit = problem->max_loci < n - 2 ? problem->max_loci : n - 2;
    size_t size = (size_t)n, m = size - 1, columns = ((size_t)limit + 1) * m;
    size_t turned = (size_t)problem->markers * m, scratch = MARKERS_AT_ONCE * 2 * size;
    double *block = malloc((size * size + 2 * m + 2 * columns + turned + scratch) * sizeof *block);
    if (!block)
        return -1;
    double *space = block, *eigenvectors = pyde_take(&space, size * size);
    double *eigenvalues = pyde_take(&space, m);
    selection state = {.problem = problem, .m = m, .model = {.n = m, .eigenvalues = eigenvalues}};
    state.turned = pyde_take(&space, turned);
    state.model.columns = state.columns = pyde_take(&space, columns);
    state.model.whitened = pyde_take(&space, columns);
    state.model.scales = pyde_take(&space, m);
    state.scratch = space;

    pyde_gather_contrasts(problem->kinship, problem->candidates, rows, size, eigenvectors);
    int status = decompose(&problem->lapack, eigenvectors, m, eigenvalues) ? -1 : 0;
    if (status == 0) {
        turn(&state, rows, eigenvectors);
        select_forward(&state, limit, loci);
        status = fit_effects(&state, loci);
    }
    free(block);
    return status;
}
