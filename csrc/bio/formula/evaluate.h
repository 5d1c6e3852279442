/* One pass of a formula over the data, which gives the normal equations of its coefficients. */
#ifndef PYDE_BIO_FORMULA_EVALUATE_H
#define PYDE_BIO_FORMULA_EVALUATE_H

#include "formula.h"

#include <stddef.h>

enum {
    FORMULA_BLOCK = 128, /* rows at a time: the values of all nodes stay in the nearest cache */
    FORMULA_MAX_COLUMNS = PYDE_FORMULA_MAX_COEFFICIENTS + 1,
    FORMULA_MAX_WHOLE_EXPONENT = 16
};

typedef struct {
    int root;
    int weight; /* the node of a coefficient that multiplies the whole term, or -1 */
    double sign;
} formula_term;

/* A formula seen as a sum of terms. Weights are linear, and can be solved for; the other
 * coefficients are called shapes. */
typedef struct {
    int term_count, weight_count, shape_count;
    formula_term terms[PYDE_FORMULA_MAX_COEFFICIENTS];
    int shape_nodes[PYDE_FORMULA_MAX_COEFFICIENTS], shape_terms[PYDE_FORMULA_MAX_COEFFICIENTS];
    unsigned char holds_shape[PYDE_FORMULA_MAX_NODES]; /* per subtree */
    double target_shift; /* taken off the target, to keep its mean out of the sums of squares */
} formula_layout;

/* The exponent of node i if it is a power that is worked out by multiplying, or else 0. */
static inline int whole_exponent(const pyde_formula_node *nodes, int i) {
    if (nodes[i].operation != PYDE_FORMULA_POWER)
        return 0;
    const pyde_formula_node *exponent = &nodes[nodes[i + 1].end];
    const int small = exponent->operation == PYDE_FORMULA_NUMBER && exponent->value >= 2 &&
                      exponent->value <= FORMULA_MAX_WHOLE_EXPONENT;
    return small && exponent->value == (int)exponent->value ? (int)exponent->value : 0;
}

static inline size_t formula_scratch_blocks(const pyde_formula *formula) {
    return 2 * (size_t)formula->size + 2;
}

/* Fills the upper triangle of C'C, row by row, over the first `rows` rows. The columns of C are:
 * the weighted terms; if with_shapes, each shape's derivative of its term; and the target less the
 * terms that have no weight. The weights in the formula must be 1. */
void pyde_formula_products(const pyde_formula *formula, const formula_layout *layout,
                           const pyde_formula_data *data, int rows, int with_shapes,
                           double *scratch, double *products);

#endif
