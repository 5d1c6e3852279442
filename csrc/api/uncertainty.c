/* A fit's covariance, from its linear model at the best point. */
#include "api/uncertainty.h"

#include <float.h>

#include "operators/directions.h"
#include "support/student.h"

#define NOISE_MARGIN 5 /* times the estimated error of a column */
#define LEAST_NOISE 1e-140
#define NORMAL_95 1.959963984540054

/* A limit is touched within the first share of a real's length, or within the second if that is
 * also a small part of a standard error. */
#define TOUCHES 1e-12
#define MAY_TOUCH 1e-5
#define TOUCHES_IN_ERRORS 0.01

/* Shares of the model's terms: rounding, and what a descent leaves of an exact fit. */
#define ROUNDING 1e-14
#define LEFTOVER 1e-7
#define ALL_ZERO 1e-200 /* a value that is left where every term is 0 */

#define SAME_VALUE 1e-6  /* relative */
#define SHORT_MOVE 0.1   /* of a length of scales.h */
#define SMALL_ERROR 0.01 /* likewise */

enum { CAVEATS = PYDE_CONSTRAINED | PYDE_PASSES_BOUND }; /* notes that leave a standard error */

static int fitted_count(const pyde_run *run) {
    const search_context *context = &run->context;
    return can_linearise(&context->form, &context->space) ? context->space.real_count : 0;
}

size_t pyde_uncertainty_scratch(const pyde_run *run) {
    int n = fitted_count(run);
    return directions_room(n) + (size_t)n + 2 * (size_t)run->context.space.dimension;
}

int pyde_covariance_order(const pyde_run *run) {
    return fitted_count(run);
}

static double gram_diagonal(const pyde_run *run, int k) {
    return linearisation_curvature(&run->fit.at_best, &run->context.space, k);
}

/* A residual that is always 0, as one with a weight of 0 is, observes nothing. */
static bool is_observed(const pyde_run *run, int i) {
    return !run->fit.at_best.kept.is_measured || run->fit.residual_sizes[i] > 0;
}

static int count_observations(const pyde_run *run) {
    int count = 0;
    for (int i = 0; i < run->context.form.residual_count; i++)
        count += is_observed(run, i);
    return count;
}

/* What the residuals say of their own scatter. */
typedef struct {
    double variance; /* times the inverse of J' W J, it is the covariance */
    double unit;     /* the rise of the value at one standard error */
    double inliers;
} scatter;

/* Huber's correction (Robust Statistics, 1981, section 7.6), with J' W J / mean(W) for J'J, as in
 * summary.rlm(method = "XtWX") of R's MASS. For the linear loss it leaves SS / (m - rank). */
static scatter scatter_of(const pyde_run *run, int rank) {
    const answer_form *form = &run->context.form;
    double m = count_observations(run), pulls = 0, weights = 0, curvatures = 0, squares = 0;
    for (int i = 0; i < form->residual_count; i++) {
        if (!is_observed(run, i))
            continue;
        double r = run->best_residuals[i], weight = loss_weight(form->loss, r);
        double curvature = loss_curvature(form->loss, r);
        pulls += (weight * r) * (weight * r);
        weights += weight;
        curvatures += curvature;
        squares += curvature * curvature;
    }
    if (run->known_variance > 0)
        return (scatter){run->known_variance, run->known_variance, curvatures};
    if (m <= rank || !(curvatures > rank))
        return (scatter){NAN, NAN, curvatures};
    double mean = curvatures / m, spread = (squares - curvatures * mean) / greater(m - 1, 1);
    double kappa = 1 + rank * spread / (m * mean * mean);
    double unit = kappa * kappa * pulls / (m - rank) / mean;
    return (scatter){unit * weights / curvatures, unit, curvatures};
}

static bool touches(double room, double range, double error) {
    return room <= TOUCHES * range ||
           (room <= MAY_TOUCH * range && room <= TOUCHES_IN_ERRORS * error);
}

/* The standard error of real k if all others were known. It only has to give a scale. */
static double rough_error(const pyde_run *run, int k) {
    return sqrt(run->context.tally.best.value / run->context.form.residual_count /
                gram_diagonal(run, k));
}

