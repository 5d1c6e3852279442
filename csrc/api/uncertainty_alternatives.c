/* The other local minima that the data cannot reject. */
#include "api/uncertainty.h"

#define SAME_DIGITS 1e-4 /* of a number, */
#define SAME_PLACE 1e-9  /* and of its range */
#define SAME_VALUE 1e-3  /* of the rise at one standard error */

_Static_assert(MOST_MINIMA == PYDE_MAX_MINIMA, "pyde.h states the number");

/* Whether they differ in a discrete variable, or by `errors` standard errors in a real that the
 * data determine. */
static bool lie_apart(const pyde_run *run, const resolution *fine, const double *a, const double *b,
                      double errors) {
    const search_space *space = &run->context.space;
    int n = space->real_count;
    for (int j = 0; j < space->dimension; j++)
        if (fine->notes[j] & PYDE_NOT_FITTED && a[j] != b[j])
            return true;
    for (int k = 0; k < n; k++) {
        int j = space->reals[k];
        double near = errors * sqrt(fine->variance * fine->inverse[k * n + k]) +
                      SAME_DIGITS * fabs(a[j]) + SAME_PLACE * length_of(run, k);
        if (!(fine->notes[j] & (PYDE_OPEN | WITHOUT_SLOPE)) && fabs(a[j] - b[j]) > near)
            return true;
    }
    return false;
}

/* In the best point's own basin, an end with this value lies at most so many standard errors off.
 */
static double errors_off(const pyde_run *run, const resolution *fine, double value) {
    return sqrt(greater(value - run->context.tally.best.value, 0) / fine->unit);
}

void find_alternatives(pyde_run *run, const resolution *fine, double *points,
                       pyde_uncertainty *found) {
    const search_context *context = &run->context;
    const search_space *space = &context->space;
    const cohort *ends = &run->fit.minima.ends;
    double *end = points, *known = points + space->dimension;
    bool has_open = false;
    for (int j = 0; j < space->dimension; j++)
        has_open |= fine->notes[j] & PYDE_OPEN;
    for (int i = 0; i < ends->size; i++) {
        double value = ends->scores[i].value, errors = 1 + errors_off(run, fine, value);
        if (!is_usable(ends->scores[i]) || value > context->tally.best.value + fine->rise ||
            !((const descent_end *)note_of(ends, i))->is_minimum)
            continue;
        space_decode(space, row_of(ends, i), context->workspaces, end);
        space_decode(space, context->best_row, context->workspaces, known);
        bool is_new = lie_apart(run, fine, end, known, errors);
        for (int a = 0; is_new && a < found->alternative_count; a++) {
            int other = found->alternatives[a];
            double level = ends->scores[other].value;
            space_decode(space, row_of(ends, other), context->workspaces, known);
            /* Other parameters may be open there than here, so one level counts as one valley. */
            is_new = !(has_open && value - level <= SAME_VALUE * fine->unit) &&
                     lie_apart(run, fine, end, known, errors + errors_off(run, fine, level));
        }
        if (is_new)
            found->alternatives[found->alternative_count++] = i;
    }
}
