/* The classic mutations, the crossovers and the repairs. */
#include "staged.h"

enum { SIZE = 7, BEST = 4, SECOND = 1 };
#define W 0.3 /* the weight F */
static const double values[SIZE] = {5, 2, 7, 3, 1, 6, 4};

/* A mutant as the literature writes it, by the coefficients of its members. */
typedef struct {
    const char *name;
    double own, best, donors[5];
} formula;

static const formula formulas[] = {
    {"rand1", 0, 0, {1, W, -W}},
    {"best1", 0, 1, {W, -W}},
    {"rand2", 0, 0, {1, W, -W, W, -W}},
    {"best2", 0, 1, {W, -W, W, -W}},
    {"current-to-best1", 1 - W, W, {W, -W}},
    {"rand-to-best1", 0, W, {1 - W, W, -W}},
};

/* Whether the rest is made of distinct donors, none of them member i. */
static bool follows(const formula *rule, const double *mutant, int i, int best) {
    bool used[5] = {false};
    int missing = 0;
    for (int k = 0; k < 5; k++)
        missing += rule->donors[k] != 0;
    for (int j = 0; j < SIZE; j++) {
        double rest = mutant[j] - rule->own * (j == i) - rule->best * (j == best);
        if (fabs(rest) < 1e-12)
            continue;
        int k = 0;
        while (k < 5 && (used[k] || fabs(rest - rule->donors[k]) > 1e-12))
            k++;
        if (k == 5 || j == i)
            return false;
        used[k] = true;
        missing--;
    }
    return missing == 0;
}

static pyde_run *mutating_run(const char *strategy) {
    pyde_options options = options_for("de", SIZE);
    options.strategy = strategy;
    options.crossover = "none";
    options.F = W;
    return run_on_unit_vectors(options, values);
}

static void strategy_follows(const formula *rule) {
    pyde_run *run = mutating_run(rule->name);
    for (int generation = 0; generation < 30; generation++, play(run, NULL, NULL))
        for (int i = 0, count = pyde_ask(run); i < count; i++)
            CHECK(follows(rule, trial(run, i), i, BEST));
    pyde_destroy(run);
}

static void pbest_is_one_of_the_two_best(void) {
    pyde_run *run = mutating_run("current-to-pbest1");
    int to_best = 0;
    for (int generation = 0; generation < 100; generation++, play(run, NULL, NULL))
        for (int i = 0, count = pyde_ask(run); i < count; i++) {
            bool first = follows(&formulas[4], trial(run, i), i, BEST);
            bool second = follows(&formulas[4], trial(run, i), i, SECOND);
            CHECK(first || second);
            to_best += first - second;
        }
    CHECK_NEAR(to_best / 700.0, 0, 0.15);
    pyde_destroy(run);
}

static void donors_are_uniform(void) {
    pyde_run *run = mutating_run("rand1");
    int counts[3][SIZE] = {{0}};
    for (int generation = 0; generation < 3000; generation++, play(run, NULL, NULL)) {
        pyde_ask(run);
        for (int role = 0; role < 3; role++)
            for (int j = 0; j < SIZE; j++)
                counts[role][j] += trial(run, 3)[j] == formulas[0].donors[role];
    }
    for (int role = 0; role < 3; role++)
        for (int j = 0; j < SIZE; j++)
            CHECK_NEAR(counts[role][j], j == 3 ? 0 : 500, j == 3 ? 0 : 85);
    pyde_destroy(run);
}

/* For (0, 0), (6, 0) and (0, 6) with values 1, 2 and 3:
 * (2, 2) + [(-6, 0) + (6, -6) - 2 (0, 6)] / 6 = (2, -1). */
static void trigonometric_formula(void) {
    const struct {
        double values[3], y;
    } cases[] = {{{1, 2, 3}, -1}, {{-3, -2, -1}, -1}, {{-1, 0, 1}, -16}, {{4, 4, 4}, 2}};
    for (int k = 0; k < LENGTH(cases); k++) {
        mutation step = trigonometric_mutation((int[]){0, 1, 2}, cases[k].values);
        CHECK_NEAR(mutant_of(step, VALUES(0, 6, 0)), 2, 1e-13);
        CHECK_NEAR(mutant_of(step, VALUES(0, 0, 6)), cases[k].y, 1e-13);
    }
}

/* With positive values, the formula gives a donor the coefficient 4/3 - 3 f / (sum of f). */
static void one_trial_in_twenty_is_trigonometric(void) {
    pyde_run *run = mutating_run("trigonometric");
    int found = 0;
    for (int generation = 0; generation < 1000; generation++, play(run, NULL, NULL))
        for (int i = 0, count = pyde_ask(run); i < count; i++) {
            const double *mutant = trial(run, i);
            if (follows(&formulas[0], mutant, i, BEST))
                continue;
            found++;
            int largest = 0;
            for (int j = 0; j < SIZE; j++)
                largest = mutant[j] > mutant[largest] ? j : largest;
            double sum = 3 * values[largest] / (4.0 / 3 - mutant[largest]);
            for (int j = 0; j < SIZE; j++)
                CHECK(mutant[j] == 0 || fabs(mutant[j] - (4.0 / 3 - 3 * values[j] / sum)) < 1e-12);
        }
    CHECK_NEAR(found / 7000.0, 0.05, 0.01);
    pyde_destroy(run);
}