static void note_bounds(const pyde_run *run, bool has_model, int *notes) {
    const search_space *space = &run->context.space;
    for (int k = 0; k < space->real_count; k++) {
        int j = space->reals[k];
        double x = real_value(space, j, run->context.best_row[j]);
        double room = lesser(x - real_value(space, j, space->low[j]),
                             real_value(space, j, space->high[j]) - x);
        bool is_on = has_model ? touches(room, length_of(run, k), rough_error(run, k))
                               : room <= TOUCHES * fabs(x);
        notes[j] |= is_on ? PYDE_ON_BOUND : 0;
    }
}

static const double *normal_of(const pyde_run *run, int c) {
    return run->fit.at_best.normals + (size_t)c * (size_t)padded(run->context.space.real_count);
}

static bool binds(const pyde_run *run, int c) {
    const search_context *context = &run->context;
    const search_space *space = &context->space;
    double range = 0, error = 0;
    for (int k = 0; k < space->real_count; k++) {
        double slope = fabs(normal_of(run, c)[k]);
        if (slope > 0) {
            range += slope * length_of(run, k);
            error += slope * rough_error(run, k);
        }
    }
    double value = run->best_outputs[context->form.constraints_at + (size_t)c];
    return touches(-miss_of(&space->limits, c, value), range, error);
}

/* Applies the equalities, or else the inequalities that bind. */
static void restrict_to(const pyde_run *run, bool equalities, direction_set *set, int *notes) {
    const search_space *space = &run->context.space;
    for (int c = 0; c < space->limits.count; c++) {
        if (is_equality_limit(&space->limits, c) != equalities || !(equalities || binds(run, c)))
            continue;
        directions_restrict(set, normal_of(run, c));
        for (int k = 0; !equalities && k < set->n; k++)
            notes[space->reals[k]] |= normal_of(run, c)[k] != 0 ? PYDE_CONSTRAINED : 0;
    }
    for (int k = 0; k < set->n; k++) {
        int *note = &notes[space->reals[k]];
        if (!(*note & (WITHOUT_SLOPE | PYDE_SOLVED)) && !directions_move(set, k))
            *note |= equalities ? PYDE_SOLVED : PYDE_HELD;
    }
}

/* A parameter on a bound stays free. Its true value may lie inside, and errors that took it as
 * known would cover too rarely; in a * b * x, they would even give b a number. */
static direction_set find_directions(const pyde_run *run, double *scratch, int *notes) {
    const search_space *space = &run->context.space;
    const linearisation *model = &run->fit.at_best;
    int n = space->real_count;
    double *noise = scratch;
    double rounding = DBL_EPSILON * (16 * n + 4 * sqrt(run->context.form.residual_count));
    for (int k = 0; k < n; k++) {
        double total = NOISE_MARGIN * model->errors[k] + rounding * sqrt(gram_diagonal(run, k));
        noise[k] = total < INFINITY ? greater(total, LEAST_NOISE) : INFINITY;
        notes[space->reals[k]] |= noise[k] < INFINITY               ? 0
                                  : model->flaws[k] == COLUMN_JUMPS ? PYDE_JUMPS
                                                                    : PYDE_UNMEASURED;
    }
    direction_set set =
        directions_begin(run->context.kernels, model->triangle, n, noise, scratch + n);
    restrict_to(run, true, &set, notes);
    restrict_to(run, false, &set, notes);
    directions_resolve(&set);
    for (int k = 0; k < n; k++)
        notes[space->reals[k]] |= directions_leave_open(&set, k) ? PYDE_OPEN : 0;
    return set;
}

/* A real is open in practice if, on a log scale, its 95% interval is wider than its range. On a
 * plain one its standard error must be: a narrow box says less there, and NIST certifies an error
 * of 0.51 for a parameter of 0.21. */
