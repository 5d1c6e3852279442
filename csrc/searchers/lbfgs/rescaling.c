/* The scales of the variables. They are the box's while no real is far smaller than its range.
 * Otherwise the descent works in a frame, whose scales follow the curvature along each axis. */
#include "searchers/lbfgs/state.h"

void lbfgs_enter_view(searcher *s) {
    lbfgs *q = s->state;
    s->space = &s->context->space;
    lbfgs_recall_pairs(s);
    if (!q->kept.in_frame)
        return;
    search_space view = *s->space;
    frame_box(s->space, view.low = q->frame.low, view.high = q->frame.high);
    view.scale = q->frame.scale;
    q->frame = view;
    s->space = &q->frame;
}

/* A check costs two gradients by differences. Among many reals, some are small by chance. */
static bool may_check(const searcher *s) {
    int reals = s->space->real_count;
    return reals <= FEW_REALS ||
           (!has_derivatives(s) && 2 * reals < FAIR_PART * s->brief.calls_left);
}

void lbfgs_guess_scales(searcher *s) {
    lbfgs *q = s->state;
    const search_space *space = &s->context->space;
    frame_values(space, q->row, q->plain_row);
    bool has_small = scales_guess(space, q->plain_row, q->guessed_scale);
    q->kept.checks_scales = q->kept.in_frame && has_small && may_check(s);
    q->kept.in_frame &= q->kept.checks_scales || space->wide_count > 0;
    if (q->kept.in_frame)
        copy_row(space, q->row, q->plain_row);
    if (q->kept.checks_scales)
        copy_row(space, q->frame.scale, q->guessed_scale);
    else
        frame_scale(space, q->plain_row, q->frame.scale);
}

/* Among the genes, a wide real keeps the scale that those give it. */
static bool is_among_magnitudes(const searcher *s) {
    return !lbfgs_of(s)->kept.in_frame && s->context->space.wide_count > 0;
}

/* What it has learnt still holds, as the same steps and slopes in other units. */
static void adopt_scales(searcher *s) {
    lbfgs *q = s->state;
    const search_space *space = &s->context->space;
    for (int k = 0; k < space->real_count; k++) {
        int j = space->reals[k];
        double ratio = q->new_scale[j] / s->space->scale[j];
        for (int slot = 0; slot < q->memory; slot++) {
            pair_row(s, q->steps, slot)[j] *= ratio;
            pair_row(s, q->changes, slot)[j] /= ratio;
        }
        q->direction[j] *= ratio;
        q->gradient[j] /= ratio;
        if (s->context->form.has_derivatives)
            q->found_gradient[j] /= ratio;
    }
    copy_row(space, q->frame.scale, q->new_scale);
    q->kept.in_frame = true;
    q->has_duals = false;
    q->known.least_step = q->kept.jitter = 0;
    lbfgs_enter_view(s);
}

/* Without checks, wide reals follow their magnitudes. */
void lbfgs_watch_magnitudes(searcher *s) {
    lbfgs *q = s->state;
    const search_space *space = &s->context->space;
    if (is_among_magnitudes(s) || q->kept.scale_checks >= MOST_RESCALINGS)
        return;
    if (may_check(s)) {
        scales_guess(space, q->row, q->new_scale);
        q->kept.checks_scales = scales_differ(space, q->new_scale, q->guessed_scale);
    } else if (space->wide_count > 0) {
        frame_scale(space, q->row, q->new_scale);
        if (scales_differ(space, q->new_scale, q->frame.scale))
            adopt_scales(s);
    }
}

/* The root of the value is to the root of the curvature as residuals are to their slopes. */
bool lbfgs_rescale(searcher *s) {
    lbfgs *q = s->state;
    const search_space *space = &s->context->space;
    bool leaves_genes = is_among_magnitudes(s);
    double *values = q->plain_row, *slopes = q->bends;
    q->kept.checks_scales = false;
    if (leaves_genes)
        frame_values(space, q->row, values);
    else
        copy_row(space, values, q->row);
    bool needs_frame = scales_guess(space, values, q->guessed_scale) || q->kept.in_frame;
    if (!needs_frame || q->kept.scale_checks++ >= MOST_RESCALINGS)
        return false;
    for (int k = 0; k < space->real_count; k++) {
        int j = space->reals[k];
        slopes[k] = sqrt(fabs(q->bends[j])) * s->space->scale[j];
        if (leaves_genes)
            slopes[k] *= frame_slope(space, j, q->row[j]) / real_slope(space, j, q->row[j]);
    }
    scales_from_slopes(space, values, slopes, sqrt(fabs(q->kept.here.value)), q->new_scale);
    if (!leaves_genes && !scales_differ(space, q->new_scale, s->space->scale))
        return false;
    copy_row(space, q->row, values);
    q->kept.pairs *= !leaves_genes;
    adopt_scales(s);
    q->kept.checks_scales = may_check(s);
    return true;
}
