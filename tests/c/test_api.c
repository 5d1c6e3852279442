/* The public interface, with every method, on a problem that has every kind of variable. */
#include "staged.h"

enum { DIMENSION = 13, BUDGET = 2500 };

static const pyde_variable mixed[] = {{PYDE_REAL, 0, -5, 5},       {PYDE_LOG_REAL, 0, 1e-3, 1e3},
                                      {PYDE_INTEGER, 0, -9, 9},    {PYDE_SUBSET, 20, 2, 5},
                                      {PYDE_PERMUTATION, 4, 0, 0}, {PYDE_REAL, 0, -5, 5}};

static bool is_in_space(const double *x) {
    bool inside = fabs(x[0]) <= 5 && x[1] >= 1e-3 && x[1] <= 1e3 && fabs(x[2]) <= 9 &&
                  x[2] == floor(x[2]) && x[3] >= 0 && x[4] >= 0 && fabs(x[12]) <= 5;
    for (int j = 4; j < 8; j++)
        inside &= x[j] == -1 || (x[j - 1] >= 0 && x[j] > x[j - 1] && x[j] < 20);
    double items = 0;
    for (int j = 8; j < 12; j++)
        items += pow(5, x[j]);
    return inside && items == 1 + 5 + 25 + 125;
}

/* Its least value is 1. It fails on a strip, and ends the run at a point outside the space. */
static int objective(const double *x, int n, double *value, void *data) {
    (void)data;
    *value = x[0] * x[0] + fabs(log(x[1])) + fabs(x[2] - 3) + x[12] * x[12];
    for (int j = 3; j < 8; j++)
        *value += fmax(x[j], 0);
    for (int j = 8; j < 12; j++)
        *value += fabs(x[j] - (11 - j));
    *value = x[0] > 4 ? NAN : *value;
    return n != DIMENSION || !is_in_space(x);
}

static const pyde_objective problem = {.value = {objective, NULL}};

typedef struct {
    double x[DIMENSION], value, mean, evaluations, failures, generations;
} outcome;

static outcome close_run(pyde_run *run) {
    pyde_summary end = pyde_summarize(run);
    outcome found = {.value = end.value,
                     .mean = last_history_row(run).mean,
                     .evaluations = (double)end.evaluations,
                     .failures = (double)end.failures,
                     .generations = (double)end.generations};
    pyde_best(run, found.x, NULL);
    pyde_destroy(run);
    return found;
}

static outcome solved(pyde_options options) {
    pyde_run *run = created(mixed, LENGTH(mixed), options);
    CHECK(pyde_solve(run, &problem, INFINITY) == PYDE_OK);
    return close_run(run);
}

static pyde_run *reloaded(pyde_run *run, pyde_options options) {
    size_t size = pyde_state_size(run);
    void *state = malloc(size);
    pyde_save(run, state);
    pyde_destroy(run);
    run = created(mixed, LENGTH(mixed), options);
    CHECK(pyde_restore(run, state, size) == PYDE_OK);
    free(state);
    return run;
}

/* Tells at most seven values at a time, last first, and now and then goes through a checkpoint. */
static outcome told_in_pieces(pyde_options options) {
    pyde_run *run = created(mixed, LENGTH(mixed), options);
    for (int round = 0; !pyde_summarize(run).stop; round++) {
        for (int count = pyde_ask(run), k = count - 1; k >= 0 && k >= count - 7; k--) {
            double x[DIMENSION], value;
            pyde_point(run, k, x);
            objective(x, DIMENSION, &value, NULL);
            pyde_record(run, k, &value);
        }
        pyde_tell(run);
        run = round % 89 ? run : reloaded(run, options);
    }
    return close_run(run);
}

static bool same(outcome a, outcome b) {
    return memcmp(&a, &b, sizeof a) == 0;
}

static outcome one_seed_gives_one_result(pyde_options options) {
    options.max_evals = BUDGET;
    outcome found = solved(options);
    double value;
    CHECK(objective(found.x, DIMENSION, &value, NULL) == 0 && value == found.value);
    CHECK(found.evaluations <= BUDGET);
    CHECK(same(found, told_in_pieces(options)));
    options.threads = 3;
    options.instruction_set = "baseline";
    CHECK(same(found, solved(options)));
    return found;
}

