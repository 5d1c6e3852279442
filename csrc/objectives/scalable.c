/* Functions of any number of variables: f1 to f13 of Yao, Liu and Lin (1999), then those of
 * Charilogis et al. (2022). */
#include "objectives/objectives.h"

#include <math.h>
#include <string.h>

#include "support/random.h"

static double sine_squared(double x) {
    return square(sin(x));
}

static double sphere(const double *x, int n) {
    double sum = 0;
    for (int i = 0; i < n; i++)
        sum += x[i] * x[i];
    return sum;
}

static double schwefel_2_22(const double *x, int n) {
    double sum = 0, product = 1;
    for (int i = 0; i < n; i++) {
        sum += fabs(x[i]);
        product = x[i] == 0 ? 0 : product * fabs(x[i]); /* also after an overflow */
    }
    return sum + product;
}

static double schwefel_1_2(const double *x, int n) {
    double sum = 0, running = 0;
    for (int i = 0; i < n; i++) {
        running += x[i];
        sum += running * running;
    }
    return sum;
}

static double schwefel_2_21(const double *x, int n) {
    double largest = 0;
    for (int i = 0; i < n; i++)
        largest = fabs(x[i]) > largest ? fabs(x[i]) : largest;
    return largest;
}

static double rosenbrock(const double *x, int n) {
    double sum = 0;
    for (int i = 0; i + 1 < n; i++)
        sum += 100 * square(x[i + 1] - x[i] * x[i]) + square(x[i] - 1);
    return sum;
}

static double step(const double *x, int n) {
    double sum = 0;
    for (int i = 0; i < n; i++)
        sum += square(floor(x[i] + 0.5));
    return sum;
}

/* The noise is a hash of x, uniform in [0, 1), so that one seed still gives one result. It is 0 at
 * the origin. */
static double noisy_quartic(const double *x, int n) {
    double sum = 0;
    uint64_t hash = 0;
    for (int i = 0; i < n; i++) {
        uint64_t bits = 0;
        if (x[i] != 0)
            memcpy(&bits, &x[i], sizeof bits);
        hash = mix64(hash ^ bits);
        sum += (i + 1) * square(x[i] * x[i]);
    }
    return sum + (double)(hash >> 11) * 0x1p-53;
}

static double schwefel_2_26(const double *x, int n) {
    double sum = 0;
    for (int i = 0; i < n; i++)
        sum -= x[i] * sin(sqrt(fabs(x[i])));
    return sum;
}

static double rastrigin(const double *x, int n) {
    double sum = 0;
    for (int i = 0; i < n; i++)
        sum += x[i] * x[i] - 10 * cos(2 * PI * x[i]) + 10;
    return sum;
}

static double ackley(const double *x, int n) {
    double waves = 0;
    for (int i = 0; i < n; i++)
        waves += cos(2 * PI * x[i]);
    return (20 - 20 * exp(-0.2 * sqrt(sphere(x, n) / n))) + (exp(1) - exp(waves / n));
}

static double griewank_waves(const double *x, int n) {
    double product = 1;
    for (int i = 0; i < n; i++)
        product *= cos(x[i] / sqrt(i + 1));
    return product;
}

static double griewank(const double *x, int n) {
    return sphere(x, n) / 4000 - griewank_waves(x, n) + 1;
}

static double griewank_200(const double *x, int n) {
    return sphere(x, n) / 200 - griewank_waves(x, n) + 1;
}

/* The sum of Yao's u(x, edge, 100, 4). */
static double walls(const double *x, int n, double edge) {
    double sum = 0;
    for (int i = 0; i < n; i++)
        if (fabs(x[i]) > edge)
            sum += 100 * square(square(fabs(x[i]) - edge));
    return sum;
}

static double penalized_1(const double *x, int n) {
    double sum = 10 * sine_squared(PI * (1 + (x[0] + 1) / 4)) + square((x[n - 1] + 1) / 4);
    for (int i = 0; i + 1 < n; i++)
        sum += square((x[i] + 1) / 4) * (1 + 10 * sine_squared(PI * (1 + (x[i + 1] + 1) / 4)));
    return PI / n * sum + walls(x, n, 10);
}

static double rippled_chain(const double *x, int first, int n) {
    double sum = 0;
    for (int i = first; i + 1 < n; i++)
        sum += square(x[i] - 1) * (1 + sine_squared(3 * PI * x[i + 1]));
    return sum;
}

static double rippled_end(double x) {
    return square(x - 1) * (1 + sine_squared(2 * PI * x));
}

static double penalized_2(const double *x, int n) {
    double ripples = sine_squared(3 * PI * x[0]) + rippled_chain(x, 0, n) + rippled_end(x[n - 1]);
    return 0.1 * ripples + walls(x, n, 5);
}

static double test_30n(const double *x, int n) {
    return 0.1 * sine_squared(3 * PI * x[0]) * rippled_chain(x, 1, n) + rippled_end(x[n - 1]);
}

static double test_2n(const double *x, int n) {
    double sum = 0;
    for (int i = 0; i < n; i++)
        sum += square(x[i] * x[i]) - 16 * x[i] * x[i] + 5 * x[i];
    return sum / 2;
}

static double cosine_mixture(const double *x, int n) {
    double waves = 0;
    for (int i = 0; i < n; i++)
        waves += cos(5 * PI * x[i]);
    return sphere(x, n) - waves / 10;
}

static double exponential(const double *x, int n) {
    return -exp(-0.5 * sphere(x, n));
}

static double rastrigin_18(const double *x, int n) {
    double sum = 0;
    for (int i = 0; i < n; i++)
        sum += x[i] * x[i] - cos(18 * x[i]);
    return sum;
}

static double sinusoidal(const double *x, int n) {
    double slow = 2.5, fast = 1;
    for (int i = 0; i < n; i++) {
        double sine = sin(x[i] - PI / 6), s2 = sine * sine;
        slow *= sine;
        fast *= sine * (5 + s2 * (16 * s2 - 20)); /* sin 5t from sin t */
    }
    return -(slow + fast);
}

/* Three coordinates for each atom; epsilon and sigma are 1. */
static double lennard_jones(const double *x, int n) {
    double sum = 0;
    for (int a = 0; a + 3 <= n; a += 3)
        for (int b = 0; b < a; b += 3) {
            double r2 =
                square(x[a] - x[b]) + square(x[a + 1] - x[b + 1]) + square(x[a + 2] - x[b + 2]);
            double attraction = 1 / (r2 * r2 * r2);
            sum += attraction * (attraction - 1);
        }
    return 4 * sum;
}

const named_function scalable_functions[] = {
    {"sphere", sphere},
    {"schwefel-2.22", schwefel_2_22},
    {"schwefel-1.2", schwefel_1_2},
    {"schwefel-2.21", schwefel_2_21},
    {"rosenbrock", rosenbrock},
    {"step", step},
    {"noisy-quartic", noisy_quartic},
    {"schwefel-2.26", schwefel_2_26},
    {"rastrigin", rastrigin},
    {"ackley", ackley},
    {"griewank", griewank},
    {"penalized1", penalized_1},
    {"penalized2", penalized_2},
    {"cosine-mixture", cosine_mixture},
    {"exponential", exponential},
    {"griewank200", griewank_200},
    {"lennard-jones", lennard_jones},
    {"rastrigin18", rastrigin_18},
    {"sinusoidal", sinusoidal},
    {"test2n", test_2n},
    {"test30n", test_30n},
    {NULL, NULL},
};
