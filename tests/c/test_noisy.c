/* Noisy runs through pyde.h, on every kind of variable, for the sanitizers to watch. */
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "check.h"
#include "pyde.h"
#include "support/random.h"

enum { DIMENSION = 14, BUDGET = 2500, WORKERS = 7 };

static const pyde_variable variables[] = {{PYDE_REAL, 0, -5, 5},    {PYDE_LOG_REAL, 0, 1e-2, 1e2},
                                          {PYDE_INTEGER, 0, -9, 9}, {PYDE_INTEGER, 0, 0, 3},
                                          {PYDE_SUBSET, 12, 0, 5},  {PYDE_PERMUTATION, 5, 0, 0}};
static const char *const methods[] = {"auto", "de", "deep", "deie", "capr"};

/* Its least value is -3. */
static double true_value(const double *x) {
    double sum = x[0] * x[0] + fabs(log(x[1])) + fabs(x[2] - 3) + 2 * (x[3] != 2);
    for (int k = 0; k < 5; k++)
        sum += (x[4 + k] < 0 ? 0 : x[4 + k] - 2) + fabs(x[9 + k] - k);
    return sum;
}

/* By the number of the call, so that a restored run meets the same noise. */
static double draw_at(const double *x, int64_t call) {
    stream random = stream_at(17, (int)call);
    return call % 13 == 5 ? NAN : true_value(x) + draw_bell(&random);
}

static pyde_run *create(const char *method, int64_t budget, int workers) {
    pyde_options options = pyde_default_options();
    options.method = method;
    options.noisy = 1;
    options.max_evals = budget;
    options.asynchronous = workers > 0;
    options.workers = workers ? workers : -1;
    pyde_run *run;
    CHECK(pyde_create(&run, variables, 6, &options, NULL) == PYDE_OK);
    return run;
}

static pyde_run *restored(pyde_run *old, pyde_run *run) {
    size_t size = pyde_state_size(old);
    void *state = malloc(size);
    pyde_save(old, state);
    CHECK(pyde_restore(run, state, size) == PYDE_OK);
    free(state);
    pyde_destroy(old);
    return run;
}

static bool answer_batch(pyde_run *run) {
    int count = pyde_ask(run);
    int64_t calls = pyde_summarize(run).evaluations;
    for (int k = 0; k < count; k++) {
        double x[DIMENSION];
        pyde_point(run, k, x);
        double value = draw_at(x, calls + k);
        pyde_record(run, k, &value);
    }
    pyde_tell(run);
    return count > 0;
}

static void check_result(pyde_run *run, double most_error) {
    pyde_summary summary = pyde_summarize(run);
    double x[DIMENSION];
    pyde_best(run, x, NULL);
    CHECK(summary.stop == PYDE_STOP_MAX_EVALS && summary.evaluations == BUDGET);
    CHECK_NEAR(summary.value, true_value(x), 4 * summary.value_error);
    CHECK(summary.value_error < 0.15);
    CHECK_NEAR(true_value(x), -3, most_error);
    pyde_destroy(run);
}

static void restoring_after_each_batch_changes_nothing(const char *method) {
    pyde_run *whole = create(method, BUDGET, 0), *cut = create(method, BUDGET, 0);
    while (answer_batch(whole)) {
        answer_batch(cut);
        cut = restored(cut, create(method, BUDGET, 0));
    }
    double x[DIMENSION], y[DIMENSION];
    pyde_best(whole, x, NULL);
    pyde_best(cut, y, NULL);
    CHECK(memcmp(x, y, sizeof x) == 0 && pyde_summarize(whole).value == pyde_summarize(cut).value);
    pyde_destroy(cut);
    check_result(whole, method == methods[0] ? 2 : 11);
}

static void workers_never_wait(const char *method) {
    pyde_run *run = create(method, BUDGET, WORKERS);
    double points[WORKERS][DIMENSION];
    int64_t ids[WORKERS], handed_out = WORKERS, waits = 0;
    stream order = {3};
    for (int w = 0; w < WORKERS; w++)
        ids[w] = pyde_ask_one(run, points[w]);
    for (int64_t call = 0; call < BUDGET; call++) {
        int w = draw_below(&order, WORKERS);
        while (ids[w] < 0)
            w = (w + 1) % WORKERS;
        double value = draw_at(points[w], call);
        pyde_tell_one(run, ids[w], &value, NULL, 0);
        if (call % 400 == 399)
            run = restored(run, create(method, BUDGET, WORKERS));
        ids[w] = pyde_ask_one(run, points[w]);
        handed_out += ids[w] >= 0;
        if ((waits += ids[w] < 0 && handed_out < BUDGET))
            break;
    }
    CHECK(waits == 0);
    check_result(run, method == methods[0] ? 2 : 11);
}

int main(void) {
    for (size_t k = 0; k < sizeof methods / sizeof *methods; k++) {
        restoring_after_each_batch_changes_nothing(methods[k]);
        workers_never_wait(methods[k]);
    }
    return checks_done();
}
