/* What only a least-squares run has. */
#include "api/internal.h"

pyde_status pyde_set_residual_count(pyde_run *run, int64_t count) {
    const answer_form *form = &run->context.form;
    if (!form->is_fit || form->residual_count > 0 || count < 1 || count > PYDE_MAX_RESIDUALS)
        return PYDE_INVALID;
    return run_set_residual_count(run, (int)count) ? PYDE_OK : PYDE_NO_MEMORY;
}

int64_t pyde_residual_count(const pyde_run *run) {
    return run->context.form.residual_count;
}

void run_set_variance(pyde_run *run, double variance) {
    run->known_variance = variance;
}

int pyde_residuals(const pyde_run *run, double *residuals) {
    size_t count = (size_t)run->context.form.residual_count;
    if (count == 0 || has_failed(run->context.tally.best) || run->settings.noisy)
        return false;
    memcpy(residuals, run->best_residuals, count * sizeof *residuals);
    return true;
}

int pyde_minima(pyde_run *run, double *points, double *values, int *converged) {
    const cohort *ends = &run->fit.minima.ends;
    const search_space *space = &run->context.space;
    for (int i = 0; points && i < ends->size; i++) {
        space_decode(space, row_of(ends, i), run->context.workspaces,
                     points + (size_t)i * (size_t)space->dimension);
        values[i] = reported_value(run, ends->scores[i]);
        converged[i] = ((const descent_end *)note_of(ends, i))->is_minimum;
    }
    return ends->size;
}
