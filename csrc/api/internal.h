/* What the files of the interface share. None of it is public. */
#ifndef PYDE_INTERNAL_H
#define PYDE_INTERNAL_H

#include "engine/run.h"
#include "methods/presets.h"

typedef struct {
    method_name name;
    de_parts parts;
} method_choice;

/* Checks the options, and makes every choice that they leave open. It fills the run's settings and
 * the options in its context, whose space has been measured. */
bool options_resolve(const pyde_options *options, pyde_run *run, method_choice *chosen,
                     pyde_error *error);

/* Into a new run. False if the state does not fit it. */
bool restore_format_1(pyde_run *run, byte_span state);

/* After a restore; it changes nothing in a state of this release. */
void migrate_linearisation(pyde_run *run);

/* The variance of the residuals is then taken as known, and not estimated. */
void run_set_variance(pyde_run *run, double variance);

/* As pyde_create, with descent_method in place of auto. The options must hold a starting point. */
pyde_status run_create_descent(pyde_run **created, const pyde_variable *variables, int count,
                               const pyde_options *options, pyde_error *error);

/* See auto_leave_out. Call it before the first point is asked for. */
bool run_leave_out(pyde_run *run, const char *part);

/* The failed calls in a row, if the objective has worked and seems to have stopped; else 0. */
int64_t run_outage(const pyde_run *run);

/* These three say what pyde_summarize does, in less time. */
bool run_has_stopped(const pyde_run *run);
bool run_has_only_failed(const pyde_run *run);
double run_deadline(const pyde_run *run); /* of max_time, by clock_seconds */

#endif
