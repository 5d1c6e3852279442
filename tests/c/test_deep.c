/* DEEP: Table 1, equations 2 to 8, scatter search and the replacement of the oldest. */
#include "operators/deduplication.h"
#include "staged.h"

static void deduplicate_four(const int32_t *own, const int32_t *donor, int items, double *members) {
    int32_t table[64];
    stream random = {7};
    CHECK(member_table_size(4) <= LENGTH(table));
    deduplicate(own, donor, 4, items, &random, table, members);
}

static void table_1(void) {
    double members[4];
    deduplicate_four((int32_t[]){8, 22, 8, 15}, (int32_t[]){8, 84, 47, 105}, 200, members);
    CHECK(memcmp(members, VALUES(8, 22, 15, 84), sizeof members) == 0);
    deduplicate_four((int32_t[]){9, 3, 7, 1}, (int32_t[]){2, 4, 6, 8}, 200, members);
    CHECK(memcmp(members, VALUES(9, 3, 7, 1), sizeof members) == 0);
}

static void a_poor_donor_is_made_up_for(void) {
    double members[4];
    deduplicate_four((int32_t[]){2, 2, 2, 2}, (int32_t[]){2, 0, 0, 2}, 4, members);
    CHECK(members[0] == 2 && members[1] == 0);
    CHECK(members[2] + members[3] == 4 && members[2] * members[3] == 3);
}

/* Table 1 from unrounded genes, beside a real variable and a second subset. */
static void subsets_are_rounded_and_deduplicated_apart(void) {
    pyde_variable variables[] = {
        {PYDE_SUBSET, 200, 4, 4}, {PYDE_REAL, 0, 0, 100}, {PYDE_SUBSET, 50, 2, 2}};
    pyde_run *run = created(variables, 3, options_for("deep", 4));
    pyde_ask(run);
    memcpy(trial(run, 0), VALUES(7.6, 22.4, 8.3, 14.5, 8.25, 8, 8.1), 7 * sizeof(double));
    memcpy(trial(run, 2), VALUES(8.4, 83.7, 47, 105.2, 1, 22, 30), 7 * sizeof(double));
    run->context.donors[0] = 2;
    deduplicate_trials(&run->context, trials(run));
    CHECK(memcmp(trial(run, 0), VALUES(8, 22, 15, 84, 8.25, 8, 22), 7 * sizeof(double)) == 0);
    pyde_destroy(run);
}

static const traits worked = {.F = {0.5, 0.25, 0.1}, .p = {1, 0.6, 0.4}};

/* With best (1, 2), better (3, -1) and worst (-2, 4), the weights are 0.5, 0.3 and 0.2, so
 * (1, 1.5) + 0.5 (-2, 3) + 0.25 (3, -2) + 0.1 (5, -5) = (1.25, 2). */
static void equations_4_to_6(void) {
    mutation step = triangular_mutation((int[]){2, 0, 1}, &worked);
    CHECK_NEAR(mutant_of(step, VALUES(3, -2, 1)), 1.25, 1e-14);
    CHECK_NEAR(mutant_of(step, VALUES(-1, 4, 2)), 2, 1e-14);
}

/* The same rule is 1.25 best - 0.1 better - 0.15 worst. */
static void equations_7_and_8(void) {
    const traits members[] = {{.F = {0.5, 0.4, 0.8}, .p = {1, 0.8, 0.6}},
                              {.F = {0.3, 0.9, 0.2}, .p = {1, 0.9, 0.5}},
                              {.F = {0.7, 0.2, 0.6}, .p = {1, 0.76, 0.7}}};
    mutation step = triangular_mutation((int[]){0, 1, 2}, &worked);
    stream random = {1};
    traits evolved;
    evolve_traits(members, &step, 16, &random, &evolved);
    for (int k = 0; k < 3; k++) {
        CHECK_NEAR(evolved.F[k], VALUES(0.49, 0.38, 0.89)[k], 1e-14);
        CHECK_NEAR(evolved.p[k], VALUES(1, 0.796, 0.595)[k], 1e-14);
    }
}

static void evolved_traits_stay_in_range(void) {
    const traits members[] = {{.F = {1, 0.01, 0.01}, .p = {1, 0.01, 0.01}},
                              {.F = {0.1, 1, 1}, .p = {0.1, 1, 1}},
                              {.F = {0.1, 1, 1}, .p = {0.1, 1, 1}}};
    mutation step = triangular_mutation((int[]){0, 1, 2}, &worked);
    stream random = {1};
    for (int round = 0; round < 50; round++) {
        traits evolved;
        evolve_traits(members, &step, 16, &random, &evolved);
        CHECK(evolved.F[0] >= 0.25 && evolved.F[0] < 1 && evolved.F[1] >= 0.25 && evolved.F[1] < 1);
        CHECK(evolved.p[0] == 1 && evolved.p[1] == 0.01 && evolved.p[2] == 0.01);
    }
}

