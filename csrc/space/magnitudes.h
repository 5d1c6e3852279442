/* Reals that are searched across magnitudes.
 *
 * A range such as (0, 1e6) or (-1e30, 1e30) often only says "positive" or "unknown". The gene of
 * such a variable is asinh(x / unit): linear near 0, and then logarithmic. In case the range was
 * meant as written, about half of the gene's own range, beyond a knee, is linear again. */
#ifndef PYDE_MAGNITUDES_H
#define PYDE_MAGNITUDES_H

#include <stdbool.h>

typedef struct {
    int column;
    double low, high; /* finite */
    double unit;      /* 0 for a plain logarithm, which the user has asked for */
    double knee, knee_value, knee_slope;
} log_column;

/* `start` is the largest magnitude among the starting points, or 0. False if the range is to be
 * taken as it is. With `only_infinite`, every finite one is. */
bool plan_magnitudes(log_column *v, double low, double high, double start, bool only_infinite);

double value_of_gene(const log_column *v, double gene);
double gene_of_value(const log_column *v, double x);

/* The derivative of the value by the gene. */
double slope_at_value(const log_column *v, double x);

#endif
