/* The kernels, written once. The including file defines, for its instruction set:
 *   KERNEL (function attributes), LANES, vector, load, put, splat, add, subtract, multiply,
 *   blend(bits, a, b): a where the lane's bit is set, else b;
 *   outside(x, low, high): a bit for each lane that is not within, NaN included;
 *   draw_mask(key, chance): MASK_BITS bits by crossover_hash.h, for a chance below CERTAIN. */
#include <math.h>
#include <stdbool.h>
#include <stddef.h>

#include "kernels/fold.h"
#include "kernels/kernels.h"
#include "support/platform.h"

enum { PARTIAL_SUMS = ROW_PADDING / LANES };

KERNEL ALWAYS_INLINE int lowest_bit(uint32_t bits) {
#ifdef _MSC_VER
    unsigned long index;
    _BitScanForward(&index, bits);
    return (int)index;
#else
    return __builtin_ctz(bits);
#endif
}

KERNEL ALWAYS_INLINE uint32_t crossover_mask(const recipe *plan, uint32_t key, int column) {
    if (plan->mask)
        return plan->mask[column / MASK_BITS];
    if (plan->chance >= CERTAIN)
        return UINT32_MAX;
    uint32_t offset = (uint32_t)(plan->forced - column);
    uint32_t forced = (uint32_t)(offset < MASK_BITS) << (offset % MASK_BITS);
    return draw_mask(key + (uint32_t)(column / 2) * HASH_STEP, plan->chance) | forced;
}

KERNEL ALWAYS_INLINE vector mutant_at(const recipe *plan, int j, bool second,
                                      const double *column_weight) {
    vector step = multiply(splat(plan->weight[0]),
                           subtract(load(plan->plus[0] + j), load(plan->minus[0] + j)));
    if (second)
        step = add(step, multiply(splat(plan->weight[1]),
                                  subtract(load(plan->plus[1] + j), load(plan->minus[1] + j))));
    if (column_weight)
        step = multiply(step, load(column_weight + j));
    return add(load(plan->base + j), step);
}

/* Up to MASK_BITS columns. Returns those that left the box. */
KERNEL ALWAYS_INLINE uint32_t build_block(const recipe *plan, const box *limits, int column,
                                          int width, uint32_t mask, bool second,
                                          const double *column_weight, double *trial) {
    uint32_t strays = 0;
    for (int k = 0; k < width; k += LANES) {
        int j = column + k;
        vector x =
            blend(mask >> k, mutant_at(plan, j, second, column_weight), load(plan->parent + j));
        put(trial + j, x);
        strays |= outside(x, load(limits->low + j), load(limits->high + j)) << k;
    }
    return strays;
}

KERNEL ALWAYS_INLINE void build_rows(const recipe *recipes, int count, bool second,
                                     const double *column_weight, box limits, double *trial) {
    /* A mask is a long chain of multiplies, so the first ones are drawn together and overlap. */
    uint32_t keys[RECIPES_AT_ONCE], first_masks[RECIPES_AT_ONCE];
    for (int i = 0; i < count; i++) {
        stream random = recipes[i].random;
        keys[i] = (uint32_t)draw_bits(&random);
        first_masks[i] = crossover_mask(&recipes[i], keys[i], 0);
    }
    for (int i = 0; i < count; i++, trial += limits.stride) {
        /* A copy, because the compiler must assume that vector stores change the original. */
        recipe plan = recipes[i];
        plan.random.counter += GOLDEN_RATIO_64; /* past the key */
        for (int column = 0; column < limits.stride; column += MASK_BITS) {
            uint32_t mask = column ? crossover_mask(&plan, keys[i], column) : first_masks[i],
                     strays;
            int width = limits.stride - column;
            if (width >= MASK_BITS) /* a constant width lets the loop unroll */
                strays = build_block(&plan, &limits, column, MASK_BITS, mask, second, column_weight,
                                     trial);
            else
                strays =
                    build_block(&plan, &limits, column, width, mask, second, column_weight, trial);
            for (; strays; strays &= strays - 1) {
                int j = column + lowest_bit(strays);
                trial[j] = repaired(limits.repair, trial[j], plan.parent[j], limits.low[j],
                                    limits.high[j], &plan.random);
            }
        }
    }
}

KERNEL static void build_trials(const recipe *recipes, int count, int differences,
                                const double *column_weight, const box *limits, double *trials) {
    if (column_weight)
        build_rows(recipes, count, differences == 2, column_weight, *limits, trials);
    else if (differences == 2)
        build_rows(recipes, count, true, NULL, *limits, trials);
    else
        build_rows(recipes, count, false, NULL, *limits, trials);
}

KERNEL ALWAYS_INLINE double total(const vector *sums) {
    double s[ROW_PADDING];
    for (int k = 0; k < PARTIAL_SUMS; k++)
        put(s + k * LANES, sums[k]);
    return ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]));
}

KERNEL static inline double distance(const double *a, const double *b, const double *scale,
                                     int stride) {
    vector sums[PARTIAL_SUMS];
    for (int k = 0; k < PARTIAL_SUMS; k++)
        sums[k] = splat(0);
    for (int column = 0; column < stride; column += ROW_PADDING)
        for (int k = 0; k < PARTIAL_SUMS; k++) {
            int j = column + k * LANES;
            vector gap = multiply(subtract(load(a + j), load(b + j)), load(scale + j));
            sums[k] = add(sums[k], multiply(gap, gap));
        }
    return total(sums);
}