enum { GENES = 40, TRIALS = 4000 };

/* Checks that every block is as likely, and returns the mean number of blocks taken. */
static double blocks_taken(const char *crossover, double CR, int width) {
    pyde_options options = options_for("de", TRIALS);
    options.crossover = crossover;
    options.CR = CR;
    options.crossover_block = width;
    pyde_run *run = run_in_box(GENES, 0, 1, options);
    play(run, NULL, NULL);
    int total = 0, by_column[GENES] = {0}, blocks = (GENES + width - 1) / width;
    bool sound = true;
    for (int i = 0, count = pyde_ask(run); i < count; i++) {
        bool taken[GENES];
        int in_trial = 0, segments = 0;
        for (int j = 0; j < GENES; j++)
            by_column[j] += taken[j] = trial(run, i)[j] != member(run, i)[j];
        for (int j = 0; j < GENES; j++) {
            sound &= taken[j] == taken[j / width * width];
            in_trial += taken[j] && j % width == 0;
            segments += taken[j] && !taken[(j + GENES - 1) % GENES];
        }
        sound &= in_trial > 0 && (segments <= 1 || strcmp(crossover, "exp") != 0);
        total += in_trial;
    }
    CHECK(sound);
    double each = (double)total / blocks;
    for (int j = 0; j < GENES; j++)
        CHECK_NEAR(by_column[j], each, 4.5 * sqrt(each));
    pyde_destroy(run);
    return (double)total / TRIALS;
}

/* Of n blocks, bin takes 1 + (n - 1) CR on average, and exp takes (1 - CR^n) / (1 - CR). */
static void crossovers_take_their_share(void) {
    CHECK(blocks_taken("bin", 0, 1) == 1);
    CHECK(blocks_taken("bin", 1, 1) == GENES);
    CHECK_NEAR(blocks_taken("bin", 0.3, 1), 12.7, 0.2);
    CHECK_NEAR(blocks_taken("bin", 0.9, 1), 36.1, 0.15);
    CHECK_NEAR(blocks_taken("bin", 0.5, 3), 7.5, 0.15);
    CHECK(blocks_taken("bin", 0, 100) == 1);
    CHECK(blocks_taken("exp", 0, 1) == 1);
    CHECK(blocks_taken("exp", 1, 1) == GENES);
    CHECK_NEAR(blocks_taken("exp", 0.75, 1), 4, 0.25);
    CHECK_NEAR(blocks_taken("exp", 0.5, 10), 1.875, 0.08);
}

/* With the best at 8, and the others of member 0 at 8, 5 and 2, best/1 with F = 1 gives 2, 5, 11 or
 * 14, and 11 twice as often as 14. The parent is at 4, and the box is [0, 10]. */
static void repair_gives(const char *repair, double from_11, double from_14) {
    pyde_options options = options_for("de", 4);
    options.strategy = "best1";
    options.repair = repair;
    options.F = 1;
    pyde_run *run = run_in_box(1, 0, 10, options);
    play(run, VALUES(4, 8, 5, 2), VALUES(2, 1, 3, 4));
    double sum = 0;
    for (int generation = 0; generation < 3000; generation++, play(run, NULL, NULL)) {
        pyde_ask(run);
        double x = *trial(run, 0);
        CHECK(repair ? x == 2 || x == 5 || x == from_11 || x == from_14 : x >= 0 && x <= 10);
        sum += x;
    }
    CHECK_NEAR(sum / 3000, (2 + 2 * 5 + 2 * from_11 + from_14) / 6, 0.2);
    pyde_destroy(run);
}

static void repairs_at_both_ends(void) {
    stream random = {1};
    CHECK(repaired(REPAIR_CLIP, -3, 4, 0, 10, &random) == 0);
    CHECK(repaired(REPAIR_MIDPOINT, -3, 4, 0, 10, &random) == 2);
    CHECK(repaired(REPAIR_REFLECT, -3, 4, 0, 10, &random) == 3);
    CHECK(repaired(REPAIR_REFLECT, 25, 4, 0, 10, &random) == 7); /* its mirror image is outside */
    for (repair_kind kind = REPAIR_RESAMPLE; kind <= REPAIR_CLIP; kind++)
        for (int k = 0; k < 3; k++) {
            double x = repaired(kind, VALUES(NAN, INFINITY, -INFINITY)[k], 4, 0, 10, &random);
            CHECK(x >= 0 && x <= 10);
        }
}

int main(void) {
    for (int k = 0; k < LENGTH(formulas); k++)
        strategy_follows(&formulas[k]);
    pbest_is_one_of_the_two_best();
    donors_are_uniform();
    trigonometric_formula();
    one_trial_in_twenty_is_trigonometric();
    crossovers_take_their_share();
    repair_gives("clip", 10, 10);
    repair_gives("midpoint", 7, 7);
    repair_gives("reflect", 9, 6);
    repair_gives(NULL, 5, 5); /* resampling, whose mean is the centre */
    repairs_at_both_ends();
    return checks_done();
}
