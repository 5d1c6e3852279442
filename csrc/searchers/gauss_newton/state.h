/* What the files of the Gauss-Newton search share. Vectors are over the reals, as plain numbers
 * times their scales. With weights W for the loss, the model of the value is
 * f + 2 g'p + p'(R'R + S)p, where g = J'Wr, R'R = J'WJ, and S stands for the residuals' own
 * curvature. */
#ifndef PYDE_GAUSS_NEWTON_STATE_H
#define PYDE_GAUSS_NEWTON_STATE_H

#include "operators/qr.h"
#include "operators/scales.h"
#include "searchers/searcher.h"
#include "searchers/tuning.h"

#define SAME_FIT 1e-7 /* of the value */
#define ROUNDING_NOISE 1e-13
#define FIRST_NOISE 1e-14 /* of the terms, for the first steps, until it has been measured */
#define RIDGE 1e-12       /* of a column's norm; it keeps a rank-deficient triangle regular */

enum { MOST_TRIES = 4 }; /* at a column; twice as many for the standard errors, or at the noise */

/* Each phase needs the answers at a few points, its items. */
typedef enum {
    LOCATING,   /* the present point */
    MEASURING,  /* a probe along each axis, and then a second one */
    LISTENING,  /* three points on a line, which show the noise */
    TESTING,    /* two points on a line, which show whether a real is linear */
    PROJECTING, /* the linear reals at their base, and then each one at its far end */
    STEPPING,
    CORRECTING, /* a step, for the curvature that it met */
    CONFIRMING  /* the point that a projection has solved for */
} gauss_newton_phase;

typedef enum { ITEM_UNUSED, ITEM_NEEDED, ITEM_ARRIVED } item_stage;

/* It outlasts a descent. */
typedef struct {
    double level; /* of the residuals' jitter, relative to their terms; 0 until it is measured */
} noise_state;

/* Of one real. */
typedef struct {
    difference made, earlier;
    double step;   /* of the probes that are out, with its sign */
    double offset; /* of the first of them that has arrived */
    double norm;   /* of its column, per plain unit */
    int32_t answers, has_jumped, has_failed;
} column_state;

typedef struct {
    score here, found; /* at the present point; at the best trial of this step */
    double merit, found_merit;
    double radius, damping; /* of the scaled step; Levenberg's lambda */
    double reach;           /* the share of the constraints' misses that a step sets out to mend */
    double longest_move;    /* of any one variable */
    double planned_gain, planned_length;
    double measured_merit; /* at the last Jacobian */
    double terms;          /* the size of those whose differences the residuals are */
    double solved_value;   /* that the best projection promises, */
    double solved_from;    /* and the norm of the residuals at its base */
    int32_t phase;
    int32_t items, missing, cursor, passes; /* the points that this phase needs */
    int32_t has_failure, has_change;        /* among their answers */
    int32_t columns_in_use, basis_in_use;   /* 0 where they need not be saved */
    int32_t knows_here, is_central;
    int32_t has_derivatives, found_derivatives; /* the user's: in the model; in the last answer */
    int32_t jacobians, slow_steps;
    int32_t remeasurements, checks_noise, noise_checks; /* of this Jacobian */
    int32_t updates, retreats;                          /* since the last one */
    int32_t uses_secant;
    int32_t found_minimum, has_foreseen; /* a step's gain */
    int32_t may_project, candidates;     /* starts that are still to be projected */
    int32_t tested, linear_count;        /* a real; as this phase began */
    noise_state earlier_noise;
} gauss_newton_state;

