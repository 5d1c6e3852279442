/* The stop rules and the budgets, on four individuals whose values are told by hand. */
#include "staged.h"

static pyde_run *ruled_run(const char *stop, double tol, int64_t patience) {
    pyde_options options = options_for("de", 4);
    options.stop = stop;
    options.tol = tol;
    options.patience = patience;
    return run_in_box(1, 0, 1, options);
}

static pyde_stop after(pyde_run *run, const double *values) {
    play(run, NULL, values);
    return pyde_summarize(run).stop;
}

/* Lets no trial win, and gives the generation in which the run ends, or -1. */
static int64_t idles_until(pyde_run *run, pyde_stop reason) {
    for (int generation = 0; generation < 500 && pyde_ask(run); generation++)
        play(run, NULL, VALUES(NAN, NAN, NAN, NAN));
    pyde_summary end = pyde_summarize(run);
    pyde_destroy(run);
    return end.stop == reason ? end.generations : -1;
}

/* Equation 2 of the 2022 paper. */
static void spread_is_the_worst_less_the_best(void) {
    pyde_run *run = ruled_run("spread", 0.5, -1);
    CHECK(after(run, VALUES(-1, 0, 1, 2)) == PYDE_RUNNING);
    CHECK(after(run, VALUES(9, -0.75, -0.75, -0.375)) == PYDE_RUNNING);
    CHECK(after(run, VALUES(9, 9, 9, -0.5)) == PYDE_STOP_SPREAD);
    CHECK(pyde_ask(run) == 0);
    pyde_destroy(run);

    run = ruled_run("spread", NAN, -1);
    CHECK(after(run, VALUES(0, 0, 0, 1.01e-4)) == PYDE_RUNNING);
    CHECK(after(run, VALUES(0, 0, 0, 1e-4)) == PYDE_STOP_SPREAD);
    pyde_destroy(run);
}

static void a_rule_needs_a_usable_majority(void) {
    pyde_run *run = ruled_run("spread", 0.5, -1);
    CHECK(after(run, VALUES(NAN, NAN, NAN, NAN)) == PYDE_RUNNING);
    CHECK(after(run, VALUES(1, NAN, INFINITY, 1)) == PYDE_RUNNING);
    CHECK(after(run, VALUES(1, 1, NAN, 1)) == PYDE_STOP_SPREAD);
    pyde_destroy(run);
}

/* Equation 3 is on the sum, not the mean: 16, 15, 13, 12.5, 12. */
static void mean_needs_quiet_generations_in_a_row(void) {
    pyde_run *run = ruled_run("mean", 1, 2);
    CHECK(after(run, VALUES(4, 4, 4, 4)) == PYDE_RUNNING);
    CHECK(after(run, VALUES(3, 4, 4, 4)) == PYDE_RUNNING);
    CHECK(after(run, VALUES(3, 2, 4, 4)) == PYDE_RUNNING);
    CHECK(after(run, VALUES(3, 2, 3.5, 4)) == PYDE_RUNNING);
    CHECK(after(run, VALUES(3, 2, 3.5, 3.5)) == PYDE_STOP_MEAN);
    pyde_destroy(run);
}

static void mean_sums_magnitudes(void) {
    pyde_run *run = ruled_run("mean", 0, 1);
    CHECK(after(run, VALUES(4, 4, -4, -4)) == PYDE_RUNNING);
    CHECK(after(run, VALUES(4, 4, -4, -5)) == PYDE_RUNNING);
    CHECK(after(run, VALUES(3, -4, -5, -5)) == PYDE_STOP_MEAN);
    pyde_destroy(run);
}

static void default_patience(const char *stop, pyde_stop reason, int generations) {
    pyde_run *run = ruled_run(stop, NAN, -1);
    play(run, NULL, VALUES(1, 2, NAN, 4));
    CHECK(idles_until(run, reason) == generations);
}

/* Small gains count once they add up to more than the tolerance. */
static void stall_measures_from_the_last_real_gain(void) {
    pyde_run *run = ruled_run("stall", 1, 3);
    play(run, NULL, VALUES(10, 20, 30, 40));
    play(run, NULL, VALUES(9.25, 11, 11, 11));
    play(run, NULL, VALUES(8.5, 11, 11, 11));
    play(run, NULL, VALUES(7.5, 8, 8, 8));
    CHECK(idles_until(run, PYDE_STOP_STALL) == 5);
}

static void a_target_needs_a_feasible_point(void) {
    pyde_options options = options_for("de", 4);
    options.target = 5;
    options.maximize = 1;
    pyde_run *run = run_in_box(1, 0, 1, options);
    for (int i = 0, count = pyde_ask(run); i < count; i++) {
        pyde_constrain(run, i, 1);
        pyde_record(run, i, VALUES(6));
    }
    pyde_tell(run);
    CHECK(pyde_summarize(run).stop == PYDE_RUNNING);
    CHECK(after(run, VALUES(1, 2, 4.9, NAN)) == PYDE_RUNNING);
    CHECK(after(run, VALUES(1, 5, 1, 1)) == PYDE_STOP_TARGET);
    pyde_destroy(run);
}

static void budgets_are_exact(void) {
    pyde_options options = options_for("de", 4);
    options.max_generations = 7;
    CHECK(idles_until(run_in_box(1, 0, 1, options), PYDE_STOP_MAX_GENERATIONS) == 7);
    options.max_evals = 10;
    pyde_run *run = run_in_box(1, 0, 1, options);
    for (int batch = 0; batch < 3; batch++, play(run, NULL, NULL))
        CHECK(pyde_ask(run) == (batch < 2 ? 4 : 2));
    CHECK(pyde_summarize(run).stop == PYDE_STOP_MAX_EVALS && pyde_summarize(run).evaluations == 10);
    pyde_destroy(run);
}

int main(void) {
    spread_is_the_worst_less_the_best();
    a_rule_needs_a_usable_majority();
    mean_needs_quiet_generations_in_a_row();
    mean_sums_magnitudes();
    default_patience("mean", PYDE_STOP_MEAN, 20);
    default_patience("stall", PYDE_STOP_STALL, 100);
    default_patience("none", PYDE_RUNNING, 500);
    stall_measures_from_the_last_real_gain();
    a_target_needs_a_feasible_point();
    budgets_are_exact();
    return checks_done();
}