static void note_vague(const pyde_run *run, const double *inverse, double variance, double t,
                       int *notes) {
    const search_space *space = &run->context.space;
    const log_column *v = space->logs, *end = space->logs + space->log_count;
    const double *row = run->context.best_row;
    int n = space->real_count;
    for (int k = 0; k < n; k++) {
        int j = space->reals[k];
        while (v < end && v->column < j)
            v++;
        double low = real_value(space, j, space->low[j]),
               high = real_value(space, j, space->high[j]);
        double x = real_value(space, j, row[j]), error = sqrt(variance * inverse[k * n + k]);
        bool is_log = v < end && v->column == j && v->unit == 0;
        if (is_log ? 2 * t * error > x / space->scale[j] : error > high - low)
            notes[j] |= PYDE_OPEN;
        if (t * error > lesser(x - low, high - x))
            notes[j] |= PYDE_PASSES_BOUND;
    }
}

/* Where the Jacobian's errors could hide even a small standard error, the open direction may be
 * theirs, and may take any parameter along. Among rough residuals, a jump may be theirs too. */
static void note_blurred(const pyde_run *run, const direction_set *set, double variance,
                         int *notes) {
    const int32_t *reals = run->context.space.reals;
    const linearisation *model = &run->fit.at_best;
    bool is_blurred = false;
    for (int k = 0; k < set->n; k++) {
        double hidden = sqrt(variance * directions_hidden(set, k));
        is_blurred |= notes[reals[k]] & PYDE_OPEN && model->flaws[k] == COLUMN_SOUND &&
                      hidden < SMALL_ERROR * length_of(run, k);
        is_blurred |= model->flaws[k] == COLUMN_JUMPS && model->kept.is_rough;
    }
    for (int k = 0; k < set->n && is_blurred; k++)
        notes[reals[k]] = (notes[reals[k]] & ~PYDE_JUMPS) | PYDE_BLURRED;
}

/* The sum of squares of the model's terms, x times the derivative by x. */
static double squared_terms(const pyde_run *run, const int *notes) {
    const search_space *space = &run->context.space;
    const double *row = run->context.best_row;
    double sum = 0;
    for (int k = 0; k < space->real_count; k++) {
        int j = space->reals[k];
        double size = fabs(real_value(space, j, row[j]));
        sum += notes[j] & WITHOUT_SLOPE ? 0 : size * size * gram_diagonal(run, k);
    }
    return sum;
}

static bool descent_has_ended_there(const pyde_run *run) {
    const cohort *ends = &run->fit.minima.ends;
    double level = (1 + SAME_VALUE) * run->context.tally.best.value;
    for (int i = 0; i < ends->size && ends->scores[i].value <= level; i++)
        if (((const descent_end *)note_of(ends, i))->is_minimum)
            return true;
    return false;
}

/* The most that the linear model promises for a short move of one parameter that is free. */
static double gain_along_axes(const pyde_run *run, const int *notes) {
    const search_space *space = &run->context.space;
    double most = 0;
    for (int k = 0; k < space->real_count; k++) {
        int j = space->reals[k];
        double slope = run->fit.at_best.gradient[k], step = slope / gram_diagonal(run, k);
        bool counts = !notes[j] && fabs(step) < SHORT_MOVE * length_of(run, k);
        for (int c = 0; c < space->limits.count; c++)
            counts &= !is_equality_limit(&space->limits, c) || normal_of(run, c)[k] == 0;
        most = counts ? greater(step * slope, most) : most;
    }
    return most;
}

/* The linear model's whole step means nothing if it meets a bound or follows an open direction, or
 * if a descent has tried it in vain. */
static bool trusts_whole_step(const pyde_run *run, const int *notes) {
    for (int j = 0; j < run->context.space.dimension; j++)
        if (notes[j] & (PYDE_ON_BOUND | PYDE_OPEN))
            return false;
    return !descent_has_ended_there(run);
}

static pyde_obstacle obstacle_of(const pyde_run *run, const direction_set *set, const int *notes,
                                 scatter spread) {
    double value = run->context.tally.best.value, terms = squared_terms(run, notes);
    if (count_observations(run) <= set->rank && !(run->known_variance > 0))
        return PYDE_NO_FREEDOM;
    double gain = directions_gain(set, run->fit.at_best.gradient);
    double least = gain > value / 2 ? LEFTOVER : ROUNDING;
    if (value <= least * least * terms + ALL_ZERO && !(run->known_variance > 0))
        return PYDE_EXACT_FIT;
    if (!(spread.inliers > set->rank))
        return PYDE_FEW_INLIERS;
    gain = trusts_whole_step(run, notes) ? gain : gain_along_axes(run, notes);
    return gain > spread.unit ? PYDE_NO_MINIMUM : PYDE_NO_OBSTACLE;
}