typedef struct {
    gauss_newton_state kept;
    noise_state noise;
    int n, c, stride;                    /* reals; constraints; of a vector */
    uint8_t *stages;                     /* by item */
    double *x, *found_x, *measured_x;    /* rows of genes, */
    double *starts, *base_x, *solved_x;  /* as are these of the projections */
    double *scale;                       /* by gene */
    double *residuals, *found_residuals; /* these and the next three are as long as the data */
    double *columns, *basis;             /* J; the answers to a projection's items */
    double *spare_residuals;
    column_state *probed;
    double *values, *found_values, *normals; /* of the constraints */
    double *moves;                           /* of the probes, under linear constraints */
    double *norms, *scaling;                 /* of the weighted columns; of the trust region */
    double *gradient, *triangle, *secant, *measured_gradient, *carried_gradient;
    double *step, *multipliers, *penalties;
    double *matrix, *factor, *least, *most, *lower, *upper, *work, *plain_row, *qr_room;
    qp_solver solver;
} gauss_newton;

static inline int data_length(const searcher *s) {
    return padded(s->context->form.residual_count);
}

static inline double *data_at(const searcher *s, double *rows, int k) {
    return rows + (size_t)k * (size_t)data_length(s);
}

static inline double *column_of(const searcher *s, int k) {
    return data_at(s, ((const gauss_newton *)s->state)->columns, k);
}

static inline double *vector_at(const gauss_newton *g, double *vectors, int i) {
    return vectors + (size_t)i * (size_t)g->stride;
}

static inline triangle triangle_in(const searcher *s, double *rows, int n) {
    const gauss_newton *g = s->state;
    return (triangle){s->kernels, n, g->stride, rows, g->qr_room};
}

static inline double dot(const searcher *s, const double *a, const double *b) {
    return s->kernels->dot(a, b, ((const gauss_newton *)s->state)->stride);
}

static inline void add_scaled(const searcher *s, double *sum, double keep, double weight,
                              const double *vector) {
    s->kernels->combine(sum, keep, vector, 0, ((const gauss_newton *)s->state)->stride, &weight, 0,
                        1);
}

/* The same two for vectors as long as the data. */
static inline double data_dot(const searcher *s, const double *a, const double *b) {
    return s->kernels->dot(a, b, data_length(s));
}

static inline void add_data(const searcher *s, double *sum, double keep, double weight,
                            const double *residuals) {
    s->kernels->combine(sum, keep, residuals, 0, data_length(s), &weight, 0, 1);
}

static inline double data_norm(const searcher *s, const double *residuals) {
    return sqrt(data_dot(s, residuals, residuals));
}

/* Real k of a row of genes. */
static inline plain_real real_in(const searcher *s, const double *row, int k) {
    int j = s->space->reals[k];
    return plain_real_at(s->space, j, frame_value(s->space, j, row[j]));
}

static inline void set_real(const searcher *s, double *row, int k, double value) {
    int j = s->space->reals[k];
    row[j] = clamp(frame_gene(s->space, j, value), s->space->low[j], s->space->high[j]);
}

static inline double scale_of(const searcher *s, int k) {
    return ((const gauss_newton *)s->state)->scale[s->space->reals[k]];
}

/* The step from one row of genes to another. */
static inline void step_between(const searcher *s, const double *from, const double *to,
                                double *step) {
    for (int k = 0; k < s->space->real_count; k++)
        step[k] = (real_in(s, to, k).value - real_in(s, from, k).value) * scale_of(s, k);
}

/* Of the residuals at the present point, as a norm. */
static inline double noise_of(const gauss_newton *g) {
    return greater(greater(g->noise.level, DBL_EPSILON) * g->kept.terms, SHORTEST_LENGTH);
}

/* The residuals of an exact fit are no measure of their terms. */
static inline signal_level signal_of(const searcher *s) {
    const gauss_newton *g = s->state;
    double least = sqrt(noise_of(g)) * sqrt(g->kept.terms);
    return (signal_level){greater(data_norm(s, g->residuals), least), noise_of(g)};
}

/* Steps go inward, and so stay in the box and leave the faces of the linear constraints. */
static inline double inward(const searcher *s, plain_real x, int k) {
    const polytope *region = &s->context->region;
    double centre = region->count > 0 ? region->centre[s->space->reals[k]] : x.low / 2 + x.high / 2;
    return x.value <= centre ? 1 : -1;
}

