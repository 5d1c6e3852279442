#include "check.h"

#include "bio/formula/formula.h"
#include "bio/vector_math.h"

enum { ROWS = 300 }; /* two whole blocks and part of a third */

static double x[ROWS], y[ROWS];
static const double low = 0.5, high = 0.5 + 0.01 * (ROWS - 1);

/* <f> ::= <const> * exp(<const> * <var>) | <f> + <const> | <const> / (<var> - 1) */
static const pyde_formula_symbol symbols[] = {
    {PYDE_FORMULA_MULTIPLY, 0, 0},    {PYDE_FORMULA_COEFFICIENT, 0, 1},
    {PYDE_FORMULA_EXP, 0, 1},         {PYDE_FORMULA_MULTIPLY, 0, 2},
    {PYDE_FORMULA_COEFFICIENT, 0, 3}, {PYDE_FORMULA_VARIABLE, -1, 3},
    {PYDE_FORMULA_ADD, 0, 0},         {PYDE_FORMULA_RULE, 0, 1},
    {PYDE_FORMULA_COEFFICIENT, 0, 1}, {PYDE_FORMULA_DIVIDE, 0, 0},
    {PYDE_FORMULA_COEFFICIENT, 0, 1}, {PYDE_FORMULA_SUBTRACT, 0, 1},
    {PYDE_FORMULA_VARIABLE, 0, 2},    {PYDE_FORMULA_NUMBER, 0, 2}};
static const int32_t first_alternative[] = {0, 3}, first_symbol[] = {0, 6, 9, 14};
static const double numbers[] = {1};

enum { DEPTH = PYDE_FORMULA_MAX_NODES, NONE = PYDE_FORMULA_MAX_NODES + 1 };
static int32_t alternative_nodes[3][DEPTH + 1], rule_nodes[DEPTH + 1];

static pyde_formula_problem decay_problem(void) {
    for (int depth = 0; depth <= DEPTH; depth++) {
        alternative_nodes[0][depth] = depth >= 4 ? 6 : NONE;
        alternative_nodes[1][depth] = depth >= 4 ? 7 : NONE;
        alternative_nodes[2][depth] = rule_nodes[depth] = depth >= 3 ? 5 : NONE;
    }
    double mean = 0;
    for (int r = 0; r < ROWS; r++) {
        x[r] = low + 0.01 * r;
        y[r] = 3 * exp(-1.5 * x[r]) + 7;
        mean += y[r] / ROWS;
    }
    return (pyde_formula_problem){
        .grammar = {DEPTH, PYDE_FORMULA_MAX_NODES, first_alternative, first_symbol, symbols,
                    numbers, alternative_nodes[0], rule_nodes, 2, 1, 2, 1.0, 1.0},
        .data = {ROWS, 1, 200, x, y, mean, &low, &high},
        .probes = {.rows = ROWS, .columns = 1, .predictors = x, .target = y},
        .wild_error = 1,
        .tuning_steps = 2,
        .least_error = 1e-6};
}

static void coefficients_are_recovered(void) {
    pyde_formula_problem problem = decay_problem();
    const double genome[] = {1, 0, 0, 0.3, -0.4};
    pyde_formula formula;
    pyde_formula_decode(&problem, genome, &formula);
    CHECK(formula.size == 8);
    CHECK_NEAR(formula.nodes[5].value, sinh(-0.4), 1e-12);
    CHECK_NEAR(pyde_formula_fit(&problem, &formula, 50), problem.least_error, 1e-12);
    CHECK_NEAR(formula.nodes[2].value, 3, 1e-6);
    CHECK_NEAR(formula.nodes[5].value, -1.5, 1e-6);
    CHECK_NEAR(formula.nodes[7].value, 7, 1e-6);
}

static void a_pole_in_the_range_is_refused(void) {
    pyde_formula_problem problem = decay_problem();
    const double genome[] = {2, 0, 0, 0.3, 0.3};
    CHECK(isnan(pyde_formula_objective(genome, 5, &problem)));
}

static void endless_recursion_ends_at_the_largest_formula(void) {
    pyde_formula_problem problem = decay_problem();
    problem.data.high = problem.data.low = &high;
    const double genome[] = {1, 1, 0, 0.3, 0.3};
    pyde_formula formula;
    pyde_formula_decode(&problem, genome, &formula);
    CHECK(formula.size >= PYDE_FORMULA_MAX_NODES - 1 && formula.size <= PYDE_FORMULA_MAX_NODES);
    CHECK(formula.nodes[0].end == formula.size);
    for (int r = 0; r < ROWS; r++)
        x[r] += 2;
    CHECK(isfinite(pyde_formula_fit(&problem, &formula, 5)));
}

static void vector_functions_agree_with_the_c_library(void) {
    int misses = 0;
    for (int k = -3000; k <= 3000; k++) {
        const double t = 0.1137 * k;
        double sine, cosine;
        vector_sincos(t * fabs(t), &sine, &cosine);
        const double errors[] = {vector_exp(t) / exp(t) - 1, vector_log(exp(t / 9)) - t / 9,
                                 vector_tanh(t / 50) - tanh(t / 50), sine - sin(t * fabs(t)),
                                 cosine - cos(t * fabs(t))};
        for (int i = 0; i < 5; i++)
            misses += !(fabs(errors[i]) < 1e-13);
    }
    CHECK(misses == 0);
    CHECK(vector_exp(-1e300) == 0 && vector_exp(0) == 1 && vector_log(1) == 0);
}

int main(void) {
    coefficients_are_recovered();
    a_pole_in_the_range_is_refused();
    endless_recursion_ends_at_the_largest_formula();
    vector_functions_agree_with_the_c_library();
    return checks_done();
}
