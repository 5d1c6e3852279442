/* libpyde: differential evolution over real, integer, subset and permutation unknowns.
 *
 *     pyde_options options = pyde_default_options();
 *     pyde_run *run;
 *     pyde_create(&run, variables, count, &options, &error);
 *     pyde_solve(run, &objective, INFINITY);
 *     pyde_best(run, x, NULL);
 *     pyde_destroy(run);
 *
 * The library has no global state, never prints or exits, and allocates only when a run is created,
 * restored, or given more workers or its number of residuals. One run belongs to one thread at a
 * time; separate runs are independent. Structs grow at their end only, so start from
 * pyde_default_options or a zeroed struct, and recompile on an upgrade. */
#ifndef PYDE_H
#define PYDE_H

#include <stddef.h>
#include <stdint.h>

#ifndef PYDE_API
#define PYDE_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

#define PYDE_MAX_DIMENSION 1000000 /* doubles in a point */
#define PYDE_MAX_POPSIZE 10000000
#define PYDE_MAX_ITEMS 1000000000 /* to choose a subset from */
#define PYDE_MAX_THREADS 4096
#define PYDE_MAX_WORKERS 100000
#define PYDE_MAX_PENALTIES 1000
#define PYDE_MAX_RESIDUALS 100000000
#define PYDE_MAX_MINIMA 256
#define PYDE_MAX_REAL 1e150   /* magnitude of a real bound; squares stay finite */
#define PYDE_MAX_INTEGER 1e15 /* magnitude of an integer bound; halves stay exact */

typedef enum {
    PYDE_OK = 0,
    PYDE_INVALID,          /* a variable or an option is wrong */
    PYDE_NO_MEMORY,        /* the run needs more than is at hand */
    PYDE_OBJECTIVE_FAILED, /* a function returned non-zero; see pyde_failure */
    PYDE_CANCELLED,        /* the objective's cancel flag was raised */
    PYDE_BAD_STATE         /* the bytes given to pyde_restore do not fit this run */
} pyde_status;

/* Why a run ended. None of these is an error. */
typedef enum {
    PYDE_RUNNING = 0,
    PYDE_STOP_TARGET,
    PYDE_STOP_MAX_EVALS,
    PYDE_STOP_MAX_GENERATIONS,
    PYDE_STOP_MAX_TIME,
    PYDE_STOP_SPREAD,
    PYDE_STOP_MEAN,
    PYDE_STOP_STALL,
    PYDE_STOP_AGREEMENT, /* the restarts of "auto" found the same minimum, or none better */
    PYDE_STOP_EXHAUSTED  /* the search has no new point to offer */
} pyde_stop;

typedef struct {
    char message[400]; /* names the argument, the value given and what is allowed */
    int variable;      /* index of the variable at fault, or -1 */
} pyde_error;

/* ---- The problem ---- */

typedef enum {
    PYDE_REAL = 0,   /* one double in [low, high] */
    PYDE_LOG_REAL,   /* the same, searched on a logarithmic scale; low > 0 */
    PYDE_INTEGER,    /* one whole double in [low, high] */
    PYDE_SUBSET,     /* `high` doubles: low to high members of 0..items-1, sorted, then -1 */
    PYDE_PERMUTATION /* `items` doubles: an order of 0..items-1 */
} pyde_kind;

typedef struct {
    int32_t kind;     /* a pyde_kind */
    int32_t items;    /* subsets and permutations only */
    double low, high; /* those of a real may be infinite if there is a starting point */
} pyde_variable;

/* Writes f(x) to value[0] (NaN if it failed), then any penalties; or a fit's residuals. A non-zero
 * return ends the run with PYDE_OBJECTIVE_FAILED. x is a copy, valid during the call. With several
 * threads, the function must be thread-safe. */
typedef int pyde_function(const double *x, int n, double *value, void *data);

typedef struct {
    pyde_function *function;
    void *data;
} pyde_callback;

