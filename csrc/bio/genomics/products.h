/* The products of genotype codes with vectors, where a search for markers spends its time. */
#ifndef PYDE_GENOMICS_PRODUCTS_H
#define PYDE_GENOMICS_PRODUCTS_H

#include <stddef.h>
#include <stdint.h>

/* Four folds share each pass over the genotypes, and four markers each pass over the vectors. */
enum { FOLD_GROUP = 4, MARKER_GROUP = 4 };

/* Lengths are multiples of PYDE_LINE_PADDING, and `in` and `out` hold FOLD_GROUP vectors. */
typedef struct {
    /* out += Z diag(weights) Z' in, for a multiple of MARKER_GROUP columns of Z */
    void (*add_kinship)(const int8_t *const *columns, const float *weights, int count,
                        const float *in, float *out, size_t length);
    /* out -= U diag(damping) U' in, for one vector */
    void (*damp)(const float *vectors, const float *damping, int rank, const float *in, float *out,
                 size_t length);
} pyde_products;

pyde_products pyde_products_for(int kernel);

#endif
