/* What the files of L-BFGS share. Lengths and gradients are times the variables' scales, which
 * are the box's unless it works in a frame. */
#ifndef PYDE_LBFGS_STATE_H
#define PYDE_LBFGS_STATE_H

#include <float.h>

#include "operators/scales.h"
#include "searchers/searcher.h"
#include "searchers/tuning.h"

/* Where the present gradient comes from, if the user has derivatives. */
typedef enum {
    GRADIENT_GIVEN,
    GRADIENT_MISSING,  /* so differences stand in for it at this point */
    GRADIENT_DOUBTED,  /* differences are to check it, */
    GRADIENT_DISPUTED, /* and gave another one, */
    GRADIENT_REFUTED   /* which led further down, so the descent keeps to them */
} gradient_source;

/* A set of probes whose values are all needed. */
typedef enum {
    SURVEY_OF_GRADIENT,
    SURVEY_OF_JITTER,
    SURVEY_OF_EDGES,  /* each dormant variable alone, */
    SURVEY_AT_EDGES,  /* all of them at once, */
    SURVEY_OF_PLATEAU /* and all at random */
} survey_kind;

typedef struct {
    score here, found;    /* at the present point; the line search's best */
    double radius;        /* length of a step that has no curvature to go by */
    double slope, length; /* along the direction; the next step, as its multiple */
    double found_length;
    double last_gain;
    int32_t searching;  /* else it makes a survey */
    int32_t next_probe; /* of the survey */
    int32_t central;    /* differences */
    int32_t pairs, newest;
    int32_t has_step; /* whose pair awaits the new gradient */
    int32_t rounds;   /* of this line search */
    int32_t iterations, idle_iterations;
    int32_t slow_steps; /* in a row */
    int32_t found_minimum;
    /* Of the present step, in a run with workers. */
    int32_t passes, arrived, lengths;
    int32_t in_frame;
    score leader; /* of the line search's trials */
    double leader_length;
    int32_t source;
    int32_t has_found_gradient;
    int32_t surprises; /* steps in a row whose gain did not fit the given gradients */
    int32_t survey;
    /* Of jitter.c. */
    double jitter, jitter_at; /* its standard deviation, near a point with that value */
    int32_t step_changes, was_stuck;
    /* Of waking.c. */
    score anchor;                 /* of the best point that waking has left */
    double log_gains, woken_at;   /* summed over the steps that were no stall; a value */
    int32_t may_wake, gain_count; /* of those steps */
    int32_t stalls, steps_awake;  /* in a row; since the last waking */
    int32_t vain_wakings, dormant_count, halvings, has_anchor;
    double log_length; /* of the late steps, as multiples of the planned ones */
    /* Of rescaling.c. */
    int32_t checks_scales, scale_checks;
} lbfgs_state;

/* What one descent leaves to the next. */
typedef struct {
    double least_step; /* of a difference; 0 while no jitter is known */
    double spacing;    /* of the points that measure the jitter */
    int32_t suspicions, patience;
} jitter_memory;

typedef struct {
    double length; /* of a line search's trial */
    int32_t probe;
} lbfgs_note;

/* Along one dormant variable. */
typedef struct {
    double near, far; /* the genes between which its plateau ends */
    double lowest;    /* value, if one was below the plateau; else infinite */
} plateau_edge;

typedef struct {
    lbfgs_state kept;
    jitter_memory known;
    int memory;
    double *row, *gradient, *direction, *probe_values;
    double *steps, *changes, *curvatures; /* the pairs s and y, and s . y */
    /* Of direction.c, which works them out again after a restore. */
    double *duals, *step_squares, *change_squares;
    bool has_duals;
    double *found_gradient; /* the given one, at the line search's best */
    double *coefficients, *products, *spare, *sensitivities;
    double *sizes; /* of the differences */
    bool has_sizes;
    /* Of waking.c. Its rows hold genes, in a frame too. */
    int32_t *dormant;
    plateau_edge *edges;
    double *found_row, *anchor_row;
    search_space frame;    /* with a box and a scale of its own */
    double *guessed_scale; /* of the point, when the scales were last checked */
    double *new_scale, *bends, *plain_row;
} lbfgs;

static inline lbfgs *lbfgs_of(const searcher *s) {
    return s->state;
}

static inline double dot(const searcher *s, const double *a, const double *b) {
    return s->kernels->dot(a, b, s->space->stride);
}

static inline void add_scaled(const searcher *s, double *sum, double keep, double weight,
                              const double *row) {
    s->kernels->combine(sum, keep, row, 0, s->space->stride, &weight, 0, 1);
}

static inline double *pair_row(const searcher *s, double *rows, int slot) {
    return rows + (size_t)slot * (size_t)s->space->stride;
}

static inline bool has_derivatives(const searcher *s) {
    return s->context->form.has_derivatives && lbfgs_of(s)->kept.source != GRADIENT_REFUTED;
}

static inline bool follows_given(const searcher *s) {
    return has_derivatives(s) && lbfgs_of(s)->kept.source == GRADIENT_GIVEN;
}

static inline bool is_central(const lbfgs *q) {
    return q->kept.central || q->kept.checks_scales;
}

