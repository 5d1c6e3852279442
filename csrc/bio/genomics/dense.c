#include "dense.h"

#include <math.h>
#include <stdlib.h>

int pyde_subset_size(const double *subset, int places) {
    while (places > 0 && subset[places - 1] < 0)
        places--;
    return places;
}

int *pyde_subset_rows(const double *subset, int size) {
    int *rows = malloc(((size_t)size + 1) * sizeof *rows);
    for (int i = 0; rows && i < size; i++)
        rows[i] = (int)subset[i];
    return rows;
}

double pyde_dot(const double *a, const double *b, size_t n) {
    double sums[8] = {0}, total = 0;
    size_t i = 0;
    for (; i + 8 <= n; i += 8)
        for (size_t lane = 0; lane < 8; lane++)
            sums[lane] += a[i + lane] * b[i + lane];
    for (; i < n; i++)
        total += a[i] * b[i];
    for (size_t lane = 0; lane < 8; lane++)
        total += sums[lane];
    return total;
}

void pyde_add_scaled(double *y, double factor, const double *x, size_t n) {
    for (size_t i = 0; i < n; i++)
        y[i] += factor * x[i];
}

/* Q is the first n - 1 columns of the reflection that takes the ones to the last axis. */
void pyde_to_contrasts(double *x, size_t n) {
    double root = sqrt((double)n), sum = root * x[n - 1];
    for (size_t i = 0; i < n; i++)
        sum += x[i];
    double shift = sum / ((double)n + root);
    for (size_t i = 0; i + 1 < n; i++)
        x[i] -= shift;
}

void pyde_gather_contrasts(const double *matrix, int order, const int *rows, size_t n,
                           double *out) {
    size_t m = n - 1;
    for (size_t i = 0; i < n; i++) {
        const double *source = matrix + (size_t)rows[i] * (size_t)order;
        for (size_t j = 0; j < n; j++)
            out[i * m + j] = source[rows[j]];
        pyde_to_contrasts(out + i * m, n);
    }
    /* The same reflection on the columns; the last row becomes their shifts. */
    double root = sqrt((double)n), *shifts = out + m * m;
    for (size_t j = 0; j < m; j++)
        shifts[j] *= 1 + root;
    for (size_t i = 0; i < m; i++)
        pyde_add_scaled(shifts, 1, out + i * m, m);
    for (size_t i = 0; i < m; i++)
        pyde_add_scaled(out + i * m, -1 / ((double)n + root), shifts, m);
}

int pyde_invert_shifted(const pyde_lapack *lapack, double *matrix, size_t n, double lambda) {
    char lower = 'L';
    int order = (int)n, info = 0;
    for (size_t i = 0; i < n; i++)
        matrix[i * n + i] += lambda;
    lapack->dpotrf(&lower, &order, matrix, &order, &info);
    if (info == 0)
        lapack->dpotri(&lower, &order, matrix, &order, &info);
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < i; j++)
            matrix[i * n + j] = matrix[j * n + i];
    return info == 0 ? 0 : -1;
}

void pyde_row_products(const pyde_lapack *lapack, double *a, size_t rows_a, double *b,
                       size_t rows_b, size_t length, double *out) {
    char transposed = 'T', plain = 'N';
    int m = (int)rows_b, n = (int)rows_a, k = (int)length;
    double one = 1, zero = 0;
    lapack->dgemm(&transposed, &plain, &m, &n, &k, &one, b, &k, a, &k, &zero, out, &m);
}
