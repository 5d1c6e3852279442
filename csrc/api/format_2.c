/* What release 0.2.0 saved differently within format 2: a fit's linear model held J'WJ, in place of
 * its triangle, and no scales. */
#include <float.h>

#include "api/internal.h"

/* Cholesky's method, in place. What rounding leaves of a column is no direction. */
static void factorise_gram(linearisation *model, int n, double rounding) {
    int stride = padded(n);
    for (int k = 0; k < n; k++) {
        double *row = model->triangle + k * stride, least = rounding * row[k];
        for (const double *above = model->triangle; above < row; above += stride)
            for (int l = k; l < n; l++)
                row[l] -= above[k] * above[l];
        double pivot = row[k];
        for (int l = 0; l < n; l++)
            row[l] = l >= k && pivot > least ? row[l] / sqrt(pivot) : 0;
        model->errors[k] += sqrt(least) / 5;
    }
}

void migrate_linearisation(pyde_run *run) {
    const search_space *space = &run->context.space;
    linearisation *model = &run->fit.at_best;
    int n = space->real_count, m = run->context.form.residual_count;
    if (!model->kept.is_measured || model->kept.is_factored)
        return;
    factorise_gram(model, n, DBL_EPSILON * (16 * n + 4 * sqrt(m)));
    model->kept.is_factored = true;
    for (int k = 0; k < n; k++) {
        int j = space->reals[k];
        model->lengths[k] = real_slope(space, j, model->row[j]) / space->scale[j];
    }
    for (int i = 0; i < m; i++) /* every residual counted as an observation */
        run->fit.residual_sizes[i] = 1;
}
