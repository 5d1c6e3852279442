/* The course of a descent: surveys and line searches in turn, and what to do when they fail. */
#include "searchers/lbfgs/state.h"

enum { IDLE_ITERATIONS = 2, MOST_SURPRISES = 5 };
enum { BASE_ITERATIONS = 500, ITERATIONS_PER_REAL = 20, MORE_WITH_DERIVATIVES = 10 };
#define SHORTEST_MOVE 1e-14

static void restart_gradient(lbfgs *q, bool has_step) {
    begin_survey(q, SURVEY_OF_GRADIENT);
    q->kept.has_step = has_step;
}

/* Without what it has learnt of the curvature. */
static void start_afresh(lbfgs *q, double radius) {
    q->kept.pairs = q->kept.central = q->kept.idle_iterations = q->kept.slow_steps = 0;
    q->kept.has_found_gradient = false;
    q->kept.radius = radius;
    restart_gradient(q, false);
}

void lbfgs_move_to(searcher *s, const double *genes, score there, double radius) {
    lbfgs *q = s->state;
    copy_row(s->space, q->row, genes);
    q->kept.here = there;
    if (q->kept.source != GRADIENT_REFUTED)
        q->kept.source = GRADIENT_GIVEN;
    start_afresh(q, radius);
    lbfgs_guess_scales(s);
}

/* ---- When it gets no further ---- */

/* Waking may have led to a worse minimum than the one that it left unfinished. */
static bool return_to_anchor(searcher *s) {
    lbfgs *q = s->state;
    bool leads = !is_usable(s->brief.rival) || is_better(q->kept.anchor, s->brief.rival);
    if (!q->kept.has_anchor || !is_better(q->kept.anchor, q->kept.here) || !leads)
        return false;
    q->kept.has_anchor = q->kept.may_wake = false;
    lbfgs_move_to(s, q->anchor_row, q->kept.anchor, POLISH_RADIUS);
    return true;
}

static bool look_elsewhere(searcher *s) {
    return lbfgs_begin_waking(s) || return_to_anchor(s);
}

/* First it measures the gradient better, and then it forgets the curvature. */
static bool try_harder(searcher *s) {
    lbfgs *q = s->state;
    if (!q->kept.central && !checks_given(q)) {
        q->kept.central = true;
        q->kept.idle_iterations = 0;
        restart_gradient(q, false);
        return true;
    }
    if (q->kept.pairs == 0 || (q->kept.idle_iterations > 0 && !checks_given(q)))
        return return_to_anchor(s);
    q->kept.pairs = 0;
    q->kept.idle_iterations++;
    return lbfgs_choose_direction(s) || return_to_anchor(s);
}

static bool recover(searcher *s) {
    lbfgs *q = s->state;
    q->kept.was_stuck = true;
    if (lbfgs_begin_waking(s))
        return true;
    if (!follows_given(s))
        return lbfgs_suspect_jitter(s) || try_harder(s);
    q->kept.source = GRADIENT_DOUBTED;
    q->kept.surprises = 0;
    restart_gradient(q, false);
    return true;
}

/* ---- After a survey ---- */

bool lbfgs_adopt_gradient(searcher *s, const double *gradient) {
    lbfgs *q = s->state;
    if (q->kept.has_step)
        lbfgs_remember_pair(s, gradient);
    copy_row(s->space, q->gradient, gradient);
    return lbfgs_choose_direction(s) || recover(s);
}

static bool finish_gradient(searcher *s) {
    lbfgs *q = s->state;
    lbfgs_measure_gradient(s);
    if (is_central(q) && lbfgs_rescale(s)) {
        q->kept.central = q->kept.idle_iterations = 0;
        q->kept.radius = greater(q->kept.radius, POLISH_RADIUS);
        restart_gradient(q, false);
        return true;
    }
    lbfgs_heed_still_probes(s);
    if (q->kept.source == GRADIENT_DOUBTED && lbfgs_differences_dispute(s))
        q->kept.source = GRADIENT_DISPUTED;
    return lbfgs_adopt_gradient(s, q->spare);
}

static bool finish_jitter(searcher *s) {
    lbfgs *q = s->state;
    jitter_verdict verdict = lbfgs_judge_jitter(s);
    if (verdict == JITTER_UNSEEN)
        begin_survey(q, SURVEY_OF_JITTER);
    else if (verdict == JITTER_SPOILS_PAIRS)
        start_afresh(q, greater(q->kept.radius, LONGEST_JITTER_STEP));
    else if (verdict == JITTER_CHANGES_STEP)
        restart_gradient(q, false);
    else if (q->kept.was_stuck)
        return try_harder(s);
    else
        begin_survey(q, SURVEY_OF_GRADIENT);
    return true;
}

static bool finish_waking(searcher *s) {
    lbfgs *q = s->state;
    if (lbfgs_waking_goes_on(s))
        return true;
    if (has_failed(q->kept.found)) {
        begin_survey(q, SURVEY_OF_GRADIENT);
        return !q->kept.was_stuck || recover(s);
    }
    if (!q->kept.has_anchor || is_better(q->kept.here, q->kept.anchor)) {
        q->kept.has_anchor = true;
        q->kept.anchor = q->kept.here;
        write_genes(s, q->row, q->anchor_row);
    }
    lbfgs_move_to(s, q->found_row, q->kept.found, RESTART_RADIUS / 2);
    return true;
}

