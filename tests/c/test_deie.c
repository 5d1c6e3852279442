/* DEIE: learning the states, the transition matrix, its entropy, and the stages. */
#include "objectives/objectives.h"
#include "staged.h"

#define STATES(...) ((const int32_t[]){__VA_ARGS__})

static double entropy_of(const int32_t *from, const int32_t *to, int count, int states) {
    uint64_t words[200];
    return transition_entropy(from, to, count, states, words, NULL);
}

/* Of the three individuals in the second state, two move to the first. */
static void figure_2(void) {
    uint64_t words[12];
    double matrix[3][3] = {{0}};
    double entropy = transition_entropy(STATES(1, 0, 1, 2, 1, 2), STATES(0, 0, 1, 2, 0, 1), 6, 3,
                                        words, &matrix[0][0]);
    CHECK(matrix[1][0] == 2.0 / 3);
    CHECK(memcmp(matrix, VALUES(1, 0, 0, 2.0 / 3, 1.0 / 3, 0, 0, 0.5, 0.5), sizeof matrix) == 0);
    /* So p is 1/3, 2/9, 1/9, 1/6 and 1/6. */
    CHECK_NEAR(entropy, (log(3) / 3 + 2 * log(4.5) / 9 + log(9) / 9 + log(6) / 3) / log(9), 1e-14);
}

static void entropy_of_small_matrices(void) {
    CHECK_NEAR(entropy_of(STATES(0, 0, 1, 1), STATES(0, 1, 0, 1), 4, 2), 1, 1e-15);
    CHECK_NEAR(entropy_of(STATES(0, 0, 0, 1), STATES(0, 0, 0, 1), 4, 2), 0.5, 1e-15);
    CHECK_NEAR(entropy_of(STATES(3, 3, 3, 3), STATES(0, 0, 1, 2), 4, 4), 0.375, 1e-15);
    CHECK(entropy_of(STATES(2, 2, 2, 2), STATES(2, 2, 2, 2), 4, 5) == 0);
    CHECK(entropy_of(STATES(0, 0, 0, 0), STATES(0, 0, 0, 0), 4, 1) == 0);
}

static void entropy_equals_that_of_a_full_table(int states) {
    enum { COUNT = 100, MOST = 40 };
    int32_t from[COUNT], to[COUNT];
    double moves[MOST][MOST] = {{0}}, in_row[MOST] = {0}, total = 0, entropy = 0;
    stream random = {3};
    for (int i = 0; i < COUNT; i++) {
        from[i] = draw_below(&random, states);
        to[i] = draw_below(&random, 2) ? from[i] : draw_below(&random, states);
        moves[from[i]][to[i]]++;
        total += in_row[from[i]]++ == 0;
    }
    for (int i = 0; i < states; i++)
        for (int j = 0; j < states; j++)
            if (moves[i][j] > 0)
                entropy -= moves[i][j] / in_row[i] / total * log(moves[i][j] / in_row[i] / total);
    CHECK_NEAR(entropy_of(from, to, COUNT, states), entropy / log(states * states), 1e-13);
}

static void clusters_of_separate_basins(void) {
    pyde_run *run = run_in_box(2, 0, 100, options_for("deie", 7));
    play(run, VALUES(10, 10, 80, 80, 12, 11, 10, 90, 83, 79, 9, 8, 11, 88), NULL);
    double radii[7], centres[7][ROW_PADDING];
    int32_t cluster_of[7];
    for (int i = 0; i < 7; i++)
        radii[i] = 0.1 * 0.1;
    CHECK(cluster_states(evolution(run), STATES(4, 1, 2, 0, 5, 3, 6), radii, cluster_of,
                         centres[0]) == 3);
    CHECK(memcmp(cluster_of, STATES(1, 0, 1, 2, 0, 1, 2), sizeof cluster_of) == 0);
    CHECK(centres[0][0] == 83 && centres[1][0] == 12 && centres[2][1] == 90);
    radii[4] = 0; /* the best gathers nobody, and nobody takes it over */
    CHECK(cluster_states(evolution(run), STATES(4, 1, 2, 0, 5, 3, 6), radii, cluster_of,
                         centres[0]) == 4);
    CHECK(cluster_of[4] == 0 && cluster_of[1] == 1);
    pyde_destroy(run);
}

/* As in Figure 1. The archives are {10, 12}, {30, 23}, {34}, {50, 47, 55}, {62, 67} and {74, 69}.
 * So 30 reaches 34 thanks to a losing trial, and 67 reaches 69 thanks to its parent. */