KERNEL static int nearest(const double *row, const double *rows, int count, const double *scale,
                          int stride) {
    double least = INFINITY;
    int found = 0;
    for (int i = 0; i < count; i++, rows += stride) {
        double gap = distance(row, rows, scale, stride);
        found = gap < least ? i : found;
        least = gap < least ? gap : least;
    }
    return found;
}

KERNEL static double dot(const double *a, const double *b, int length) {
    vector sums[PARTIAL_SUMS];
    for (int k = 0; k < PARTIAL_SUMS; k++)
        sums[k] = splat(0);
    for (int column = 0; column < length; column += ROW_PADDING)
        for (int k = 0; k < PARTIAL_SUMS; k++) {
            int j = column + k * LANES;
            sums[k] = add(sums[k], multiply(load(a + j), load(b + j)));
        }
    return total(sums);
}

enum { WIDE_COMBINE = 4 }; /* independent sums that hide the latency of an addition */
enum { TILE_VECTORS = LANES < ROW_PADDING ? 2 : 1 };

KERNEL ALWAYS_INLINE void combine_columns(double *sum, double keep, const double *rows, int stride,
                                          int vectors, const double *weights, int step, int count) {
    vector sums[WIDE_COMBINE];
    for (int k = 0; k < vectors; k++)
        sums[k] = keep == 0 ? splat(0) : multiply(splat(keep), load(sum + k * LANES));
    for (int i = 0; i < count; i++, rows += stride, weights += step)
        for (int k = 0; k < vectors; k++)
            sums[k] = add(sums[k], multiply(splat(*weights), load(rows + k * LANES)));
    for (int k = 0; k < vectors; k++)
        put(sum + k * LANES, sums[k]);
}

KERNEL ALWAYS_INLINE void combine_rows(double *sum, double keep, const double *rows, int stride,
                                       int length, const double *weights, int step, int count) {
    int j = 0;
    for (; j + WIDE_COMBINE * LANES <= length; j += WIDE_COMBINE * LANES)
        combine_columns(sum + j, keep, rows + j, stride, WIDE_COMBINE, weights, step, count);
    for (; j + 2 * LANES <= length; j += 2 * LANES)
        combine_columns(sum + j, keep, rows + j, stride, 2, weights, step, count);
    if (j < length)
        combine_columns(sum + j, keep, rows + j, stride, 1, weights, step, count);
}

KERNEL static void combine(double *sum, double keep, const double *rows, int stride, int length,
                           const double *weights, int step, int count) {
    combine_rows(sum, keep, rows, stride, length, weights, step, count);
}

/* A tile of WIDE_COMBINE rows shares each load from `right`. */
KERNEL ALWAYS_INLINE void add_tile(double *tile, double keep, int stride, const double *left,
                                   const double *right, int count) {
    vector sums[WIDE_COMBINE][TILE_VECTORS];
    for (int r = 0; r < WIDE_COMBINE; r++)
        for (int v = 0; v < TILE_VECTORS; v++)
            sums[r][v] = multiply(splat(keep), load(tile + r * stride + v * LANES));
    for (int i = 0; i < count; i++, left += stride, right += stride)
        for (int r = 0; r < WIDE_COMBINE; r++)
            for (int v = 0; v < TILE_VECTORS; v++)
                sums[r][v] = add(sums[r][v], multiply(splat(left[r]), load(right + v * LANES)));
    for (int r = 0; r < WIDE_COMBINE; r++)
        for (int v = 0; v < TILE_VECTORS; v++)
            put(tile + r * stride + v * LANES, sums[r][v]);
}

KERNEL static void add_products(double *matrix, double keep, int n, const double *left,
                                const double *right, int count) {
    int stride = padded(n);
    for (int k = 0; k < n; k += WIDE_COMBINE)
        for (int j = k - k % ROW_PADDING; j < stride; j += TILE_VECTORS * LANES)
            add_tile(matrix + k * stride + j, keep, stride, left + k, right + j, count);
}

KERNEL static bool factorise(const double *matrix, int n, double *factor) {
    int stride = padded(n);
    for (int k = 0; k < n; k++) {
        int from = k - k % ROW_PADDING;
        const double *given = matrix + k * stride;
        double *row = factor + k * stride;
        for (int j = from; j < stride; j += LANES)
            put(row + j, load(given + j));
        combine_rows(row + from, -1, factor + from, stride, stride - from, factor + k, stride, k);
        if (!(-row[k] > 1e-15 * given[k] && given[k] > 0))
            return false;
        vector scale = splat(-1 / sqrt(-row[k]));
        for (int j = from; j < stride; j += LANES) {
            uint32_t from_diagonal = UINT32_MAX << (k > j ? k - j : 0);
            put(row + j, blend(from_diagonal, multiply(scale, load(row + j)), splat(0)));
        }
    }
    return true;
}

/* These two are plain loops, which the compiler vectorises for the instruction set. */
KERNEL static void draw_bells(stream random, double factor, double *values, int count) {
    for (int k = 0; k < count; k++)
        values[k] = factor * draw_bell(&random);
}

KERNEL static void fold_step(const double *mean, double sigma, const double *step, double *folded,
                             int length) {
    for (int j = 0; j < length; j++)
        folded[j] = fold_into_unit(mean[j] + sigma * step[j]);
}

#define KERNEL_TABLE(name)                                                                         \
    {                                                                                              \
        name, build_trials, distance, nearest, dot, combine, add_products, factorise, draw_bells,  \
            fold_step                                                                              \
    }