bool lbfgs_finish_survey(searcher *s) {
    survey_kind kind = (survey_kind)lbfgs_of(s)->kept.survey;
    return kind == SURVEY_OF_GRADIENT ? finish_gradient(s)
           : kind == SURVEY_OF_JITTER ? finish_jitter(s)
                                      : finish_waking(s);
}

/* ---- After a line search ---- */

/* After a step, which is in q->direction. By the trapezoid rule, its gain is the mean of the slopes
 * at its ends. */
static void review_source(searcher *s, bool idle) {
    lbfgs *q = s->state;
    if (follows_given(s) && q->kept.has_found_gradient) {
        double due = -(dot(s, q->gradient, q->direction) + dot(s, q->found_gradient, q->direction));
        bool fits = fabs(due / 2 - q->kept.last_gain) < 0.5 * q->kept.last_gain;
        q->kept.surprises = fits ? 0 : q->kept.surprises + 1;
    }
    if (idle && q->kept.source >= GRADIENT_DOUBTED)
        return;
    if (q->kept.source == GRADIENT_DISPUTED) {
        q->kept.source = GRADIENT_REFUTED;
        q->kept.pairs = q->kept.iterations = 0;
    } else if (has_derivatives(s)) {
        q->kept.source = q->kept.has_found_gradient ? GRADIENT_GIVEN : GRADIENT_MISSING;
    }
}

static void count_slow_steps(searcher *s) {
    lbfgs *q = s->state;
    double lag = is_usable(s->brief.rival) ? q->kept.here.value - s->brief.rival.value : 0;
    double slow = s->brief.workers > 2 * s->space->real_count ? SLOW_STEP_BESIDE_OTHERS : SLOW_STEP;
    if (follows_given(s)) /* its steps are cheap */
        slow *= 3.0 / (s->space->real_count + 2);
    q->kept.slow_steps = q->kept.last_gain < slow * lag ? q->kept.slow_steps + 1 : 0;
}

/* Leaves the step in q->direction. */
static void take_step(searcher *s) {
    lbfgs *q = s->state;
    double *moved = s->context->workspaces->point;
    lbfgs_step_along(s, q->kept.found_length, moved);
    for (int j = 0; j < s->space->stride; j++)
        q->direction[j] = (moved[j] - q->row[j]) * s->space->scale[j];
    copy_row(s->space, q->row, moved);
    double distance = sqrt(dot(s, q->direction, q->direction));
    q->kept.last_gain = q->kept.here.value - q->kept.found.value;
    q->kept.here = q->kept.found;
    q->kept.radius = greater(distance, SHORTEST_MOVE);
    q->kept.iterations++;
    q->kept.log_length += (portable_log(q->kept.found_length) - q->kept.log_length) / KINK_MEMORY;
    q->kept.was_stuck = false;
    count_slow_steps(s);
    bool idle =
        distance < SHORTEST_MOVE ||
        q->kept.last_gain <= greater(4 * DBL_EPSILON * fabs(q->kept.here.value), lbfgs_jitter(q));
    q->kept.idle_iterations = idle ? q->kept.idle_iterations + 1 : 0;
    review_source(s, idle);
    restart_gradient(q, true);
    lbfgs_watch_magnitudes(s);
}

static bool go_on_from_step(searcher *s) {
    lbfgs *q = s->state;
    int usual = BASE_ITERATIONS + ITERATIONS_PER_REAL * s->space->real_count;
    int most = usual * (follows_given(s) ? MORE_WITH_DERIVATIVES : 1);
    if (!is_usable(q->kept.here) || q->kept.iterations >= most)
        return false;
    bool is_idle = q->kept.idle_iterations >= (checks_given(q) ? 1 : IDLE_ITERATIONS);
    bool has_stalled = lbfgs_has_stalled(q), lags = q->kept.slow_steps >= SLOW_STEPS_ALLOWED;
    if (follows_given(s) && q->kept.has_found_gradient && !q->kept.checks_scales) {
        bool doubts =
            is_idle || q->kept.iterations % usual == 0 || q->kept.surprises >= MOST_SURPRISES;
        if (lags && look_elsewhere(s))
            return true;
        return lbfgs_adopt_gradient(s, q->found_gradient) &&
               (!doubts || !q->kept.searching || recover(s));
    }
    if ((has_stalled || lags) && look_elsewhere(s))
        return true;
    if (is_idle)
        return recover(s);
    if (!follows_given(s) && q->kept.rounds > 1 &&
        q->kept.last_gain < -DOUBTFUL_GAIN * q->kept.slope * q->kept.found_length)
        lbfgs_suspect_jitter(s);
    return true;
}

bool lbfgs_finish_round(searcher *s, score there, double length) {
    line_verdict verdict = lbfgs_judge_length(s, there, length);
    if (verdict != LINE_SETTLED)
        return verdict == LINE_GOES_ON || recover(s);
    take_step(s);
    return go_on_from_step(s);
}
