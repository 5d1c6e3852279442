/* The weights of the 2022 paper, dithering, jDE, success history and Zaharie's rule. */
#include "staged.h"

static pyde_options adapting(const char *adaptation, int popsize) {
    pyde_options options = options_for("de", popsize);
    options.adaptation = adaptation;
    return options;
}

/* The size of the weight in a rand/1 mutant of unit vectors. */
static double weight_in(const pyde_run *run, int i) {
    double least = 0;
    for (int j = 0; j < run->context.space.genes; j++)
        least = fmin(least, trial(run, i)[j]);
    return -least;
}

static void ali_formula(void) {
    CHECK_NEAR(ali_weight(2, 10), 0.8, 1e-15);
    CHECK_NEAR(ali_weight(-8, -2), 0.75, 1e-15);
    CHECK_NEAR(ali_weight(-10, 3), 0.7, 1e-15);
    CHECK(ali_weight(9, 10) == 0.4);
    CHECK(ali_weight(-5, 5) == 0.4);
    CHECK(ali_weight(0, 3) == 1);
    CHECK(ali_weight(-3, 0) == 1);
    CHECK(ali_weight(0, 0) == 0.4);
}

static void ali_follows_the_usable_values(void) {
    pyde_options options = adapting("ali", 6);
    options.crossover = "none";
    pyde_run *run = run_on_unit_vectors(options, VALUES(4, NAN, 2, 10, INFINITY, 7));
    for (int i = 0, count = pyde_ask(run); i < count; i++)
        CHECK_NEAR(weight_in(run, i), 0.8, 1e-15);
    play(run, NULL, VALUES(9, 4, 9, 4, 4, 4));
    CHECK_NEAR(last_history_row(run).F, 0.8, 1e-15);
    play(run, NULL, NULL);
    CHECK_NEAR(last_history_row(run).F, 0.5, 1e-15);
    pyde_destroy(run);
}

static void random_weight_is_uniform_and_drawn_for_each_trial(void) {
    pyde_options options = adapting("random", 20);
    options.crossover = "none";
    pyde_run *run = run_on_unit_vectors(options, (double[20]){0});
    int quarters[4] = {0};
    for (int generation = 0; generation < 200; generation++, play(run, NULL, NULL))
        for (int i = 0, count = pyde_ask(run); i < count; i++) {
            const traits *used = traits_of(trials(run), 0);
            double F = used[i].F[0];
            CHECK(F >= -0.5 && F < 1.5 && weight_in(run, i) == fabs(F));
            CHECK(i == 0 || F != used[i - 1].F[0]);
            quarters[(int)(2 * F + 1) & 3]++;
        }
    for (int k = 0; k < 4; k++)
        CHECK_NEAR(quarters[k], 1000, 110);
    pyde_destroy(run);
}

static void a_range_is_drawn_from_once_a_generation(void) {
    pyde_options options = adapting("fixed", 5);
    options.crossover = "none";
    options.F = 0.5;
    options.F_high = 0.9;
    pyde_run *run = run_on_unit_vectors(options, VALUES(1, 2, 3, 4, 5));
    double least = 2, most = 0;
    for (int generation = 0; generation < 300; generation++) {
        pyde_ask(run);
        double F = weight_in(run, 0);
        CHECK(weight_in(run, 4) == F);
        play(run, NULL, NULL);
        CHECK(last_history_row(run).F == F);
        least = fmin(least, F);
        most = fmax(most, F);
    }
    CHECK_NEAR(least, 0.505, 0.005);
    CHECK_NEAR(most, 0.895, 0.005);
    pyde_destroy(run);
}

/* CAPR's equations 4 and 5. No trial wins, so every parent keeps 0.5 and 0.9. */
static void jde_renews_one_in_ten(void) {
    pyde_run *run = run_in_box(2, 0, 1, adapting("jde", 200));
    play(run, NULL, (double[200]){0});
    double new_F = 0, new_CR = 0, both = 0, F = 0, CR = 0;
    for (int generation = 0; generation < 100; generation++, play(run, NULL, NULL))
        for (int i = 0, count = pyde_ask(run); i < count; i++) {
            traits used = *traits_of(trials(run), i);
            bool F_changed = used.F[0] != 0.5, CR_changed = used.CR != 0.9;
            CHECK(used.F[0] >= 0.1 && used.F[0] <= 1 && used.CR >= 0 && used.CR <= 1);
            new_F += F_changed;
            new_CR += CR_changed;
            both += F_changed && CR_changed;
            F += F_changed * used.F[0];
            CR += CR_changed * used.CR;
        }
    CHECK_NEAR(new_F / 20000, 0.1, 0.01);
    CHECK_NEAR(new_CR / 20000, 0.1, 0.01);
    CHECK_NEAR(both / 20000, 0.01, 0.003);
    CHECK_NEAR(F / new_F, 0.55, 0.025);
    CHECK_NEAR(CR / new_CR, 0.5, 0.025);
    pyde_destroy(run);
}