typedef struct {
    pyde_callback value;
    const pyde_callback *constraints; /* a value each; see constraint_count in the options */
    int constraint_count;
    const volatile int *cancel; /* optional: no call starts while it is non-zero */

    /* Optional, for an asynchronous pyde_solve, which would lose time by returning often. It is
     * called on the calling thread every `monitor_every` seconds, or for 0 after each generation
     * and ten times a second. The run is held still meanwhile, so it may be read or saved. After a
     * non-zero return no call starts, and pyde_solve ends with PYDE_CANCELLED. */
    int (*monitor)(void *data);
    void *monitor_data;
    double monitor_every;

    /* With the option `derivatives`: writes them, after `value` was called at the same point, and
     * only where the search has a use for them. Without this function, `value` must always write
     * them after its other numbers. */
    pyde_callback derivatives;
} pyde_objective;

/* ---- The options. NULL, NaN and -1 leave a choice to the method. Pointers are only borrowed
 * during pyde_create. ---- */

typedef struct {
    const char *method; /* auto (default), de, deep, deie, capr */
    uint64_t seed;
    int maximize;
    int threads; /* 1 by default */
    int cache;   /* evaluate no point twice, among the last million */
    int polish;  /* 1 or 0: end with a descent on the real variables, within any constraints */

    int64_t max_evals; /* a hard limit, polish included */
    int64_t max_generations;
    double max_time; /* seconds */
    double target;   /* stop at a feasible value at least this good */

    int64_t popsize, min_popsize;
    const double *x0; /* x0_count points, one after another, evaluated first */
    int64_t x0_count;

    const char *stop; /* none, spread, mean, stall; agreement for auto */
    double tol;       /* absolute; alone, it means agreement for auto and stall otherwise */
    int64_t patience; /* generations in a row within tol */

    /* Parts of the methods other than auto. */
    const char *strategy;    /* rand1, best1, rand2, best2, current-to-best1, rand-to-best1,
                                current-to-pbest1, trigonometric, triangular, entropy */
    const char *crossover;   /* bin, exp, none */
    const char *adaptation;  /* fixed, ali, random, jde, zaharie, evolved, entropy,
                                success-history */
    const char *reduction;   /* none, capr, halving, linear */
    const char *repair;      /* resample, midpoint, reflect, clip */
    const char *updating;    /* deferred, or immediate: pyde_ask hands out one point at a time, made
                                after the one before it has met its parent */
    double F;                /* in [0, 2] */
    double F_high;           /* if set, each generation draws F from [F, F_high] */
    double CR;               /* in [0, 1] */
    int64_t crossover_block; /* crossover takes whole blocks of this many variables */
    int64_t scatter_every, replace_every, replace_count; /* DEEP's Xi, Theta, Psi; 0: off */
    double temperature; /* a trial worse by d still wins with probability exp(-d / temperature) */

    /* The objective also writes penalty_count penalties. In every penalty_every-th generation, a
     * trial that lowers penalty k wins with probability penalty_ranks[k]. */
    const double *penalty_ranks;
    int64_t penalty_count, penalty_every;

    double memory_limit;         /* bytes; a run that needs more is refused */
    const char *instruction_set; /* baseline, avx2, avx512, neon; by default the widest at hand */

    /* No generation waits for its slowest call, and the result depends on the order of the answers.
     * Use pyde_solve, or pyde_ask_one and pyde_tell_one; pyde_ask then has no points. */
    int asynchronous;
    int workers; /* how many points are evaluated at once; by default, `threads` */

    /* The constraints' values that each answer has, in order, so that the search can follow them
     * one by one. Value c holds between its two limits, which are -infinity and 0 where the arrays
     * are NULL. Equal limits make an equality, which may be missed by 1e-6 max(1, |limit|). Any
     * further values only add to the violation, where they are above 0. */
    int64_t constraint_count;
    const double *constraint_lower, *constraint_upper;

    /* linear_lower <= A x <= linear_upper, where A has a row of pyde_dimension numbers for each.
     * The run evaluates these itself. Rows on PYDE_REAL variables alone are part of the space: if
     * they can be met, every point but the starting points meets them. */
    int64_t linear_count;
    const double *linear_matrix, *linear_lower, *linear_upper;

    /* Values are draws. The best point is then a recommendation, and its value the mean of fresh
     * calls there, which are made within the budget. */
    int noisy;

    /* A fit. An answer is residual_count residuals in place of a value, and has failed if one is
     * NaN. Its value is the sum of f_scale^2 loss((r / f_scale)^2). With a count of 0, see
     * pyde_set_residual_count. */
    int least_squares;
    int64_t residual_count;
    const char *loss; /* linear (default), soft_l1, huber, cauchy, arctan */
    double f_scale;   /* 1 by default */

    /* The objective can give derivatives by the numbers of the point: pyde_dimension of them for
     * the value, or for each residual in turn. Only those by real variables are used. Where one is
     * not finite, the search takes differences. */
    int derivatives;
} pyde_options;

