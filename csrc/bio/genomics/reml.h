/* Restricted maximum likelihood for lambda in y = F b + a + e, Var(a + e) ~ K + lambda I. */
#ifndef PYDE_GENOMICS_REML_H
#define PYDE_GENOMICS_REML_H

#include <stddef.h>

#include "genomics.h"

/* A model in the eigenvectors of K. */
typedef struct {
    size_t n;
    size_t fixed;
    const double *eigenvalues;
    const double *columns; /* fixed + 1 rows of n values: the columns of F, then y */
    double *whitened;      /* as large; may be NULL if there are no fixed effects */
    double *scales;        /* n values; likewise */
} pyde_spectral_model;

double pyde_spectral_lambda(const pyde_spectral_model *model);

/* Sets `scales` to (K + lambda I)^-1/2, and `whitened` to the scaled columns made orthogonal: those
 * of F orthonormal, then y's residual. Returns -2 log likelihood, up to a constant. */
double pyde_whiten(const pyde_spectral_model *model, double lambda);

/* With no fixed effects, a tridiagonal form does the eigenvectors' job at a fifth of their cost.
 * NaN if memory runs out. */
double pyde_dense_lambda(const pyde_lapack *lapack, const double *kinship, const double *y,
                         size_t n);

#endif