/* Gains of 1 and 3: F is (0.2^2 + 3 * 0.6^2) / (0.2 + 3 * 0.6), and CR is (0.1 + 3 * 0.9) / 4. */
static void success_history_remembers_weighted_means(void) {
    pyde_run *run = run_on_unit_vectors(adapting("success-history", 4), VALUES(5, 5, 5, 5));
    composed *c = parts(run);
    pyde_ask(run);
    *traits_of(trials(run), 0) = (traits){.F = {0.2}, .CR = 0.1};
    *traits_of(trials(run), 2) = (traits){.F = {0.6}, .CR = 0.9};
    play(run, NULL, VALUES(4, NAN, 2, 6));
    play(run, NULL, NULL);
    CHECK_NEAR(c->kept.memory_F[0], 0.56, 1e-15);
    CHECK_NEAR(c->kept.memory_CR[0], 0.7, 1e-15);
    CHECK(c->kept.memory_F[1] == 0.5 && c->kept.memory_next == 1);
    pyde_destroy(run);
}

/* Both solve c = 1 + 2 CR F^2 - 2 CR / NP + CR^2 / NP, which is 1.175 for 0.5, 0.5 and NP = 10. */
static void zaharie_formulas(void) {
    CHECK_NEAR(zaharie_CR(1.175, 0.5, 10), 0.5, 1e-14);
    CHECK_NEAR(zaharie_F(1.175, 0.5, 10), 0.5, 1e-14);
    CHECK_NEAR(zaharie_CR(1.238, 0.8, 20), 0.2, 1e-14);
    CHECK_NEAR(zaharie_F(1.238, 0.2, 20), 0.8, 1e-14);
    CHECK(isnan(zaharie_CR(0.99, 0.5, 10)));
    CHECK(isnan(zaharie_F(0.9, 0.5, 10)));
    CHECK(isnan(zaharie_F(1.2, 0, 10)));
}

/* Column 0 shrinks so that c = 0.9 before / after = 1.175. Returns whether CR had the first turn.
 */
static bool zaharie_makes_up_for_lost_variance(uint64_t seed) {
    pyde_options options = adapting("zaharie", 10);
    options.seed = seed;
    options.F = 0.5;
    options.CR = 0.3;
    pyde_run *run = run_in_box(9, -100, 100, options);
    const double *F = parts(run)->column_F, *CR = parts(run)->column_CR;
    double points[10][9] = {{0}};
    for (int generation = 0; generation < 2; generation++) {
        for (int i = 0; i < 10; i++)
            points[i][0] = generation ? 7 + i * sqrt(0.9 / 1.175) : i;
        play(run, &points[0][0], NULL);
    }
    bool CR_first = CR[0] != 0.3;
    CHECK_NEAR(CR[0], CR_first ? 0.5 : 0.3, 1e-12);
    CHECK_NEAR(F[0], CR_first ? 0.5 : sqrt(2.26 / 6), 1e-12);
    for (int turn = 1; turn <= 20; turn++) { /* columns without variance are drawn afresh */
        double F_before = F[1], CR_before = CR[1];
        play(run, &points[0][0], NULL);
        bool for_CR = CR_first == (turn % 2 == 0);
        CHECK((CR[1] != CR_before) == for_CR && (F[1] != F_before) == !for_CR);
        CHECK(F[1] >= 1.0 / 3 && F[1] <= 2 && CR[1] >= 0 && CR[1] <= 1);
    }
    pyde_destroy(run);
    return CR_first;
}

static void zaharie_breeds_each_column_with_its_own_pair(void) {
    pyde_run *run = run_in_box(3, -100, 100, adapting("zaharie", 4));
    play(run, VALUES(9, 9, 9, 0, 0, 0, 0, 0, 0, 1, 1, 1), VALUES(1, 2, 3, 4));
    int taken[3] = {0};
    for (int generation = 0; generation < 900; generation++, play(run, NULL, NULL)) {
        memcpy(parts(run)->column_F, VALUES(0.25, 0.5, 1.5), 3 * sizeof(double));
        memcpy(parts(run)->column_CR, VALUES(0, 0.5, 1), 3 * sizeof(double));
        pyde_ask(run);
        for (int j = 0; j < 3; j++) {
            double x = trial(run, 0)[j];
            CHECK(x == 9 || x == 1 || fabs(x) == VALUES(0.25, 0.5, 1.5)[j]);
            taken[j] += x != 9;
        }
    }
    CHECK_NEAR(taken[0], 300, 55);
    CHECK_NEAR(taken[1], 600, 55);
    CHECK(taken[2] == 900);
    pyde_destroy(run);
}

int main(void) {
    ali_formula();
    ali_follows_the_usable_values();
    random_weight_is_uniform_and_drawn_for_each_trial();
    a_range_is_drawn_from_once_a_generation();
    jde_renews_one_in_ten();
    success_history_remembers_weighted_means();
    zaharie_formulas();
    int CR_first = 0;
    for (uint64_t seed = 0; seed < 16; seed++)
        CR_first += zaharie_makes_up_for_lost_variance(seed);
    CHECK(CR_first > 0 && CR_first < 16);
    zaharie_breeds_each_column_with_its_own_pair();
    return checks_done();
}
