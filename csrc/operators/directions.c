#include "operators/directions.h"

#include <math.h>
#include <string.h>

#define CANCELLED 1e-6 /* of its terms: a sum that is zero but for the errors of differences */

static double *direction_of(const direction_set *set, int i) {
    return set->rows + (size_t)i * 2 * (size_t)set->stride;
}

static double *image_of(const direction_set *set, int i) {
    return direction_of(set, i) + set->stride;
}

static double squared(const direction_set *set, const double *vector) {
    return set->kernels->dot(vector, vector, set->stride);
}

/* In the parameter's own units. */
static double move_of(const direction_set *set, int i, int k) {
    return direction_of(set, i)[k] / set->noise[k];
}

direction_set directions_begin(const kernels *use, const double *triangle, int n,
                               const double *noise, double *room) {
    direction_set set = {use, n, padded(n), noise, .rows = room + padded(n), .shares = room};
    memset(room, 0, directions_room(n) * sizeof *room);
    for (int k = 0; k < n; k++) {
        if (!(noise[k] < INFINITY))
            continue;
        for (int l = 0; l <= k; l++)
            image_of(&set, set.count)[l] = triangle[l * set.stride + k] / noise[k];
        direction_of(&set, set.count++)[k] = 1;
    }
    return set;
}

static void exchange(double *a, double *b, int length) {
    for (int k = 0; k < length; k++) {
        double kept = a[k];
        a[k] = b[k];
        b[k] = kept;
    }
}

static double unless_cancelled(double sum, double terms) {
    return fabs(sum) > CANCELLED * terms ? sum : 0;
}

/* What a direction does not move may be unknown, and is not read. */
static double along(const direction_set *set, int i, const double *vector, double *terms) {
    double sum = *terms = 0;
    for (int k = 0; k < set->n; k++) {
        double term = direction_of(set, i)[k] == 0 ? 0 : move_of(set, i, k) * vector[k];
        sum += term;
        *terms += fabs(term);
    }
    return sum;
}

/* Gaussian elimination. The direction that the data see least gives way. */
void directions_restrict(direction_set *set, const double *normal) {
    int pivot = -1;
    double largest = 0;
    for (int i = 0; i < set->count; i++) {
        double terms, sum = along(set, i, normal, &terms);
        set->shares[i] = unless_cancelled(sum, terms);
        double size = fabs(set->shares[i]) / sqrt(squared(set, direction_of(set, i)));
        if (size > largest)
            largest = size, pivot = i;
    }
    if (pivot < 0)
        return;
    double *last = direction_of(set, --set->count);
    exchange(direction_of(set, pivot), last, 2 * set->stride);
    exchange(&set->shares[pivot], &set->shares[set->count], 1);
    for (int i = 0; i < set->count; i++) {
        double *z = direction_of(set, i), share = set->shares[i] / set->shares[set->count];
        for (int k = 0; k < set->stride; k++)
            z[k] = unless_cancelled(z[k] - share * last[k], fabs(z[k]));
        for (int k = set->stride; k < 2 * set->stride; k++)
            z[k] -= share * last[k];
    }
}

static double sum_of_squares(const direction_set *set, int k, int begin, int end) {
    double sum = 0;
    for (int i = begin; i < end; i++)
        sum += move_of(set, i, k) * move_of(set, i, k);
    return sum;
}

bool directions_move(const direction_set *set, int k) {
    for (int i = 0; i < set->count; i++)
        if (direction_of(set, i)[k] != 0)
            return true;
    return false;
}

static void note_clarity(const direction_set *set, int i) {
    set->shares[i] = squared(set, image_of(set, i)) / squared(set, direction_of(set, i));
}

static int clearest_undecided(const direction_set *set) {
    int clearest = -1;
    double highest = 1;
    for (int i = set->rank; i < set->count; i++)
        if (set->shares[i] > highest)
            highest = set->shares[i], clearest = i;
    return clearest;
}

/* So that its `part`, the direction itself or its image, has the length 1. */
static void normalise(const direction_set *set, int i, const double *part) {
    double factor = 1 / sqrt(squared(set, part)), *z = direction_of(set, i);
    set->kernels->combine(z, 0, z, 0, 2 * set->stride, &factor, 0, 1);
}

/* The modified process of Gram and Schmidt, on the images. */
void directions_resolve(direction_set *set) {
    for (int i = 0; i < set->count; i++)
        note_clarity(set, i);
    for (int next; (next = clearest_undecided(set)) >= 0;) {
        int pivot = set->rank++;
        exchange(direction_of(set, next), direction_of(set, pivot), 2 * set->stride);
        normalise(set, pivot, image_of(set, pivot));
        for (int i = set->rank; i < set->count; i++) {
            double share = -set->kernels->dot(image_of(set, i), image_of(set, pivot), set->stride);
            set->kernels->add_multiples(direction_of(set, i), 1, &share, direction_of(set, pivot),
                                        2 * set->stride);
            note_clarity(set, i);
        }
    }
    for (int i = set->rank; i < set->count; i++)
        normalise(set, i, direction_of(set, i));
}

double directions_hidden(const direction_set *set, int k) {
    return sum_of_squares(set, k, set->rank, set->count);
}

/* An error E in J turns an open direction z by at most |E z| times the root of the inverse. */
bool directions_leave_open(const direction_set *set, int k) {
    return directions_hidden(set, k) > sum_of_squares(set, k, 0, set->rank);
}

void directions_invert(const direction_set *set, double *inverse) {
    int n = set->n, step = 2 * set->stride;
    for (int k = 0; k < n; k++) {
        int from = k - k % ROW_PADDING;
        set->kernels->combine(set->shares + from, 0, set->rows + from, step, set->stride - from,
                              set->rows + k, step, set->rank);
        for (int l = k; l < n; l++)
            inverse[k * n + l] = inverse[l * n + k] =
                set->shares[l] / set->noise[k] / set->noise[l];
    }
}

double directions_gain(const direction_set *set, const double *gradient) {
    double sum = 0, terms;
    for (int i = 0; i < set->rank; i++) {
        double slope = along(set, i, gradient, &terms);
        sum += slope * slope;
    }
    return sum;
}
