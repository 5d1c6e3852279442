/* The interpreter. Each node is one vector loop over a block of rows, forwards for its values and
 * backwards for the derivatives. */
#include "evaluate.h"

#include "../vector_math.h"

enum { LANES = 16 };

/* Keeps the slopes of roots and powers finite at 0. */
#define NEAR_ZERO 1e-150

#define EACH_ROW(expression)                                                                       \
    for (int r = 0; r < n; r++)                                                                    \
    out[r] = (expression)

typedef struct {
    const pyde_formula_node *nodes;
    const double *values[PYDE_FORMULA_MAX_NODES];
    const double *slopes[PYDE_FORMULA_MAX_NODES]; /* of the node's term, by the node's value */
    double *value_blocks, *slope_blocks;
} block_state;

PYDE_BIO_INLINE double sine(double x) {
    double s, c;
    vector_sincos(x, &s, &c);
    return s;
}

PYDE_BIO_INLINE double cosine(double x) {
    double s, c;
    vector_sincos(x, &s, &c);
    return c;
}

PYDE_BIO_INLINE double real_power(double base, double exponent) {
    const uint64_t zero = (vector_bits(fabs(base)) - 1) >> 63;
    return vector_select(zero, 0, vector_exp(exponent * vector_log(base)));
}

/* out = factor * base^exponent */
PYDE_BIO_INLINE void times_power(double *restrict out, const double *factor, const double *base,
                                 int exponent, int n) {
    EACH_ROW(factor[r] * base[r]);
    for (int k = 1; k < exponent; k++)
        EACH_ROW(out[r] * base[r]);
}

PYDE_BIO_INLINE void operate(int operation, double *restrict out, const double *a, const double *b,
                             int n) {
    // clang-format off
    switch (operation) {
    case PYDE_FORMULA_NEGATE:   EACH_ROW(-a[r]); break;
    case PYDE_FORMULA_EXP:      EACH_ROW(vector_exp(a[r])); break;
    case PYDE_FORMULA_LOG:      EACH_ROW(vector_log(a[r])); break;
    case PYDE_FORMULA_SQRT:     EACH_ROW(sqrt(a[r])); break;
    case PYDE_FORMULA_SIN:      EACH_ROW(sine(a[r])); break;
    case PYDE_FORMULA_COS:      EACH_ROW(cosine(a[r])); break;
    case PYDE_FORMULA_TANH:     EACH_ROW(vector_tanh(a[r])); break;
    case PYDE_FORMULA_ABS:      EACH_ROW(fabs(a[r])); break;
    case PYDE_FORMULA_ADD:      EACH_ROW(a[r] + b[r]); break;
    case PYDE_FORMULA_SUBTRACT: EACH_ROW(a[r] - b[r]); break;
    case PYDE_FORMULA_MULTIPLY: EACH_ROW(a[r] * b[r]); break;
    case PYDE_FORMULA_DIVIDE:   EACH_ROW(a[r] / b[r]); break;
    default:                    EACH_ROW(real_power(a[r], b[r])); break;
    }
    // clang-format on
}

/* The chain rule for v = f(a, b), whose own slope is s: the slope of a. */
PYDE_BIO_INLINE void first_slope(int operation, double *restrict out, const double *s,
                                 const double *v, const double *a, const double *b, int n) {
    // clang-format off
    switch (operation) {
    case PYDE_FORMULA_NEGATE:   EACH_ROW(-s[r]); break;
    case PYDE_FORMULA_EXP:      EACH_ROW(s[r] * v[r]); break;
    case PYDE_FORMULA_LOG:      EACH_ROW(s[r] / a[r]); break;
    case PYDE_FORMULA_SQRT:     EACH_ROW(s[r] / (2 * v[r] + NEAR_ZERO)); break;
    case PYDE_FORMULA_SIN:      EACH_ROW(s[r] * cosine(a[r])); break;
    case PYDE_FORMULA_COS:      EACH_ROW(-s[r] * sine(a[r])); break;
    case PYDE_FORMULA_TANH:     EACH_ROW(s[r] * (1 - v[r] * v[r])); break;
    case PYDE_FORMULA_ABS:      EACH_ROW(s[r] * copysign(1, a[r])); break;
    case PYDE_FORMULA_MULTIPLY: EACH_ROW(s[r] * b[r]); break;
    case PYDE_FORMULA_DIVIDE:   EACH_ROW(s[r] / b[r]); break;
    default:                    EACH_ROW(s[r] * b[r] * v[r] / (a[r] + NEAR_ZERO)); break;
    }
    // clang-format on
}

/* Likewise, the slope of b. */
PYDE_BIO_INLINE void second_slope(int operation, double *restrict out, const double *s,
                                  const double *v, const double *a, const double *b, int n) {
    // clang-format off
    switch (operation) {
    case PYDE_FORMULA_SUBTRACT: EACH_ROW(-s[r]); break;
    case PYDE_FORMULA_MULTIPLY: EACH_ROW(s[r] * a[r]); break;
    case PYDE_FORMULA_DIVIDE:   EACH_ROW(-s[r] * v[r] / b[r]); break;
    default:                    EACH_ROW(s[r] * v[r] * vector_log(a[r])); break;
    }
    // clang-format on
}