static void every_method_solves_it(void) {
    const char *methods[] = {"auto", "de", "deep", "deie", "capr"};
    for (int k = 0; k < LENGTH(methods); k++) {
        pyde_options options = options_for(methods[k], k ? 16 : -1);
        outcome first = one_seed_gives_one_result(options);
        options.seed++;
        options.max_evals = BUDGET;
        CHECK(!same(first, solved(options)));
        options.popsize = -1;
        options.max_evals = 40000;
        options.target = 1.1;
        CHECK(solved(options).value <= 1.1);
    }
}

/* Every strategy meets every adaptation, while the other parts take turns. */
static void parts_combine(void) {
    const char *strategies[] = {"rand1",
                                "best1",
                                "rand2",
                                "best2",
                                "current-to-best1",
                                "rand-to-best1",
                                "current-to-pbest1",
                                "trigonometric",
                                "triangular",
                                "entropy"};
    const char *adaptations[] = {"fixed",   "ali",     "random",  "jde",
                                 "zaharie", "evolved", "entropy", "success-history"};
    const char *crossovers[] = {"bin", "exp", "none"};
    const char *reductions[] = {"none", "capr", "halving", "linear"};
    const char *repairs[] = {"resample", "midpoint", "reflect", "clip"};
    stream random = {1};
    for (int k = 0; k < LENGTH(strategies) * LENGTH(adaptations); k++) {
        pyde_options options = options_for(draw_below(&random, 2) ? "de" : "deep", 17);
        options.strategy = strategies[k % LENGTH(strategies)];
        options.adaptation = adaptations[k / LENGTH(strategies)];
        options.crossover = crossovers[draw_below(&random, LENGTH(crossovers))];
        options.reduction = reductions[draw_below(&random, LENGTH(reductions))];
        options.repair = repairs[draw_below(&random, LENGTH(repairs))];
        options.temperature = draw_below(&random, 4) ? NAN : 0.1;
        options.polish = draw_below(&random, 2);
        options.cache = k % 13 == 0;
        one_seed_gives_one_result(options);
    }
}

static bool is_refused(pyde_variable variable, pyde_options options, pyde_status status,
                       const char *words) {
    pyde_run *run;
    pyde_error error;
    return pyde_create(&run, &variable, 1, &options, NULL) == status &&
           pyde_create(&run, &variable, 1, &options, &error) == status && !run &&
           strstr(error.message, words);
}

#define CHECK_REFUSED(field, value, words)                                                         \
    do {                                                                                           \
        pyde_options wrong = options_for("de", 10);                                                \
        wrong.field = value;                                                                       \
        CHECK(is_refused(mixed[0], wrong, PYDE_INVALID, words));                                   \
    } while (0)

static void bad_input_is_refused(void) {
    CHECK_REFUSED(method, "shade", "'deie'");
    CHECK_REFUSED(strategy, "rand3", "rand3");
    CHECK_REFUSED(popsize, 3, "popsize=3");
    CHECK_REFUSED(min_popsize, 11, "min_popsize=11");
    CHECK_REFUSED(F, 2.5, "F=2.5");
    CHECK_REFUSED(CR, -0.1, "CR=-0.1");
    CHECK_REFUSED(max_evals, 0, "max_evals=0");
    CHECK_REFUSED(threads, 0, "workers=0");
    CHECK_REFUSED(temperature, -1, "temperature=-1");
    CHECK_REFUSED(replace_count, 10, "replace_count=10");
    CHECK_REFUSED(stop, "agreement", "auto");
    CHECK_REFUSED(instruction_set, "mmx", "mmx");
    const pyde_variable wrong[] = {{PYDE_REAL, 0, 2, 1},
                                   {PYDE_REAL, 0, NAN, 1},
                                   {PYDE_REAL, 0, 0, INFINITY},
                                   {PYDE_LOG_REAL, 0, 0, 1},
                                   {PYDE_SUBSET, 3, 4, 4},
                                   {PYDE_PERMUTATION, 0, 0, 0},
                                   {99, 0, 0, 1}};
    pyde_options options = pyde_default_options();
    for (int k = 0; k < LENGTH(wrong); k++) {
        pyde_run *run;
        pyde_error error;
        CHECK(pyde_create(&run, (pyde_variable[]){mixed[0], wrong[k]}, 2, &options, &error) ==
              PYDE_INVALID);
        CHECK(!run && error.variable == 1);
    }
    options.memory_limit = 1000;
    CHECK(is_refused(mixed[0], options, PYDE_NO_MEMORY, "memory"));
    options = options_for("de", 10);
    options.x0 = VALUES(6);
    options.x0_count = 1;
    CHECK(is_refused(mixed[0], options, PYDE_INVALID, "x0"));
    pyde_destroy(NULL);
}