static void scale_covariance(const search_space *space, int *notes, double variance,
                             double *covariance) {
    int n = space->real_count;
    for (int k = 0; k < n; k++) {
        int *own = &notes[space->reals[k]];
        if (*own & ~CAVEATS || isnan(variance))
            *own &= ~CAVEATS;
        for (int l = 0; l < n; l++)
            covariance[k * n + l] *= (*own | notes[space->reals[l]]) & ~CAVEATS ? NAN : variance;
        if ((*own & ~PYDE_WITHOUT_EFFECT) == PYDE_OPEN)
            covariance[k * n + k] = INFINITY;
    }
}

static void take_rank(const pyde_run *run, int rank, scatter spread, pyde_uncertainty *found) {
    found->dof = greater_int(count_observations(run) - rank, 0);
    found->t = run->known_variance > 0 ? NORMAL_95 : student_95(found->dof);
    found->variance = spread.unit;
    found->inliers = spread.inliers / count_observations(run);
}

static void use_model(pyde_run *run, int *notes, double *covariance, double *scratch,
                      pyde_uncertainty *found) {
    const search_space *space = &run->context.space;
    direction_set set = find_directions(run, scratch + 2 * (size_t)space->dimension, notes);
    scatter spread = scatter_of(run, set.rank);
    take_rank(run, set.rank, spread, found);
    directions_invert(&set, covariance);
    /* Far from a minimum the variance is too large, and must not make a parameter look open. */
    if ((found->obstacle = obstacle_of(run, &set, notes, spread)) == PYDE_NO_OBSTACLE) {
        note_blurred(run, &set, spread.variance, notes);
        note_vague(run, covariance, spread.variance, found->t, notes);
    }
    for (int k = 0; k < set.n; k++)
        if (notes[space->reals[k]] & PYDE_OPEN &&
            run->fit.at_best.flaws[k] == COLUMN_WITHOUT_EFFECT)
            notes[space->reals[k]] |= PYDE_WITHOUT_EFFECT;

    resolution fine = {notes, covariance, spread.variance, spread.unit,
                       found->t * found->t * spread.unit};
    if (found->obstacle != PYDE_NO_OBSTACLE)
        fine.variance = fine.unit = fine.rise = LEFTOVER * LEFTOVER * squared_terms(run, notes) +
                                                SAME_VALUE * run->context.tally.best.value;
    find_alternatives(run, &fine, scratch, found);
    scale_covariance(space, notes, found->obstacle ? NAN : spread.variance, covariance);
}

pyde_uncertainty pyde_find_uncertainty(pyde_run *run, int *notes, double *covariance,
                                       double *scratch) {
    const search_context *context = &run->context;
    const search_space *space = &context->space;
    int n = fitted_count(run), rank = space->real_count;
    pyde_uncertainty found = {.obstacle = n < rank ? PYDE_TOO_LARGE : PYDE_NO_JACOBIAN,
                              .variance = NAN,
                              .t = NAN,
                              .inliers = NAN};
    for (int j = 0; j < space->dimension; j++)
        notes[j] = PYDE_NOT_FITTED;
    for (int k = 0; k < space->real_count; k++)
        notes[space->reals[k]] = 0;
    for (int k = 0; k < n * n; k++)
        covariance[k] = NAN;
    if (!context->form.is_fit || !is_usable(context->tally.best) || run->settings.noisy)
        return found;

    bool has_model = n > 0 && linearisation_holds(&run->fit.at_best, &context->form, space,
                                                  context->best_row, context->tally.best);
    note_bounds(run, has_model, notes);
    if (has_model) {
        use_model(run, notes, covariance, scratch, &found);
        return found;
    }
    for (int c = 0; c < space->limits.count; c++)
        rank -= rank > 0 && is_equality_limit(&space->limits, c);
    take_rank(run, rank, scatter_of(run, rank), &found);
    return found;
}
