/* Quadratic programs, by hand and by their optimality conditions. */
#include <stdbool.h>

#include "check.h"
#include "support/qp.h"
#include "support/random.h"

enum { N = 6, M = 9 };
#define VALUES(...) ((const double[]){__VA_ARGS__})

/* Nocedal and Wright's example 16.4, whose minimum is (1.4, 1.7), with the first row active. */
static void textbook_example(const qp_solver *solver) {
    double x[2], multipliers[3];
    qp_problem problem = {2,
                          3,
                          2,
                          VALUES(sqrt(2), 0, 0, sqrt(2)),
                          VALUES(-2, -5),
                          VALUES(1, -2, -1, -2, -1, 2),
                          VALUES(-2, -6, -2),
                          VALUES(INFINITY, INFINITY, INFINITY),
                          VALUES(0, 0),
                          VALUES(9, 9)};
    CHECK(qp_solve(solver, &problem, x, multipliers));
    CHECK_NEAR(x[0], 1.4, 1e-14);
    CHECK_NEAR(x[1], 1.7, 1e-14);
    CHECK_NEAR(multipliers[0], 0.8, 1e-14);
    CHECK(multipliers[1] == 0 && multipliers[2] == 0);
    problem.low = VALUES(5, 5);
    CHECK(!qp_solve(solver, &problem, x, NULL));
}

/* The origin is feasible, and the first row is an equality. */
static void random_problem_meets_its_conditions(const qp_solver *solver, uint64_t seed) {
    stream random = {seed};
    double factor[N][N] = {{0}}, A[M][N], g[N], low[N], high[N], lower[M], upper[M];
    for (int j = 0; j < N; j++) {
        for (int k = j; k < N; k++)
            factor[j][k] = k == j ? 0.5 + draw_uniform(&random) : draw_bell(&random);
        for (int i = 0; i < M; i++)
            A[i][j] = draw_bell(&random);
        g[j] = 10 * draw_bell(&random);
        low[j] = -draw_uniform(&random);
        high[j] = draw_uniform(&random);
    }
    for (int i = 0; i < M; i++) {
        lower[i] = i == 0 ? 0 : i % 2 ? -INFINITY : -draw_uniform(&random);
        upper[i] = i == 0 ? 0 : draw_uniform(&random);
    }
    double x[N], multipliers[M];
    CHECK(qp_solve(solver, &(qp_problem){N, M, N, factor[0], g, A[0], lower, upper, low, high}, x,
                   multipliers));
    for (int i = 0; i < M; i++) {
        double value = 0;
        for (int j = 0; j < N; j++) {
            value += A[i][j] * x[j];
            g[j] -= multipliers[i] * A[i][j];
        }
        CHECK(value > lower[i] - 1e-9 && value < upper[i] + 1e-9);
        CHECK(multipliers[i] == 0 || fabs(value - (multipliers[i] > 0 ? lower : upper)[i]) < 1e-9);
    }
    for (int j = 0; j < N; j++) {
        for (int i = 0; i < N; i++)
            for (int k = 0; k < N; k++)
                g[j] += factor[i][j] * factor[i][k] * x[k];
        CHECK(x[j] > low[j] - 1e-9 && x[j] < high[j] + 1e-9);
        CHECK(fabs(g[j]) < 1e-7 || fabs(x[j] - (g[j] > 0 ? low : high)[j]) < 1e-9);
    }
}

int main(void) {
    store memory = {.limit = INFINITY};
    qp_solver solver;
    qp_lay_out(&solver, N, M, &memory);
    textbook_example(&solver);
    for (uint64_t seed = 0; seed < 500; seed++)
        random_problem_meets_its_conditions(&solver, seed);
    store_release(&memory);
    return checks_done();
}
