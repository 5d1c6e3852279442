/* The state of a run. */
#ifndef PYDE_RUN_H
#define PYDE_RUN_H

#include "engine/cache.h"
#include "engine/history.h"
#include "engine/outage.h"
#include "engine/pacer.h"
#include "engine/thread_caps.h"
#include "engine/tickets.h"
#include "methods/method.h"

typedef struct {
    double seconds;  /* spent before run->clock_start */
    int64_t best_id; /* of the best point's ticket */
    int32_t has_absorbed;
    int32_t in_turns;          /* a generation that is made in turns is under way */
    int32_t has_just_absorbed; /* with workers: nothing was handed out or answered since */
    int32_t has_varied;        /* two calls that did not fail had different scores */
    int32_t boxes_as_written;  /* the run began in format 1 */
    double spent;              /* share of the budget, when it was saved */
    failure_streaks streaks;
} run_state;

/* For the stop rules. */
typedef struct {
    int64_t quiet_generations; /* in a row within the tolerance */
    double mean_magnitude;     /* of the generation before */
    score anchor;              /* the best when it last moved by more than the tolerance */
} rule_state;

struct pyde_run {
    search_context context;
    run_settings settings;
    search_method *method;
    store memory;

    run_state kept;
    rule_state rule;
    search_findings findings;
    pyde_stop stop;
    double clock_start;
    double *best_outputs, *best_residuals;
    fit_findings fit;
    double known_variance; /* of the residuals, if they stand for a likelihood; else not above 0 */

    ticket_table tickets;
    cohort gathered;  /* one owner's answers, where the table holds those of several */
    int32_t *waiting; /* the slots that the last pyde_ask listed */
    int waiting_count;
    int constrained_slot, next_constraint; /* of the last pyde_constrain */
    point_cache cache;
    run_history history;
    score_summary summary; /* of the population, as the history last saw it */
    bool summary_holds;

    int threads; /* that evaluate */
    workspace *workspaces;
    double busy_seconds; /* in calls, over all threads */
    double clock_origin, last_call_end;
    pacer pace;
    thread_caps caps;
    double *failed_point;
    int failed_code;
    pyde_observer *observer;
    void *observer_data;
};

/* For a run whose context has its space measured and its options set. False if memory is short. */
bool run_lay_out(pyde_run *run, const method_kind *kind, const void *method_options);

/* Makes room for a fit's residuals, once. If memory is short, their count stays 0. */
bool run_set_residual_count(pyde_run *run, int count);

/* The room for tickets that so many workers need. */
int tickets_needed(const pyde_run *run, int workers);

double run_seconds(const pyde_run *run);

/* The share of the budget that is spent. It reads the clock only if time is the sole budget, so
 * that any other run stays repeatable. */
double budget_spent(const pyde_run *run);

/* Brings the context's key, share and clock up to date. */
void run_refresh(pyde_run *run);

/* The method's population or, until there is one, the leading tickets that have an answer. */
cohort evaluated_population(const pyde_run *run);

/* The best point, or what the method recommends in its place. */
finding run_answer(const pyde_run *run);

pyde_history_row present_history_row(const pyde_run *run);
void extend_history(pyde_run *run);

/* stopping.c. Applies the stop rule to the generation that has just ended. */
void rule_observe(pyde_run *run);

/* Whether the cache holds the whole space, or has long seen nothing new. */
bool has_no_new_point(const pyde_run *run);

/* Sets run->stop, unless the method has a closing stage to run first. */
void review_stop(pyde_run *run, bool batch_has_closed);

/* The value as the user's objective gave it. */
static inline double reported_value(const pyde_run *run, score found) {
    return has_failed(found) ? NAN : found.value * run->settings.sign;
}

#endif
