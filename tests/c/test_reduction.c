/* CAPR's equations 6 to 8, halving and the linear schedule. */
#include "staged.h"

enum { SIZE = 200 };

static void equation_8(void) {
    CHECK(capr_change(8, 10) == -0.25);
    CHECK(capr_change(-10, -8) == 0.2);
    CHECK(capr_change(-1, 3) == 4);
    CHECK(capr_change(5, 5) == 0);
    CHECK(isnan(capr_change(0, 3)) && isnan(capr_change(0, 0)));
}

/* The 100th root of 1/2 is 0.9930924954370359. */
static void equations_6_and_7(void) {
    CHECK_NEAR(capr_size(200, -0.25, -0.5, 4), 198.61849908740718, 1e-12);
    CHECK_NEAR(capr_size(200, 0.1, 0.2, 4), 198.61849908740718, 1e-12);
    CHECK_NEAR(capr_size(200, 0x1p-100, 1, 4), 100, 1e-12);
    CHECK(capr_size(50, 0x1p-100, 1, 30) == 30);
    const double unchanged[][2] = {{0.5, 0.25}, {0.5, 0.5}, {-0.1, 0.2}, {0, 0.2},     {0.2, 0},
                                   {0, 0},      {NAN, 0.2}, {0.2, NAN},  {1, INFINITY}};
    for (int k = 0; k < LENGTH(unchanged); k++)
        CHECK(capr_size(200, unchanged[k][0], unchanged[k][1], 4) == 200);
}

static void play_level(pyde_run *run, double value) {
    double values[SIZE];
    for (int i = 0; i < SIZE; i++)
        values[i] = value;
    play(run, NULL, values);
}

static int size_after(const double means[3], int genes) {
    pyde_run *run = run_in_box(genes, 0, 1, options_for("capr", SIZE));
    for (int generation = 0; generation < 3; generation++) {
        CHECK(pyde_ask(run) == SIZE);
        play_level(run, means[generation]);
    }
    int size = pyde_ask(run);
    CHECK(last_history_row(run).popsize == size);
    pyde_destroy(run);
    return size;
}

static void sizes_follow_the_means(void) {
    CHECK(size_after(VALUES(1010, 10, 8), 2) == 188);    /* 200 (0.25 / 100)^0.01 = 188.37 */
    CHECK(size_after(VALUES(-1, -100, -101), 2) == 191); /* 200 (1 / 99.99)^0.01 = 191.00 */
    CHECK(size_after(VALUES(99, -1, -2), 2) == 190);     /* 200 (0.5 / 100)^0.01 = 189.68 */
    CHECK(size_after(VALUES(10, 9, 3), 2) == SIZE);      /* it speeds up */
    CHECK(size_after(VALUES(10, 1, -1), 2) == SIZE);     /* the ratio is negative */
    CHECK(size_after(VALUES(10, 5, 0), 2) == SIZE);
    CHECK(size_after(VALUES(10, 0, -1), 2) == SIZE);
    CHECK(size_after(VALUES(5, 5, 4), 2) == SIZE);
    CHECK(size_after(VALUES(NAN, 5, 4), 2) == SIZE);
    CHECK(size_after(VALUES(1e300, 2, 1), 2) == 4);
    CHECK(size_after(VALUES(1e300, 2, 1), 30) == 30);
}

/* Each generation's factor, 0.9^0.01, is too near 1 to drop anybody; together they do. */
static void the_size_is_carried_as_a_real_number(void) {
    pyde_run *run = run_in_box(2, 0, 1, options_for("capr", SIZE));
    double mean = 1, change = 0.5;
    for (int generation = 0; generation <= 51; generation++, change *= 0.9) {
        play_level(run, mean);
        mean /= 1 + change;
    }
    CHECK(pyde_ask(run) == 190); /* 200 * 0.9^0.5 = 189.74 */
    pyde_destroy(run);
}

static void capr_drops_at_random_and_the_best_is_remembered(void) {
    int best_kept = 0;
    for (uint64_t seed = 0; seed < 200; seed++) {
        pyde_options options = options_for("capr", 8);
        options.seed = seed;
        pyde_run *run = run_in_box(1, 0, 10, options);
        play_level(run, 1e300);
        play_level(run, 9);
        play(run, VALUES(1, 2, 3, 4, 5, 6, 7, 8), VALUES(2, 3, 1, 4, 5, 6, 7, 8));
        CHECK(evolution(run)->population.size == 4);
        for (int i = 0; i < 4; i++)
            best_kept += *member(run, i) == 3;
        double x;
        pyde_best(run, &x, NULL);
        CHECK(x == 3 && pyde_summarize(run).value == 1);
        pyde_destroy(run);
    }
    CHECK_NEAR(best_kept, 100, 28);
}

/* The example in CAPR's paper: 200, 100, 50 and 25 for 125, 250, 500 and 1000 generations. */
static void halving_shares_the_budget_equally(void) {
    pyde_options options = options_for("capr", SIZE);
    options.reduction = "halving";
    options.max_evals = 100000;
    pyde_run *run = run_in_box(1, 0, 1, options);
    int generations[SIZE + 1] = {0};
    for (int size; (size = pyde_ask(run)) > 0; play(run, NULL, NULL))
        generations[size]++;
    CHECK(generations[200] == 125 && generations[100] == 250);
    CHECK(generations[50] == 500 && generations[25] == 1000);
    pyde_destroy(run);
}

/* Each member lies at its value. */
static pyde_run *shrinking_run(const char *reduction, int generations) {
    pyde_options options = options_for("de", 9);
    options.reduction = reduction;
    options.max_generations = generations;
    pyde_run *run = run_in_box(1, 0, 10, options);
    play(run, VALUES(7, 2, 9, 4, 8, 1, 3, 6, 5), VALUES(7, 2, 9, 4, 8, 1, 3, 6, 5));
    return run;
}

static void halves_meet_in_pairs(void) {
    pyde_run *run = shrinking_run("halving", 4);
    play(run, NULL, NULL);
    CHECK(evolution(run)->population.size == 5);
    for (int i = 0; i < 5; i++)
        CHECK(*member(run, i) == VALUES(1, 2, 6, 4, 8)[i]);
    play(run, NULL, NULL);
    CHECK(evolution(run)->population.size == 4);
    pyde_destroy(run);
}

static void the_linear_schedule_drops_the_worst(int generations, const double *sizes) {
    pyde_run *run = shrinking_run("linear", generations);
    for (int generation = 0; generation < generations; generation++) {
        play(run, NULL, NULL);
        int size = evolution(run)->population.size, present = 0;
        CHECK(size == sizes[generation]);
        for (int i = 0; i < size; i++) {
            CHECK(*member(run, i) == evolution(run)->population.scores[i].value);
            present |= 1 << ((int)*member(run, i) - 1);
        }
        CHECK(present == (1 << size) - 1);
    }
    pyde_destroy(run);
}

int main(void) {
    equation_8();
    equations_6_and_7();
    sizes_follow_the_means();
    the_size_is_carried_as_a_real_number();
    capr_drops_at_random_and_the_best_is_remembered();
    halving_shares_the_budget_equally();
    halves_meet_in_pairs();
    the_linear_schedule_drops_the_worst(5, VALUES(8, 7, 6, 5, 4));
    the_linear_schedule_drops_the_worst(3, VALUES(7, 6, 4));
    the_linear_schedule_drops_the_worst(1, VALUES(4));
    return checks_done();
}
