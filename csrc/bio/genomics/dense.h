/* Small dense algebra on the lines of a training set.
 *
 * The intercept is removed once, by passing to the n - 1 orthonormal contrasts Q of n lines. Then
 * P = H^-1 - H^-1 1 1' H^-1 / (1' H^-1 1) is Q (Q' K Q + lambda I)^-1 Q'.
 */
#ifndef PYDE_GENOMICS_DENSE_H
#define PYDE_GENOMICS_DENSE_H

#include <stddef.h>

#include "genomics.h"

int pyde_subset_size(const double *subset, int places);

/* The members as integers, for the caller to free. NULL if memory runs out. */
int *pyde_subset_rows(const double *subset, int size);

/* Hands out consecutive parts of one allocation. */
static inline double *pyde_take(double **space, size_t count) {
    *space += count;
    return *space - count;
}

double pyde_dot(const double *a, const double *b, size_t n);

/* y += factor x */
void pyde_add_scaled(double *y, double factor, const double *x, size_t n);

/* Replaces the first n - 1 of n values by their contrasts Q' x. */
void pyde_to_contrasts(double *x, size_t n);

/* Q' S Q for the given rows and columns S of a symmetric matrix. It takes (n - 1)^2 places of
 * `out`, which needs room for n^2. */
void pyde_gather_contrasts(const double *matrix, int order, const int *rows, size_t n, double *out);

/* Replaces a symmetric matrix S by (S + lambda I)^-1. Returns 0, or -1 if that is singular. */
int pyde_invert_shifted(const pyde_lapack *lapack, double *matrix, size_t n, double lambda);

/* out[i][j] = dot(row i of a, row j of b), for rows of the given length. */
void pyde_row_products(const pyde_lapack *lapack, double *a, size_t rows_a, double *b,
                       size_t rows_b, size_t length, double *out);

#endif
