/* Which reals of a fit are found to be linear. */
#include "staged.h"

enum { M = 16, N = 4 };

typedef double model(const double *p, double x);

static const double truth[N] = {3, 0.7, 1.5, 2};

static double decay_on_a_slope(const double *p, double x) {
    return p[0] * exp(-p[1] * x) + p[2] + p[3] * x;
}

static double product(const double *p, double x) {
    return p[0] * p[2] * exp(-p[1] * x) + p[3];
}

static double curved(const double *p, double x) {
    return log(1 + p[0] * x) + exp(-p[1] * x) + 1 / (1 + p[2] * x * x) + sin(p[3] * x / 9);
}

static double capped(const double *p, double x) {
    return lesser(p[0] * x, 6) + exp(-p[1] * x) + p[2] * p[2] + p[3] * x * x;
}

static int residuals(const double *p, int n, double *r, void *data) {
    model *curve = *(model **)data;
    (void)n;
    for (int i = 0; i < M; i++)
        r[i] = curve(p, i / 3.0) - curve(truth, i / 3.0) + 1e-3 * (i % 2 ? 1 : -1);
    return 0;
}

/* The verdicts, a letter each. */
static void check_verdicts(model *curve, const char *wanted) {
    pyde_options options = pyde_default_options();
    options.least_squares = options.polish = 1;
    options.residual_count = M;
    options.seed = 1;
    pyde_run *run = run_in_box(N, 0, 10, options);
    CHECK(pyde_solve(run, &(pyde_objective){.value = {residuals, &curve}}, INFINITY) == PYDE_OK);
    for (int k = 0; k < N; k++)
        CHECK(run->fit.linear.verdicts[k] == (wanted[k] == 'L' ? REAL_IS_LINEAR : REAL_IS_CURVED));
    CHECK(pyde_summarize(run).value <= M * 1e-6);
    const linear_state *kept = &run->fit.linear.kept;
    CHECK(kept->broken_promises == 0 && (kept->kept_promises > 0) == (kept->count > 0));
    pyde_destroy(run);
}

int main(void) {
    check_verdicts(decay_on_a_slope, "L-LL");
    check_verdicts(product, "L--L");
    check_verdicts(curved, "----");
    check_verdicts(capped, "---L");
    return checks_done();
}
