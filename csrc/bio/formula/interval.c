/* Interval arithmetic in place of protected operators (Keijzer 2003): a formula with a pole between
 * the data points is refused, and every operator keeps its usual meaning. */
#include "evaluate.h"

#include "../vector_math.h"

/* Sums of squares of such values cannot overflow. */
#define LARGEST_VALUE 1e100
/* Keeps the search from building a step out of the likes of 1e-100 * exp(230 * x). */
#define LARGEST_EXPONENT 60

typedef struct {
    double low, high;
} interval;

static const interval UNDEFINED = {-HUGE_VAL, HUGE_VAL};

static interval between(double a, double b) {
    return a < b ? (interval){a, b} : (interval){b, a};
}

static interval product(interval a, interval b) {
    const interval p = between(a.low * b.low, a.low * b.high);
    const interval q = between(a.high * b.low, a.high * b.high);
    return (interval){p.low < q.low ? p.low : q.low, p.high > q.high ? p.high : q.high};
}

static interval reciprocal(interval a) {
    return a.low > 0 || a.high < 0 ? between(1 / a.low, 1 / a.high) : UNDEFINED;
}

static interval magnitude(interval a) {
    const interval ends = between(fabs(a.low), fabs(a.high));
    return (interval){a.low < 0 && a.high > 0 ? 0 : ends.low, ends.high};
}

static interval exponential(interval a) {
    return a.high <= LARGEST_EXPONENT ? (interval){vector_exp(a.low), vector_exp(a.high)}
                                      : UNDEFINED;
}

static interval logarithm(interval a) {
    return (interval){vector_log(a.low), vector_log(a.high)};
}

static interval whole_power(interval a, int exponent) {
    const interval base = exponent % 2 == 0 ? magnitude(a) : a;
    interval result = base;
    for (int k = 1; k < exponent; k++)
        result = (interval){result.low * base.low, result.high * base.high};
    return result;
}

static interval real_power(interval a, interval b) {
    if (a.low < 0 || (a.low == 0 && b.low <= 0))
        return UNDEFINED;
    const interval exponent = product(logarithm(a), b);
    if (!(exponent.high <= VECTOR_EXP_LIMIT))
        return UNDEFINED;
    return (interval){a.low == 0 ? 0 : vector_exp(exponent.low), vector_exp(exponent.high)};
}

static interval unary(int operation, interval a) {
    switch (operation) {
    case PYDE_FORMULA_NEGATE:
        return (interval){-a.high, -a.low};
    case PYDE_FORMULA_EXP:
        return exponential(a);
    case PYDE_FORMULA_LOG:
        return a.low > 0 ? logarithm(a) : UNDEFINED;
    case PYDE_FORMULA_SQRT:
        return a.low >= 0 ? (interval){sqrt(a.low), sqrt(a.high)} : UNDEFINED;
    case PYDE_FORMULA_TANH:
        return (interval){vector_tanh(a.low), vector_tanh(a.high)};
    case PYDE_FORMULA_ABS:
        return magnitude(a);
    default: /* sine and cosine */
        return magnitude(a).high <= VECTOR_ANGLE_LIMIT ? (interval){-1, 1} : UNDEFINED;
    }
}

static interval binary(int operation, interval a, interval b) {
    switch (operation) {
    case PYDE_FORMULA_ADD:
        return (interval){a.low + b.low, a.high + b.high};
    case PYDE_FORMULA_SUBTRACT:
        return (interval){a.low - b.high, a.high - b.low};
    case PYDE_FORMULA_MULTIPLY:
        return product(a, b);
    case PYDE_FORMULA_DIVIDE:
        return product(a, reciprocal(b));
    default:
        return real_power(a, b);
    }
}

int pyde_formula_is_defined(const pyde_formula *formula, const pyde_formula_data *data) {
    const pyde_formula_node *nodes = formula->nodes;
    interval ranges[PYDE_FORMULA_MAX_NODES];
    for (int i = formula->size - 1; i >= 0; i--) {
        const int operation = nodes[i].operation, exponent = whole_exponent(nodes, i);
        if (operation == PYDE_FORMULA_VARIABLE)
            ranges[i] = (interval){data->low[nodes[i].column], data->high[nodes[i].column]};
        else if (operation < PYDE_FORMULA_NEGATE)
            ranges[i] = (interval){nodes[i].value, nodes[i].value};
        else if (operation < PYDE_FORMULA_ADD)
            ranges[i] = unary(operation, ranges[i + 1]);
        else if (exponent)
            ranges[i] = whole_power(ranges[i + 1], exponent);
        else
            ranges[i] = binary(operation, ranges[i + 1], ranges[nodes[i + 1].end]);
        if (!(ranges[i].low >= -LARGEST_VALUE && ranges[i].high <= LARGEST_VALUE))
            return 0;
    }
    return 1;
}