PYDE_BIO_INLINE void forward(block_state *state, int root, const pyde_formula_data *data, int start,
                             int n) {
    const pyde_formula_node *nodes = state->nodes;
    for (int i = nodes[root].end - 1; i >= root; i--) {
        const int operation = nodes[i].operation, exponent = whole_exponent(nodes, i);
        double *out = state->value_blocks + i * FORMULA_BLOCK;
        state->values[i] = out;
        if (operation == PYDE_FORMULA_VARIABLE) {
            state->values[i] = data->predictors + (ptrdiff_t)nodes[i].column * data->rows + start;
        } else if (operation < PYDE_FORMULA_NEGATE) {
            const double constant = nodes[i].value;
            if (start == 0)
                EACH_ROW(constant);
        } else if (exponent) {
            times_power(out, state->values[i + 1], state->values[i + 1], exponent - 1, n);
        } else {
            const int second = operation < PYDE_FORMULA_ADD ? i + 1 : nodes[i + 1].end;
            operate(operation, out, state->values[i + 1], state->values[second], n);
        }
    }
}

PYDE_BIO_INLINE void backward(block_state *state, int root, const unsigned char *holds_shape,
                              int n) {
    const pyde_formula_node *nodes = state->nodes;
    for (int i = root; i < nodes[root].end; i++) {
        const int operation = nodes[i].operation;
        if (!holds_shape[i] || operation < PYDE_FORMULA_NEGATE)
            continue;
        const int first = i + 1, second = operation < PYDE_FORMULA_ADD ? first : nodes[first].end;
        const int exponent = whole_exponent(nodes, i);
        const double *s = state->slopes[i], *v = state->values[i];
        const double *a = state->values[first], *b = state->values[second];
        if (holds_shape[first]) {
            double *out = state->slope_blocks + first * FORMULA_BLOCK;
            state->slopes[first] = out;
            if (operation == PYDE_FORMULA_ADD || operation == PYDE_FORMULA_SUBTRACT) {
                state->slopes[first] = s;
            } else if (exponent) {
                times_power(out, s, a, exponent - 1, n);
                EACH_ROW(out[r] * exponent);
            } else {
                first_slope(operation, out, s, v, a, b, n);
            }
        }
        if (second != first && holds_shape[second]) {
            double *out = state->slope_blocks + second * FORMULA_BLOCK;
            state->slopes[second] = operation == PYDE_FORMULA_ADD ? s : out;
            if (operation != PYDE_FORMULA_ADD)
                second_slope(operation, out, s, v, a, b, n);
        }
    }
}

/* The lanes fix the order of the additions, whatever the width of the processor's vectors. */
PYDE_BIO_INLINE double dot(const double *a, const double *b, int n) {
    double sum = 0;
    if (n < FORMULA_BLOCK) {
        for (int r = 0; r < n; r++)
            sum += a[r] * b[r];
        return sum;
    }
    double lanes[LANES];
    for (int k = 0; k < LANES; k++) {
        lanes[k] = a[k] * b[k];
        for (int r = LANES; r < FORMULA_BLOCK; r += LANES)
            lanes[k] += a[r + k] * b[r + k];
    }
    for (int k = 0; k < LANES / 4; k++)
        sum += (lanes[k] + lanes[k + 8]) + (lanes[k + 4] + lanes[k + 12]);
    return sum;
}

PYDE_BIO_CLONED
static void add_block(block_state *state, const formula_layout *layout,
                      const pyde_formula_data *data, int start, int n, int with_shapes,
                      double *restrict out, double *products) {
    const double *columns[FORMULA_MAX_COLUMNS];
    const double *target = data->target + start, shift = layout->target_shift;
    int count = 0;
    EACH_ROW(target[r] - shift);
    for (int t = 0; t < layout->term_count; t++) {
        const formula_term term = layout->terms[t];
        forward(state, term.root, data, start, n);
        if (with_shapes)
            backward(state, term.root, layout->holds_shape, n);
        const double *values = state->values[term.root];
        if (term.weight >= 0)
            columns[count++] = values;
        else
            EACH_ROW(out[r] - term.sign * values[r]);
    }
    for (int k = 0; with_shapes && k < layout->shape_count; k++)
        columns[count++] = state->slopes[layout->shape_nodes[k]];
    columns[count++] = out;
    for (int i = 0; i < count; i++)
        for (int j = i; j < count; j++)
            products[i * count + j] += dot(columns[i], columns[j], n);
}

void pyde_formula_products(const pyde_formula *formula, const formula_layout *layout,
                           const pyde_formula_data *data, int rows, int with_shapes,
                           double *scratch, double *products) {
    double *ones = scratch, *residuals = ones + FORMULA_BLOCK;
    block_state state;
    state.nodes = formula->nodes;
    state.value_blocks = residuals + FORMULA_BLOCK;
    state.slope_blocks = state.value_blocks + formula->size * FORMULA_BLOCK;
    for (int r = 0; r < FORMULA_BLOCK; r++)
        ones[r] = 1;
    for (int t = 0; t < layout->term_count; t++)
        state.slopes[layout->terms[t].root] = ones;

    const int count = layout->weight_count + (with_shapes ? layout->shape_count : 0) + 1;
    memset(products, 0, (size_t)(count * count) * sizeof *products);
    for (int start = 0, n; start < rows; start += n) {
        n = rows - start < FORMULA_BLOCK ? rows - start : FORMULA_BLOCK;
        add_block(&state, layout, data, start, n, with_shapes, residuals, products);
    }
}
