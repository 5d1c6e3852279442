/* Asynchronous runs through pyde.h. scripts/test also runs this file under ThreadSanitizer. */
#define _POSIX_C_SOURCE 200809L
#include <stdatomic.h>
#include <time.h>

#include "staged.h"
#include "support/platform.h"

enum { DIMENSION = 6, BUDGET = 1500, THREADS = 6 };

static const pyde_variable variables[] = {{PYDE_REAL, 0, -5, 5},
                                          {PYDE_LOG_REAL, 0, 1e-3, 1e3},
                                          {PYDE_INTEGER, 0, -9, 9},
                                          {PYDE_SUBSET, 20, 3, 3}};
static const char *const methods[] = {"auto", "de", "deep", "deie", "capr"};

typedef struct {
    atomic_int calls, finished;
    int fails_at, waits_for; /* the first call lasts until this many have finished */
} counter;

/* Its least value is 3, or 4 under the constraint. */
static double value_at(const double *x) {
    return x[0] * x[0] + fabs(log(x[1])) + fabs(x[2] - 3) + x[3] + x[4] + x[5];
}

static void nap(long nanoseconds) {
    nanosleep(&(struct timespec){0, nanoseconds}, NULL);
}

static int objective(const double *x, int n, double *value, void *data) {
    counter *count = data;
    int call = ++count->calls;
    if (call == count->fails_at || n != DIMENSION || fabs(x[0]) > 5 || x[3] >= x[4])
        return 7;
    for (int k = 0; call == 1 && count->finished < count->waits_for && k < 60000; k++)
        nap(1000000);
    if (call % 7 == 0)
        nap(20000);
    *value = value_at(x);
    count->finished++;
    return call == 1 && count->finished <= count->waits_for;
}

static int at_least_one(const double *x, int n, double *value, void *data) {
    (void)n, (void)data;
    *value = 1 - x[0];
    return 0;
}

static pyde_options asynchronous(const char *method, int threads) {
    pyde_options options = pyde_default_options();
    options.method = method;
    options.asynchronous = 1;
    options.threads = threads;
    options.max_evals = BUDGET;
    return options;
}

/* The race checker sees threads being created, but not OpenMP waking those that it has kept. */
static pyde_status solve(pyde_run *run, const pyde_objective *problem) {
    pyde_status status = pyde_solve(run, problem, INFINITY);
#if defined(__SANITIZE_THREAD__) && HAS_OPENMP
    omp_pause_resource_all(omp_pause_hard);
#endif
    return status;
}

static void threads_spend_the_budget_exactly(const char *method, int cache) {
    pyde_options options = asynchronous(method, THREADS);
    options.cache = cache;
    pyde_run *run = created(variables, LENGTH(variables), options);
    counter count = {0};
    pyde_objective problem = {.value = {objective, &count},
                              .constraints = &(pyde_callback){at_least_one, NULL},
                              .constraint_count = 1};
    CHECK(solve(run, &problem) == PYDE_OK);
    pyde_summary end = pyde_summarize(run);
    CHECK(end.stop == PYDE_STOP_MAX_EVALS && end.evaluations == BUDGET && count.calls == BUDGET);
    double x[DIMENSION];
    pyde_best(run, x, NULL);
    CHECK(x[0] >= 1 && end.value == value_at(x) && end.busy > 0 && pyde_pending(run, NULL) == 0);
    pyde_destroy(run);
}

static void one_slow_call_holds_up_only_its_thread(const char *method) {
    pyde_run *run = created(variables, LENGTH(variables), asynchronous(method, 3));
    counter count = {.waits_for = BUDGET - 1};
    CHECK(solve(run, &(pyde_objective){.value = {objective, &count}}) == PYDE_OK);
    CHECK(pyde_summarize(run).evaluations == BUDGET);
    pyde_destroy(run);
}

typedef struct {
    pyde_run *run;
    int64_t generation, skipped;
    void *state;
    size_t size;
} watcher;

static int save_at_generation_20(void *data) {
    watcher *w = data;
    int64_t generation = pyde_summarize(w->run).generations;
    w->skipped += generation > w->generation + 1;
    w->generation = generation;
    if (generation == 20 && !w->state)
        pyde_save(w->run, w->state = malloc(w->size = pyde_state_size(w->run)));
    return generation >= 20;
}

