/* Greedy selection, Metropolis, and DEEP's rule for penalties. */
#include "staged.h"

enum { SIZE = 2001 };

/* Every trial gets these outputs and this constraint value. Returns the share that won, leaving
 * aside member 0, which leads. */
static double share_that_wins(pyde_run *run, const double *outputs, double constraint) {
    for (int i = 0, count = pyde_ask(run); i < count; i++) {
        pyde_constrain(run, i, constraint);
        pyde_record(run, i, outputs);
    }
    pyde_tell(run);
    double won = 0;
    for (int i = 1; i < SIZE; i++)
        won += parts(run)->births[i] == run->context.tally.generations;
    return won / (SIZE - 1);
}

/* The parents have the value 10, and penalties of 5. */
static double contest(pyde_options options, const double *outputs, double constraint) {
    pyde_run *run = run_in_box(1, 0, 1, options);
    share_that_wins(run, VALUES(10, 5, 5), 0);
    double share = share_that_wins(run, outputs, constraint);
    CHECK(evolution(run)->population.scores[0].value <= 10 * run->settings.sign);
    pyde_destroy(run);
    return share;
}

static void greedy_selection(void) {
    pyde_options options = options_for("de", SIZE);
    CHECK(contest(options, VALUES(9), 0) == 1);
    CHECK(contest(options, VALUES(10), 0) == 1);
    CHECK(contest(options, VALUES(11), 0) == 0);
    CHECK(contest(options, VALUES(NAN), 0) == 0);
    CHECK(contest(options, VALUES(1), 0.1) == 0);
    options.maximize = 1;
    CHECK(contest(options, VALUES(11), 0) == 1);
    CHECK(contest(options, VALUES(NAN), 0) == 0);
}

static void the_infeasible_compare_by_violation(void) {
    pyde_run *run = run_in_box(1, 0, 1, options_for("de", SIZE));
    share_that_wins(run, VALUES(NAN), 0);
    CHECK(share_that_wins(run, VALUES(NAN), 0) == 0);
    CHECK(share_that_wins(run, VALUES(1), 3) == 1);
    CHECK(share_that_wins(run, VALUES(0), 4) == 0);
    CHECK(share_that_wins(run, VALUES(8), 2) == 1);
    CHECK(share_that_wins(run, VALUES(9), -1) == 1);
    pyde_destroy(run);
}

static void metropolis(void) {
    pyde_options options = options_for("de", SIZE);
    options.temperature = 2;
    CHECK(contest(options, VALUES(9), 0) == 1);
    CHECK_NEAR(contest(options, VALUES(11), 0), 0.6065, 0.04);
    CHECK_NEAR(contest(options, VALUES(14), 0), 0.1353, 0.03);
    CHECK(contest(options, VALUES(NAN), 0) == 0);
    CHECK(contest(options, VALUES(INFINITY), 0) == 0);
    CHECK(contest(options, VALUES(10), 0.1) == 0);
    options.maximize = 1;
    CHECK_NEAR(contest(options, VALUES(9), 0), 0.6065, 0.04);
}

static void penalties(void) {
    pyde_options options = options_for("deep", SIZE);
    options.penalty_ranks = VALUES(0.5, 0.2);
    options.penalty_count = 2;
    CHECK(contest(options, VALUES(9, 6, 6), 0) == 1);
    CHECK(contest(options, VALUES(11, 5, 6), 0) == 0);
    CHECK_NEAR(contest(options, VALUES(11, 4, 6), 0), 0.5, 0.04);
    CHECK_NEAR(contest(options, VALUES(11, NAN, 4), 0), 0.2, 0.04);
    CHECK_NEAR(contest(options, VALUES(11, 4, 4), 0), 1 - 0.5 * 0.8, 0.04);
    CHECK(contest(options, VALUES(NAN, 4, 4), 0) == 0);

    options.penalty_every = 3;
    pyde_run *run = run_in_box(1, 0, 1, options);
    share_that_wins(run, VALUES(10, 0, 0), 0);
    for (int generation = 1; generation <= 7; generation++) {
        double share = share_that_wins(run, VALUES(10 + generation, -generation, 0), 0);
        CHECK((share > 0) == (generation % 3 == 0));
    }
    pyde_destroy(run);
}

int main(void) {
    greedy_selection();
    the_infeasible_compare_by_violation();
    metropolis();
    penalties();
    return checks_done();
}
