/* Runs whose population and trials a test sets by hand. */
#ifndef PYDE_STAGED_H
#define PYDE_STAGED_H

#include <stdlib.h>

#include "check.h"
#include "engine/run.h"
#include "searchers/composed/state.h"

#define LENGTH(array) ((int)(sizeof(array) / sizeof *(array)))
#define VALUES(...) ((const double[]){__VA_ARGS__})
#define LOSING 1e9

static inline pyde_options options_for(const char *method, int popsize) {
    pyde_options options = pyde_default_options();
    options.method = method;
    options.popsize = popsize;
    options.seed = 1;
    options.max_generations = 1000000;
    return options;
}

static inline pyde_run *created(const pyde_variable *variables, int count, pyde_options options) {
    pyde_run *run;
    pyde_error error;
    if (pyde_create(&run, variables, count, &options, &error) != PYDE_OK) {
        fprintf(stderr, "%s\n", error.message);
        exit(1);
    }
    return run;
}

static inline pyde_run *run_in_box(int count, double low, double high, pyde_options options) {
    pyde_variable variables[100];
    for (int j = 0; j < count; j++)
        variables[j] = (pyde_variable){PYDE_REAL, 0, low, high};
    return created(variables, count, options);
}

static inline searcher *evolution(const pyde_run *run) {
    return run->method->kind->shown(run->method);
}

static inline const cohort *trials(const pyde_run *run) {
    return &run->tickets.all;
}

static inline composed *parts(const pyde_run *run) {
    return evolution(run)->state;
}

static inline double *member(const pyde_run *run, int i) {
    return row_of(&evolution(run)->population, i);
}

static inline double *trial(const pyde_run *run, int i) {
    return row_of(trials(run), i);
}

/* Ends a generation. Its trials become `points`, unless that is NULL, and get `values`; without
 * values they all lose. */
static inline void play(pyde_run *run, const double *points, const double *values) {
    int count = pyde_ask(run), dimension = pyde_dimension(run);
    for (int i = 0; i < count; i++) {
        if (points)
            memcpy(trial(run, i), points + i * dimension, (size_t)dimension * sizeof *points);
        pyde_record(run, i, values ? &values[i] : VALUES(LOSING));
    }
    pyde_tell(run);
}

/* Member i is the i-th unit vector, so a trial's coordinates are its coefficients. */
static inline pyde_run *run_on_unit_vectors(pyde_options options, const double *values) {
    int size = (int)options.popsize;
    pyde_run *run = run_in_box(size, -100, 100, options);
    double *points = calloc((size_t)(size * size), sizeof *points);
    for (int i = 0; i < size; i++)
        points[i * size + i] = 1;
    play(run, points, values);
    free(points);
    return run;
}

static inline int sum_of_squares(const double *x, int n, double *value, void *data) {
    (void)data;
    *value = 0;
    for (int j = 0; j < n; j++)
        *value += x[j] * x[j];
    return 0;
}

static inline void solve_one_batch(pyde_run *run, pyde_function *function) {
    CHECK(pyde_solve(run, &(pyde_objective){.value = {function, NULL}}, 0) == PYDE_OK);
}

static inline pyde_history_row last_history_row(const pyde_run *run) {
    int count = pyde_summarize(run).history_rows;
    pyde_history_row *rows = malloc((size_t)count * sizeof *rows);
    pyde_history(run, rows);
    pyde_history_row last = rows[count - 1];
    free(rows);
    return last;
}

/* One column of the mutant that a mutation describes. */
static inline double mutant_of(mutation step, const double *column) {
    return column[step.base] + step.weight[0] * (column[step.plus[0]] - column[step.minus[0]]) +
           step.weight[1] * (column[step.plus[1]] - column[step.minus[1]]);
}

#endif