/* Values rise with the index, so a trial's three coefficients come as best, better, worst. */
static void trials_use_their_parents_traits(void) {
    pyde_options options = options_for("deep", 8);
    options.scatter_every = options.replace_every = 0;
    pyde_run *run = run_on_unit_vectors(options, VALUES(0, 1, 2, 3, 4, 5, 6, 7));
    int without_the_best = 0;
    for (int generation = 0; generation < 20; generation++, play(run, NULL, NULL))
        for (int i = 0, count = pyde_ask(run); i < count; i++) {
            const double *F = parts(run)->member_traits[i].F, *p = parts(run)->member_traits[i].p;
            double total = p[0] + p[1] + p[2];
            double wanted[] = {p[0] / total + F[0] + F[1], p[1] / total - F[0] + F[2],
                               p[2] / total - F[1] - F[2]};
            int used = 0;
            for (int j = 0; j < 8; j++)
                if (trial(run, i)[j] != 0)
                    CHECK_NEAR(trial(run, i)[j], wanted[used++ % 3], 1e-14);
            CHECK(used == 3 && trial(run, i)[i] == 0);
            CHECK(p[0] == 1 && p[1] >= 0.75 && p[1] <= 1 && p[2] >= 0.5 && p[2] <= p[1]);
            without_the_best += i > 0 && trial(run, i)[0] == 0;
        }
    CHECK_NEAR(without_the_best / 140.0, 4.0 / 7, 0.15);
    pyde_destroy(run);
}

static void traits_survive_only_with_their_trial(void) {
    pyde_run *run = run_on_unit_vectors(options_for("deep", 4), VALUES(1, 2, 3, 4));
    pyde_ask(run);
    traits of_winner = *traits_of(trials(run), 0), of_survivor = parts(run)->member_traits[1];
    CHECK(memcmp(&parts(run)->member_traits[0], &of_winner, sizeof(traits)) != 0);
    play(run, NULL, VALUES(0, 9, 9, 9));
    CHECK(memcmp(&parts(run)->member_traits[0], &of_winner, sizeof(traits)) == 0);
    CHECK(memcmp(&parts(run)->member_traits[1], &of_survivor, sizeof(traits)) == 0);
    pyde_destroy(run);
}

/* The three best of nine lie at 0, 8 and 24. With d = (y - x) / 2 and beta the difference in rank
 * over 2, a trial is uniform between x - d (1 + alpha beta) and x + d (1 - alpha beta). */
static void scatter_search_fills_its_boxes(void) {
    const double boxes[][2] = {{-6, 2}, {-4, 12}, {0, 24}, {-24, 0}, {2, 10}, {12, 28}};
    pyde_options options = options_for("deep", 9);
    options.scatter_every = 1;
    options.replace_every = 0;
    pyde_run *run = run_in_box(1, -100, 100, options);
    play(run, VALUES(90, 24, 90, 90, 0, 90, 90, 8, 90), VALUES(9, 3, 9, 9, 1, 9, 9, 2, 9));
    for (int i = 0; i < 9; i++) {
        double least = INFINITY, most = -INFINITY;
        for (int generation = 0; generation < 300; generation++, play(run, NULL, NULL)) {
            pyde_ask(run);
            least = fmin(least, *trial(run, i));
            most = fmax(most, *trial(run, i));
        }
        CHECK_NEAR(least, boxes[i % 6][0] + 0.3, 0.3);
        CHECK_NEAR(most, boxes[i % 6][1] - 0.3, 0.3);
    }
    pyde_destroy(run);
}

/* Triangles never hold the parent, and the best's own scatter trial always does. */
static void scatter_search_comes_every_fifth_generation(void) {
    pyde_run *run = run_on_unit_vectors(options_for("deep", 4), VALUES(1, 2, 3, 4));
    for (int generation = 1; generation <= 20; generation++, play(run, NULL, NULL)) {
        pyde_ask(run);
        CHECK((trial(run, 0)[0] != 0) == (generation % 5 == 0));
    }
    pyde_destroy(run);
}

/* Members 0, 2 and 3 never change, and 0 is spared as the best. */
static void the_oldest_give_way_to_the_best(void) {
    pyde_options options = options_for("deep", 6);
    options.replace_every = 3;
    pyde_run *run = run_in_box(1, 0, 100, options);
    play(run, VALUES(10, 20, 30, 40, 50, 60), VALUES(1, 9, 3, 4, 9, 9));
    play(run, VALUES(0, 0, 0, 0, 0, 61), VALUES(10, 10, 10, 10, 10, 8));
    play(run, VALUES(0, 21, 0, 0, 51, 0), VALUES(10, 2, 10, 10, 7, 10));
    CHECK(*member(run, 2) == 30 && *member(run, 3) == 40);
    play(run, NULL, NULL);
    for (int i = 0; i < 6; i++) {
        CHECK(*member(run, i) == VALUES(10, 21, 21, 10, 51, 61)[i]);
        CHECK(evolution(run)->population.scores[i].value == VALUES(1, 2, 2, 1, 7, 8)[i]);
    }
    const traits *own = parts(run)->member_traits;
    CHECK(memcmp(&own[3], &own[0], sizeof *own) == 0);
    CHECK(pyde_summarize(run).evaluations == 24);

    for (int generation = 4; generation <= 6; generation++) /* the copies count as young */
        play(run, NULL, NULL);
    CHECK(*member(run, 5) == 10 && *member(run, 4) == 10 && *member(run, 2) == 21);
    pyde_destroy(run);
}

int main(void) {
    table_1();
    a_poor_donor_is_made_up_for();
    subsets_are_rounded_and_deduplicated_apart();
    equations_4_to_6();
    equations_7_and_8();
    evolved_traits_stay_in_range();
    trials_use_their_parents_traits();
    traits_survive_only_with_their_trial();
    scatter_search_fills_its_boxes();
    scatter_search_comes_every_fifth_generation();
    the_oldest_give_way_to_the_best();
    return checks_done();
}
