/* The quadratic model, on functions that it can match exactly. */
#include "check.h"
#include "operators/surrogate.h"

static double bowl(const double *x) {
    return 7 + 3 * x[0] * x[0] + (x[1] - 2) * (x[1] - 2) + 50 * x[2] * x[2] + x[2];
}

static double slanted(const double *x) {
    return bowl(x) + 2 * x[0] * x[1] - 9 * x[1] * x[2];
}

/* The model is known up to a constant and a factor, so ratios of differences are compared. */
static double misfit(double (*function)(const double *), int points, int wanted_terms) {
    const double centre[ROW_PADDING] = {1, -1, 0.5};
    const double factor[3][ROW_PADDING] = {{1, 0.3, -0.2}, {0, 2, 0.1}, {0, 0, 0.5}};
    const double at[3][ROW_PADDING] = {{0, 0, 0}, {1, 2, 3}, {-2, 1, 0.5}};
    store memory = {.limit = INFINITY};
    surrogate model;
    stream random = {5};
    store_section(&memory, "test", 0, 1);
    surrogate_lay_out(&model, kernels_select(NULL), 3, &memory);
    for (int i = 0; i < points; i++) {
        double x[ROW_PADDING] = {draw_bell(&random), draw_bell(&random), draw_bell(&random)};
        surrogate_add(&model, x, (score){function(x), 0});
        surrogate_add(&model, centre, FAILED_SCORE);
    }
    surrogate_fit(&model, centre, 0.7, factor[0]);
    CHECK(model.kept.terms == wanted_terms);
    double got[3], wanted[3];
    for (int k = 0; k < 3; k++) {
        got[k] = wanted_terms ? surrogate_predict(&model, at[k]) : NAN;
        wanted[k] = function(at[k]);
    }
    store_release(&memory);
    return fabs((got[2] - got[0]) / (got[1] - got[0]) -
                (wanted[2] - wanted[0]) / (wanted[1] - wanted[0]));
}

static double plane(const double *x) {
    return x[0] - 2 * x[1] + 4 * x[2];
}

static double level(const double *x) {
    return 0 * x[0];
}

int main(void) {
    CHECK(misfit(slanted, 12, 10) < 1e-5);
    CHECK(misfit(slanted, 500, 10) < 1e-5);
    CHECK(misfit(plane, 8, 7) < 1e-5);
    CHECK(isnan(misfit(plane, 6, 0)));
    CHECK(isnan(misfit(level, 30, 0)));
    return checks_done();
}