PYDE_API pyde_options pyde_default_options(void);

/* ---- A run ---- */

typedef struct pyde_run pyde_run;

/* On failure *run is NULL, and `error`, which may be NULL, tells why. */
PYDE_API pyde_status pyde_create(pyde_run **run, const pyde_variable *variables, int count,
                                 const pyde_options *options, pyde_error *error);
PYDE_API void pyde_destroy(pyde_run *run);

/* Repeats ask, evaluate and tell until the run stops, or until a batch ends after `seconds`; 0
 * runs one batch. Whatever it returns, no finished evaluation is lost, and it may be called again.
 * An asynchronous run first evaluates its pending points, and starts no call after `seconds`. */
PYDE_API pyde_status pyde_solve(pyde_run *run, const pyde_objective *objective, double seconds);

/* The number of points that wait for a value. It is 0 once the run has stopped, and also for a
 * batch that the cache answers whole, which is still to be told. */
PYDE_API int pyde_ask(pyde_run *run);

/* Writes the k-th waiting point, pyde_dimension doubles. */
PYDE_API void pyde_point(pyde_run *run, int k, double *x);

/* Adds a constraint's value at the k-th waiting point; NaN counts as the largest violation.
 * With constraint_count, give all of one point's values in order before those of another. */
PYDE_API void pyde_constrain(pyde_run *run, int k, double g);

/* Gives the k-th waiting point its value, followed by any penalties. */
PYDE_API void pyde_record(pyde_run *run, int k, const double *value);

/* Constrains and records every waiting point, on as many threads as pay off. */
PYDE_API pyde_status pyde_evaluate(pyde_run *run, const pyde_objective *objective);

/* Takes in the recorded values. Points left without one are asked again. */
PYDE_API void pyde_tell(pyde_run *run);

/* After PYDE_OBJECTIVE_FAILED: the function's return, with its point written to x. */
PYDE_API int pyde_failure(const pyde_run *run, double *x);

/* ---- Watching the calls ---- */

typedef struct {
    const double *x;         /* pyde_dimension doubles, valid while the observer runs */
    double value, violation; /* NaN if the call failed */
    double seconds;          /* NaN unless the run made the call itself */
} pyde_call;

typedef void pyde_observer(const pyde_call *call, void *data);

/* The observer hears of each call as it ends, or as its answer is given to pyde_record or
 * pyde_tell_one. It runs on that call's thread, so on several at once, and must not use the run.
 * It hears nothing of a point that the cache answers, or of a call that returns a status other than
 * 0. A fit's value is its loss. NULL removes it. A checkpoint does not hold it. */
PYDE_API void pyde_observe(pyde_run *run, pyde_observer *observer, void *data);

/* ---- An asynchronous run, point by point ---- */

/* Writes a point, and returns its id. That is -1 if the run has stopped, if the budget is all
 * handed out, or if an answer must come first, as when twice `workers` points are pending. */
PYDE_API int64_t pyde_ask_one(pyde_run *run, double *x);