static inline bool checks_given(const lbfgs *q) {
    return q->kept.source == GRADIENT_DOUBTED || q->kept.source == GRADIENT_DISPUTED;
}

/* From the view that it works in; it may work in place. */
static inline void write_genes(const searcher *s, const double *row, double *genes) {
    if (lbfgs_of(s)->kept.in_frame)
        frame_genes(&s->context->space, row, genes);
    else if (genes != row)
        copy_row(s->space, genes, row);
}

static inline void begin_survey(lbfgs *q, survey_kind kind) {
    q->kept.searching = q->has_sizes = false;
    q->kept.next_probe = 0;
    q->kept.survey = (int32_t)kind;
}

/* ---- direction.c ---- */

/* Zeroes each entry whose variable the gradient presses against a bound. */
void lbfgs_hold_at_bounds(const searcher *s, const double *gradient, double *vector);

/* The step just taken is in q->direction. A pair without positive curvature is left out. */
void lbfgs_remember_pair(searcher *s, const double *gradient);

/* Rebuilds what a checkpoint does not hold of the pairs, the first time that it is called. */
void lbfgs_recall_pairs(searcher *s);

/* How much each entry of the gradient has changed lately, beside the one that changed most. */
const double *lbfgs_sensitivities(const searcher *s);

/* Begins a line search. False if there is no way down. */
bool lbfgs_choose_direction(searcher *s);

/* ---- gradient.c ---- */

/* Writes q->found_gradient, if the answer has derivatives. */
bool lbfgs_read_gradient(const searcher *s, const cohort *answers, int i);

/* Of a forward difference, for the most sensitive variable. */
double lbfgs_forward_step(const searcher *s);

/* Writes to q->sizes how far each variable is probed, once for a survey. */
void lbfgs_size_differences(const searcher *s);

/* Moves one variable of a copy of the present point, by those sizes. */
void lbfgs_write_difference(const searcher *s, int probe, double *row);

/* From the probes' values, to q->spare; and from central ones, the second derivatives to q->bends.
 */
void lbfgs_measure_gradient(const searcher *s);

/* Whether that is not the given one. It spoils q->gradient and q->direction. */
bool lbfgs_differences_dispute(const searcher *s);

/* ---- rescaling.c ---- */

/* Points s->space at the view that it works in. */
void lbfgs_enter_view(searcher *s);

/* For a new point, whose genes are in q->row. */
void lbfgs_guess_scales(searcher *s);

/* After a step. The next gradient checks the scales, if a magnitude has changed much. */
void lbfgs_watch_magnitudes(searcher *s);

/* After a central gradient. True if it has changed the scales, so that the gradient is void. */
bool lbfgs_rescale(searcher *s);

/* ---- line_search.c ---- */

typedef enum { LINE_GOES_ON, LINE_SETTLED, LINE_FAILED } line_verdict;

double lbfgs_length_of_trial(const searcher *s, const cohort *trials, int i);
void lbfgs_step_along(const searcher *s, double length, double *row);

/* From the best of a round's trials. */
line_verdict lbfgs_judge_length(searcher *s, score there, double length);

/* ---- jitter.c ---- */

enum { JITTER_PROBES = 10 };
#define LONGEST_JITTER_STEP 1e-2

/* The standard deviation of the values here, as far as it is known. */
double lbfgs_jitter(const lbfgs *q);

/* Notes a sign of jitter, and begins its survey if that is due. */
bool lbfgs_suspect_jitter(searcher *s);

/* After differences. If none of them changed the value, the next sign of jitter gets its survey. */
void lbfgs_heed_still_probes(searcher *s);

void lbfgs_write_jitter_probe(const searcher *s, int probe, double *row);

typedef enum {
    JITTER_UNSEEN,
    JITTER_AS_THOUGHT,
    JITTER_CHANGES_STEP,
    JITTER_SPOILS_PAIRS
} jitter_verdict;
jitter_verdict lbfgs_judge_jitter(searcher *s);

/* ---- waking.c ---- */

/* Takes note of the last step's gain, and says whether the descent has stalled. */
bool lbfgs_has_stalled(lbfgs *q);

/* Begins the surveys, if some variables are dormant and waking has not been in vain. */
bool lbfgs_begin_waking(searcher *s);
int lbfgs_waking_probes(const lbfgs *q);

/* Moves the dormant variables of the present point's genes, for trial i of a batch. */
void lbfgs_write_waking_probe(const searcher *s, int probe, int i, double *genes);
void lbfgs_note_waking_probe(searcher *s, const cohort *answers, int i);

/* Begins the next survey, or else leaves the point to go on from in q->found_row and kept.found,
 * which has failed if there is none. */
bool lbfgs_waking_goes_on(searcher *s);

/* ---- course.c. Each that returns false has ended the descent. ---- */

/* Begins anew at a point. */
void lbfgs_move_to(searcher *s, const double *genes, score there, double radius);
bool lbfgs_adopt_gradient(searcher *s, const double *gradient);
bool lbfgs_finish_survey(searcher *s);

/* Of a line search, with the best of its trials. */
bool lbfgs_finish_round(searcher *s, score there, double length);

#endif
