/* A quadratic model of the newest points, fitted by weighted least squares as in lq-CMA-ES (Hansen
 * 2019). It has cross terms once there are enough points, and if the variables are few enough. */
#ifndef PYDE_SURROGATE_H
#define PYDE_SURROGATE_H

#include "kernels/kernels.h"
#include "support/score.h"
#include "support/store.h"

typedef struct {
    int32_t count, next; /* of the points, which form a ring */
    int32_t terms;       /* of the model; 0 if there is none */
} surrogate_state;

typedef struct {
    surrogate_state kept;
    const kernels *kernels;
    int n, stride, most_terms, capacity;
    double *points;
    score *scores;
    /* The model's own coordinates are z, where point = centre + factor' z. */
    double *centre, *factor, *coefficients;
    double *z, *design, *normal, *cholesky;
    int32_t *order;
} surrogate;

/* Its records join the store's last section. Points are rows of padded(n) numbers. */
void surrogate_lay_out(surrogate *model, const kernels *use, int n, store *memory);

void surrogate_add(surrogate *model, const double *point, score value);

/* In coordinates in which the points around `centre` have the covariance sigma^2 factor' factor. */
void surrogate_fit(surrogate *model, const double *centre, double sigma, const double *factor);

/* Up to a constant and a positive factor. */
double surrogate_predict(const surrogate *model, const double *point);

/* Solves factor' z = y for an upper triangle of padded(n) rows. It overwrites y with z. */
void solve_transposed(const kernels *use, const double *factor, int n, double *y);

#endif