/* Gives a pending point its value, followed by any penalties, and its constraints' values. Answers
 * may come in any order, and after the run has stopped. For any other id nothing changes, and the
 * status is PYDE_INVALID. */
PYDE_API pyde_status pyde_tell_one(pyde_run *run, int64_t id, const double *value,
                                   const double *constraints, int constraint_count);

/* How many points are pending. Unless `ids` is NULL, it receives theirs, by rising id. They stay
 * pending across pyde_save and pyde_restore. */
PYDE_API int pyde_pending(const pyde_run *run, int64_t *ids);
PYDE_API pyde_status pyde_pending_point(pyde_run *run, int64_t id, double *x);

/* The search sizes its next steps to that many. */
PYDE_API pyde_status pyde_set_workers(pyde_run *run, int workers);

/* ---- Derivatives, for a caller that evaluates the points itself ---- */

/* The id of the k-th waiting point. */
PYDE_API int64_t pyde_id(const pyde_run *run, int k);

/* Whether the search has a use for them at a waiting or pending point. */
PYDE_API int pyde_wants_derivatives(const pyde_run *run, int64_t id);

/* Before the point's pyde_tell or pyde_tell_one. Those that are not wanted are passed over. */
PYDE_API void pyde_give_derivatives(pyde_run *run, int64_t id, const double *derivatives);

/* ---- Results, valid at any time ---- */

typedef struct {
    pyde_stop stop;
    double value;     /* of the best point; NaN if there is none */
    double violation; /* the sum of what it misses its constraints by */
    int usable;       /* whether that value is neither NaN nor the worst infinity */
    int64_t evaluations, failures, generations;
    double seconds, time_left; /* time_left is infinite without max_time */
    double progress;           /* share of the budget that is spent */
    int population_size, history_rows;
    double busy;        /* share of the threads' time spent in calls, since the run was created or
                           restored; NaN if it made none */
    double value_error; /* the standard error of `value` in a noisy run; else NaN */
} pyde_summary;

typedef struct {
    double generation, evaluations, best, mean, worst, popsize, F, CR, entropy, states;
} pyde_history_row;

PYDE_API int pyde_dimension(const pyde_run *run);
PYDE_API pyde_summary pyde_summarize(const pyde_run *run);
PYDE_API const char *pyde_stop_name(pyde_stop stop);
PYDE_API const char *pyde_instruction_set(const pyde_run *run);

/* The best point, and its penalties unless `penalties` is NULL. */
PYDE_API void pyde_best(pyde_run *run, double *x, double *penalties);

/* By how much the best point misses each constraint, and then each linear one; NaN if unknown. */
PYDE_API void pyde_best_misses(const pyde_run *run, double *misses);

/* Reasons to doubt the best point. An index is -1 where there is no such reason. */
typedef struct {
    int saw_one_value;    /* every usable value was the same */
    int flat_column;      /* of the point: moving it far does not change the value */
    int bound_column;     /* a real that lies on a bound */
    int was_improving;    /* as the budget ended */
    int thin_constraint;  /* met at best exactly, as if an equality were written as |h| <= 0 */
    int is_unconfirmed;   /* restarts have not found it again, or it is on a bound */
    int vanishing_column; /* then also a real that has all but reached its bound at 0 */
} pyde_doubts;

PYDE_API pyde_doubts pyde_find_doubts(pyde_run *run);

/* Writes population_size points and their values. The best point is among them. */
PYDE_API void pyde_population(pyde_run *run, double *points, double *values);

/* Writes history_rows rows. A long run keeps evenly spaced generations, and the last. */
PYDE_API void pyde_history(const pyde_run *run, pyde_history_row *rows);

/* ---- Fits ---- */

/* For a run that was created with a residual_count of 0, as soon as the count is known; points may
 * be waiting or pending. Until then every answer counts as failed, and pyde_solve and pyde_evaluate
 * return PYDE_INVALID. So does this, for a second count. A checkpoint holds the count. */
PYDE_API pyde_status pyde_set_residual_count(pyde_run *run, int64_t count);
PYDE_API int64_t pyde_residual_count(const pyde_run *run);