static void a_cut_or_foreign_state_is_refused(void) {
    pyde_run *run = created(mixed, LENGTH(mixed), options_for("deie", 20));
    solve_one_batch(run, objective);
    size_t size = pyde_state_size(run);
    char *state = malloc(size);
    pyde_save(run, state);
    pyde_destroy(run);
    for (int k = 0; k < 3; k++) {
        run = created(mixed, LENGTH(mixed), options_for("deie", k == 0 ? 10 : 20));
        state[0] = k == 2 ? '?' : state[0];
        CHECK(pyde_restore(run, state, size - (k == 1)) == PYDE_BAD_STATE);
        pyde_destroy(run);
    }
    free(state);
}

typedef struct {
    int calls;
    double point[DIMENSION];
    volatile int cancel;
} troubles;

static int troubled(const double *x, int n, double *value, void *data) {
    troubles *state = data;
    state->cancel = ++state->calls == 150;
    if (state->calls != 70)
        return objective(x, n, value, NULL);
    memcpy(state->point, x, sizeof state->point);
    return 42;
}

static void a_run_goes_on_after_an_error_and_a_cancel(void) {
    pyde_options options = options_for("deep", 16);
    options.max_evals = 500;
    pyde_run *run = created(mixed, LENGTH(mixed), options);
    troubles state = {0};
    pyde_objective fragile = {.value = {troubled, &state}, .cancel = &state.cancel};
    double x[DIMENSION];
    CHECK(pyde_solve(run, &fragile, INFINITY) == PYDE_OBJECTIVE_FAILED);
    CHECK(pyde_failure(run, x) == 42 && memcmp(x, state.point, sizeof x) == 0);
    CHECK(pyde_summarize(run).evaluations == 69);
    CHECK(pyde_solve(run, &fragile, INFINITY) == PYDE_CANCELLED);
    CHECK(pyde_summarize(run).evaluations == 149);
    state.cancel = 0;
    CHECK(pyde_solve(run, &fragile, INFINITY) == PYDE_OK && state.calls == 501);
    CHECK(same(close_run(run), solved(options)));
}

static void results_are_valid_at_any_time(void) {
    pyde_options options = options_for("de", 10);
    options.x0 = VALUES(0, 1, 3, 0, 1, -1, -1, -1, 3, 2, 1, 0, 0);
    options.x0_count = 1;
    options.max_generations = 2;
    pyde_run *run = created(mixed, LENGTH(mixed), options);
    pyde_summary now = pyde_summarize(run);
    CHECK(isnan(now.value) && !now.usable && now.population_size == 0 && now.history_rows == 0);
    CHECK(pyde_solve(run, &problem, INFINITY) == PYDE_OK);
    now = pyde_summarize(run);
    CHECK(now.value == 1 && now.progress == 1 && now.population_size == 10 &&
          now.history_rows == 3);
    CHECK(strcmp(pyde_stop_name(now.stop), "max_generations") == 0);
    double points[10][DIMENSION], values[10], value;
    pyde_population(run, points[0], values);
    CHECK(memcmp(points[0], options.x0, sizeof points[0]) == 0);
    for (int i = 0; i < 10; i++) {
        CHECK(objective(points[i], DIMENSION, &value, NULL) == 0);
        CHECK(value == values[i] || (isnan(value) && isnan(values[i])));
    }
    pyde_destroy(run);
}

int main(void) {
    every_method_solves_it();
    parts_combine();
    bad_input_is_refused();
    a_cut_or_foreign_state_is_refused();
    a_run_goes_on_after_an_error_and_a_cancel();
    results_are_valid_at_any_time();
    return checks_done();
}
