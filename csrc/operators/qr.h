/* The triangle R of a QR factorisation, by Householder's reflections. R'R is J'J, but R keeps twice
 * the digits that J'J would. Rows of J are taken in a few at a time, so J needs no copy. */
#ifndef PYDE_QR_H
#define PYDE_QR_H

#include <stddef.h>

#include "kernels/kernels.h"

enum { QR_BLOCK = 64 };

typedef struct {
    const kernels *kernels;
    int n, stride;
    double *rows; /* n of them, with zeros below the diagonal */
    double *room; /* qr_room(n) numbers */
} triangle;

static inline size_t qr_room(int n) {
    return (size_t)n * (QR_BLOCK + 1);
}

/* Of n columns that are `length` long, a multiple of ROW_PADDING. Row i is multiplied by
 * weights[i], unless that is NULL. */
void qr_factorise(triangle r, const double *columns, int length, const double *weights);

/* Adds the squares of `diagonal` to that of R'R. */
void qr_add_diagonal(triangle r, const double *diagonal);

#endif