static inline void need_item(gauss_newton *g, int item) {
    g->stages[item] = ITEM_NEEDED;
    g->kept.missing++;
}

/* Of its items, the first `needed` are. */
static inline void begin_phase(gauss_newton *g, gauss_newton_phase phase, int items, int needed) {
    g->kept.phase = (int32_t)phase;
    g->kept.items = items;
    g->kept.missing = g->kept.cursor = g->kept.passes = 0;
    g->kept.has_failure = g->kept.has_change = false;
    memset(g->stages, ITEM_UNUSED, (size_t)items);
    for (int item = 0; item < needed; item++)
        need_item(g, item);
}

/* ---- course.c ---- */

void begin_descent_at(searcher *s, const double *row);

/* Once its answers suffice. False if the descent has ended. */
bool finish_phase(searcher *s);

/* ---- noise.c ---- */

void find_terms(searcher *s);

/* False if no check is due. */
bool begin_listening(searcher *s);
void write_noise_probe(const searcher *s, int item, double *row);
void take_noise_probe(searcher *s, const double *residuals, int item);
void finish_listening(searcher *s);

/* ---- probes.c ---- */

void begin_measuring(searcher *s, bool checks_noise);
void write_probe(const searcher *s, int item, double *row);
void take_probe(searcher *s, const cohort *answers, int i, int item);

/* After MEASURING or LISTENING: whether it has begun another of the two. */
bool measuring_goes_on(searcher *s);

void clear_if_unsound(searcher *s, int k, signal_level f);

/* ---- jacobian.c ---- */

bool may_use_derivatives(const searcher *s);
void read_derivatives(searcher *s, const double *derivatives, const double *row);

/* Once the columns are known, by either way. It brings all to the scales that they show. */
void complete_jacobian(searcher *s);

/* ---- linear.c ---- */

/* False if no real is left that could be tested here. */
bool begin_test(searcher *s);
void write_test_probe(const searcher *s, int item, double *row);
void finish_test(searcher *s);

bool projects(const searcher *s);
bool is_projected(const searcher *s, int k);

/* Of the point in base_x. */
void begin_projection(searcher *s);
void write_projection_probe(const searcher *s, int item, double *row);

/* Updates solved_x and solved_value, if it has found a lower value. */
void finish_projection(searcher *s);

/* With the value that the solved point has turned out to have. */
void judge_projection(searcher *s, double value);

/* ---- model.c ---- */

/* The roots of the loss's weights, in the second row of spare_residuals; NULL if all are 1. */
const double *root_weights(const searcher *s, const double *residuals);

/* J'W times a vector as long as the data, with the weights of the present point. */
void project_on_columns(const searcher *s, const double *data, double *vector);

/* What the linear model missed at the best trial; it is written to spare_residuals. */
void find_mismatch(const searcher *s, const double *step);

void build_model(searcher *s);
void carry_gradient(searcher *s);
void learn_secant(searcher *s);
void update_columns(searcher *s, const double *step);
double model_gain(const searcher *s, const double *step, bool with_secant);

/* ---- findings.c ---- */

void note_residuals(const searcher *s);
void publish_model(const searcher *s);
bool is_published_precisely(const searcher *s);

/* ---- step.c ---- */

void update_scaling(searcher *s);
double scaled_length(const searcher *s, const double *step);
double merit_of(const searcher *s, double value, const double *constraint_values);
double predicted_gain(const searcher *s, const double *step);

/* Writes the best step of about that scaled length, or a shorter one. False if there is none. */
bool solve_for_step(searcher *s, double radius, double *step);

/* The point that a step leads to. */
void write_stepped(const searcher *s, const double *step, double *row);

/* The same step once more, allowing for the curvature that its trial has shown. */
bool correct_step(searcher *s, double *step);

void update_penalties(searcher *s);

#endif