static void learning_by_hand(void) {
    pyde_run *run = run_in_box(1, 0, 100, options_for("deie", 6));
    play(run, VALUES(10, 30, 34, 50, 62, 74), VALUES(5, 2, 6, 1, 7, 8));
    for (int generation = 1; generation < 100; generation++)
        play(run, NULL, NULL);
    pyde_history_row row = last_history_row(run);
    CHECK(isnan(row.states) && isnan(row.entropy) && row.F == 0.5 && row.CR == 0.5);

    play(run, VALUES(47, 12, 55, 23, 69, 67), VALUES(9, 3, 4, 2.5, 4.5, 3.5));
    for (int i = 0; i < 6; i++)
        CHECK(*member(run, i) == VALUES(12, 30, 34, 50, 67, 69)[i]);
    CHECK(memcmp(parts(run)->states, STATES(2, 1, 1, 0, 3, 3), 6 * sizeof(int32_t)) == 0);
    row = last_history_row(run);
    CHECK(row.states == 4 && row.entropy == 0);

    /* Now a trial meets its own parent. One leaves state 1: p is 1/4 thrice and 1/8 twice. */
    play(run, VALUES(0, 52, 0, 0, 0, 0), VALUES(9, 1.5, 9, 9, 9, 9));
    CHECK(*member(run, 1) == 52 && parts(run)->states[1] == 0);
    CHECK_NEAR(last_history_row(run).entropy, 2.25 / 4, 1e-15);
    for (int state = 0; state < 4; state++)
        CHECK(parts(run)->centres[state * ROW_PADDING] == VALUES(50, 30, 12, 67)[state]);
    pyde_destroy(run);
}

static int rippled(const double *x, int n, double *value, void *data) {
    sum_of_squares(x, n, value, data);
    for (int j = 0; j < n; j++)
        *value -= 10 * cos(2 * PI * x[j]);
    return 0;
}

/* Also while other parts move the members about. */
static void every_state_is_the_nearest_centre(const char *method, int genes) {
    pyde_options options = options_for(method, 30);
    options.strategy = "entropy";
    pyde_run *run = run_in_box(genes, -5, 5, options);
    const composed *c = parts(run);
    int wrong = 0;
    for (int generation = 0; generation < 300; generation++) {
        solve_one_batch(run, rippled);
        for (int i = 0; i < evolution(run)->population.size && generation >= 100; i++) {
            double gaps[30] = {0};
            for (int state = 0; state < c->kept.state_count; state++)
                for (int j = 0; j < genes; j++)
                    gaps[state] += square(member(run, i)[j] -
                                          c->centres[state * run->context.space.stride + j]);
            for (int state = 0; state < c->kept.state_count; state++)
                wrong += gaps[state] < gaps[c->states[i]] * (1 - 1e-12);
        }
    }
    CHECK(wrong == 0 && c->kept.state_count > 1);
    pyde_destroy(run);
}

/* A run on unit vectors that has learnt its states. Member 0 is the best. */
static pyde_run *learnt_run(void) {
    pyde_options options = options_for("deie", 20);
    options.crossover = "none";
    pyde_run *run = run_on_unit_vectors(options, (double[20]){-1});
    for (int generation = 1; generation <= 100; generation++)
        play(run, NULL, NULL);
    return run;
}

static const traits *breed_at(pyde_run *run, double entropy, double F, double CR) {
    parts(run)->kept.entropy = entropy;
    for (int i = 0; i < 20; i++)
        parts(run)->member_traits[i] = (traits){.F = {F}, .CR = CR};
    pyde_ask(run);
    return parts(run)->member_traits;
}

/* Equations 14 to 17: at an entropy of 0.3, that share explores, with steps of up to 0.03. */
static void stages_set_the_base_and_the_drift(void) {
    pyde_run *run = learnt_run();
    double exploring = 0, moved = 0, without_the_best = 0;
    for (int generation = 0; generation < 200; generation++, play(run, NULL, NULL)) {
        const traits *own = breed_at(run, 0.3, 0.4, 0.7);
        for (int i = 0; i < 20; i++) {
            double F = own[i].F[0], CR = own[i].CR, of_best = trial(run, i)[0];
            bool up = F > 0.4;
            CHECK(fabs(F - 0.4) <= 0.03 && fabs(CR - 0.7) <= 0.03 && (CR > 0.7) == up);
            CHECK(up || of_best == 1 || of_best == 1 + F || of_best == 1 - F);
            exploring += up;
            without_the_best += of_best == 0;
            moved += fabs(F - 0.4);
        }
    }
    CHECK_NEAR(exploring / 4000, 0.3, 0.03);
    CHECK_NEAR(without_the_best / exploring, 17.0 / 20, 0.05);
    CHECK_NEAR(moved / 4000, 0.015, 0.001);
    pyde_destroy(run);
}

static void values_that_leave_their_range_start_again(void) {
    pyde_run *run = learnt_run();
    const traits *own = breed_at(run, 0.5, 1, 1e-9);
    int exploring = 0;
    for (int i = 0; i < 20; i++) {
        bool up = own[i].F[0] == 0.5;
        CHECK(up ? own[i].CR <= 0.05 : own[i].F[0] >= 0.95 && own[i].CR == 0.5);
        exploring += up;
    }
    CHECK(exploring > 0 && exploring < 20);
    pyde_destroy(run);
}

int main(void) {
    figure_2();
    entropy_of_small_matrices();
    for (int states = 2; states <= 40; states++)
        entropy_equals_that_of_a_full_table(states);
    clusters_of_separate_basins();
    learning_by_hand();
    every_state_is_the_nearest_centre("deie", 2);
    every_state_is_the_nearest_centre("deie", 12);
    every_state_is_the_nearest_centre("deep", 12);
    every_state_is_the_nearest_centre("capr", 12);
    stages_set_the_base_and_the_drift();
    values_that_leave_their_range_start_again();
    return checks_done();
}