/* Writes those of the best point. Returns 0, and writes nothing, if there are none: no call has
 * succeeded, or the run is noisy. */
PYDE_API int pyde_residuals(const pyde_run *run, double *residuals);

/* Returns how many ends of descents the run has kept: the best 256. Unless `points` is NULL, writes
 * them best first, with their values, and 1 for a local minimum or 0 for a descent that was given
 * up on its way. */
PYDE_API int pyde_minima(pyde_run *run, double *points, double *values, int *converged);

/* Why no parameter has a standard error. */
typedef enum {
    PYDE_NO_OBSTACLE = 0,
    PYDE_NO_JACOBIAN, /* no descent has measured one at the best point */
    PYDE_TOO_LARGE,   /* for descents: over 1000 reals, or 2^22 reals times constraints */
    PYDE_NO_MINIMUM,  /* the linear model has its own more than a standard error away */
    PYDE_NO_FREEDOM,  /* there are no more residuals than the parameters can absorb */
    PYDE_EXACT_FIT,   /* the residuals are rounding errors */
    PYDE_FEW_INLIERS  /* a robust loss takes nearly all of them for outliers */
} pyde_obstacle;

/* Flags for a number of the point. All but PYDE_CONSTRAINED and PYDE_PASSES_BOUND leave it
 * without a standard error. */
enum {
    PYDE_NOT_FITTED = 1,       /* discrete or pinned; the others' errors take it as known */
    PYDE_UNMEASURED = 2,       /* the calls beside it failed; likewise */
    PYDE_ON_BOUND = 4,         /* the others' errors take it as free */
    PYDE_OPEN = 8,             /* the data do not determine it */
    PYDE_SOLVED = 16,          /* the equalities alone determine it */
    PYDE_HELD = 32,            /* so do they with the inequalities that bind */
    PYDE_BLURRED = 64,         /* the Jacobian's errors hide what the data say of it */
    PYDE_CONSTRAINED = 128,    /* its error holds only along an inequality that binds */
    PYDE_PASSES_BOUND = 256,   /* its 95% interval does */
    PYDE_WITHOUT_EFFECT = 512, /* beside PYDE_OPEN: the residuals do not depend on it here */
    PYDE_JUMPS =
        1024 /* the residuals have no derivative by it; the others' errors take it as known */
};

typedef struct {
    pyde_obstacle obstacle;
    int dof; /* the residuals that are not always 0, less the directions that they determine */
    double variance; /* the rise of the value at one standard error; value / dof without a loss */
    double t;        /* a 95% interval reaches so many standard errors to each side */
    double inliers;  /* the mean curvature of the loss at the residuals; 1 without a loss */
    int alternative_count;             /* distinct minima within t^2 variance of the best, */
    int alternatives[PYDE_MAX_MINIMA]; /* as indices into pyde_minima */
} pyde_uncertainty;

/* The reals that are not pinned; 0 with PYDE_TOO_LARGE. */
PYDE_API int pyde_covariance_order(const pyde_run *run);
PYDE_API size_t pyde_uncertainty_scratch(const pyde_run *run); /* in doubles */

/* Writes pyde_dimension notes, and the square covariance matrix of those reals, in their own units
 * and along the constraints that bind. What is unknown is NaN, but an open real's variance is
 * infinite. The time grows with the cube of the order. */
PYDE_API pyde_uncertainty pyde_find_uncertainty(pyde_run *run, int *notes, double *covariance,
                                                double *scratch);

/* ---- Checkpoints: the state as bytes, without framing or checksum ---- */

PYDE_API size_t pyde_state_size(const pyde_run *run);
PYDE_API void pyde_save(pyde_run *run, void *state);

/* Restores into a new run with the same variables and options; budgets, target, threads,
 * workers and instruction set may differ. After a failure the run can only be destroyed. */
PYDE_API pyde_status pyde_restore(pyde_run *run, const void *state, size_t size);

#ifdef __cplusplus
}
#endif
#endif
