/* CDmean of a training set (Rincent et al. 2012), as an objective for pyde.
 *
 * With H = A[set, set] + lambda I and P = H^-1 - H^-1 1 1' H^-1 / (1' H^-1 1), a target line t has
 * CD = b' P b / A[t, t], where b = A[set, t]. The mean over the targets is the sum of the entries
 * of P times those of one matrix, `products`, which choose.py works out beforehand.
 *
 * pyde calls this from several threads at once, so it only reads what the calls share.
 */
#include <math.h>
#include <stdlib.h>

typedef struct {
    int candidates;
    double lambda;
    const double *kinship;  /* candidates x candidates */
    const double *products; /* likewise */
} problem;

/* Gauss-Jordan elimination in place. A positive definite matrix needs no pivoting. */
static void invert(double *matrix, int n) {
    for (int k = 0; k < n; k++) {
        double *pivot_row = matrix + k * n, scale = 1 / pivot_row[k];
        pivot_row[k] = 1;
        for (int j = 0; j < n; j++)
            pivot_row[j] *= scale;
        for (int i = 0; i < n; i++) {
            if (i == k)
                continue;
            double *row = matrix + i * n, factor = row[k];
            row[k] = 0;
            for (int j = 0; j < n; j++)
                row[j] -= factor * pivot_row[j];
        }
    }
}

/* A Subset never repeats a line, but plain integers may; a line then counts once. */
static int distinct(const double *x, int count, size_t *lines) {
    int n = 0;
    for (int i = 0; i < count; i++) {
        int earlier = 0;
        while (x[earlier] != x[i])
            earlier++;
        if (earlier == i)
            lines[n++] = (size_t)x[i];
    }
    return n;
}

static double mean_cd(const problem *p, const size_t *lines, int n, double *inverse, double *sums) {
    size_t width = (size_t)p->candidates;
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            inverse[i * n + j] = p->kinship[lines[i] * width + lines[j]] + (i == j) * p->lambda;
    invert(inverse, n);

    double total = 0, mean = 0;
    for (int i = 0; i < n; i++) {
        sums[i] = 0;
        for (int j = 0; j < n; j++)
            sums[i] += inverse[i * n + j];
        total += sums[i];
    }
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            mean += (inverse[i * n + j] - sums[i] / total * sums[j]) *
                    p->products[lines[i] * width + lines[j]];
    return mean;
}

double cdmean(const double *x, int count, void *data) {
    size_t size = (size_t)count;
    size_t *lines = malloc(size * sizeof *lines);
    double *space = malloc((size + 1) * size * sizeof *space);
    double value = NAN; /* tells pyde that the evaluation failed */
    if (lines && space)
        value = mean_cd(data, lines, distinct(x, count, lines), space + size, space);
    free(space);
    free(lines);
    return value;
}