static void a_monitor_can_save_and_stop(int threads, int threads_later) {
    watcher w = {.run = created(variables, LENGTH(variables), asynchronous("auto", threads))};
    counter count = {0};
    pyde_objective problem = {
        .value = {objective, &count}, .monitor = save_at_generation_20, .monitor_data = &w};
    CHECK(solve(w.run, &problem) == PYDE_CANCELLED && w.skipped == 0 && w.generation <= 21);
    CHECK(pyde_summarize(w.run).evaluations == count.calls && pyde_pending(w.run, NULL) == 0);
    pyde_destroy(w.run);

    pyde_run *run = created(variables, LENGTH(variables), asynchronous("auto", threads_later));
    CHECK(pyde_restore(run, w.state, w.size) == PYDE_OK);
    count.calls = (int)pyde_summarize(run).evaluations;
    problem.monitor = NULL;
    CHECK(solve(run, &problem) == PYDE_OK && count.calls == BUDGET);
    CHECK(pyde_summarize(run).evaluations == BUDGET && pyde_pending(run, NULL) == 0);
    pyde_destroy(run);
    free(w.state);
}

static void a_failure_loses_no_finished_call(void) {
    pyde_run *run = created(variables, LENGTH(variables), asynchronous("auto", THREADS));
    counter count = {.fails_at = 400};
    pyde_objective problem = {.value = {objective, &count}};
    CHECK(solve(run, &problem) == PYDE_OBJECTIVE_FAILED);
    int64_t id;
    double failed[DIMENSION], pending[DIMENSION];
    CHECK(pyde_summarize(run).evaluations == count.finished && pyde_failure(run, failed) == 7);
    CHECK(pyde_pending(run, NULL) == 1 && pyde_pending(run, &id) == 1);
    CHECK(pyde_pending_point(run, id, pending) == PYDE_OK &&
          !memcmp(failed, pending, sizeof failed));
    CHECK(solve(run, &problem) == PYDE_OK && count.finished == BUDGET);
    pyde_destroy(run);
}

/* The number of workers changes on the way. */
static double answered_in_any_order(const char *method, uint64_t seed) {
    pyde_options options = asynchronous(method, 1);
    options.polish = 1;
    pyde_run *run = created(variables, LENGTH(variables), options);
    static int64_t ids[BUDGET];
    stream random = {seed};
    double x[DIMENSION];
    int answered = 0;
    for (;; answered++) {
        if (answered % 200 == 0)
            CHECK(pyde_set_workers(run, 1 + draw_below(&random, seed % 2 ? 300 : 8)) == PYDE_OK);
        while (pyde_ask_one(run, x) >= 0)
            continue;
        int count = pyde_pending(run, ids);
        if (count == 0)
            break;
        int64_t id = ids[draw_below(&random, count)];
        CHECK(pyde_pending_point(run, id, x) == PYDE_OK);
        CHECK(pyde_tell_one(run, id, VALUES(value_at(x)), NULL, 0) == PYDE_OK);
        CHECK(pyde_tell_one(run, id, VALUES(-1), NULL, 0) == PYDE_INVALID);
    }
    pyde_summary end = pyde_summarize(run);
    CHECK(end.stop == PYDE_STOP_MAX_EVALS && end.evaluations == answered && answered <= BUDGET);
    CHECK(end.value >= 3 && pyde_ask(run) == 0 && pyde_set_workers(run, 0) == PYDE_INVALID);
    pyde_destroy(run);
    return end.value;
}

int main(void) {
    for (int k = 0; k < LENGTH(methods); k++) {
        threads_spend_the_budget_exactly(methods[k], k % 2);
        if (HAS_OPENMP)
            one_slow_call_holds_up_only_its_thread(methods[k]);
        for (uint64_t seed = 0; seed < 4; seed++)
            CHECK(answered_in_any_order(methods[k], seed) ==
                  answered_in_any_order(methods[k], seed));
    }
    CHECK(answered_in_any_order("auto", 0) < 3.001);
    a_monitor_can_save_and_stop(THREADS, 2);
    a_monitor_can_save_and_stop(1, THREADS);
    a_failure_loses_no_finished_call();
    return checks_done();
}
