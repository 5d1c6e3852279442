/* Functions of a set number of variables, with their standard constants. */
#include "objectives/objectives.h"

#include <math.h>
#include <stddef.h>

static double bohachevsky_1(const double *x, int n) {
    if (n != 2)
        return NAN;
    double waves = 0.3 * cos(3 * PI * x[0]) + 0.4 * cos(4 * PI * x[1]);
    return x[0] * x[0] + 2 * x[1] * x[1] + (0.7 - waves);
}

static double bohachevsky_2(const double *x, int n) {
    if (n != 2)
        return NAN;
    return x[0] * x[0] + 2 * x[1] * x[1] + 0.3 * (1 - cos(3 * PI * x[0]) * cos(4 * PI * x[1]));
}

static double branin(const double *x, int n) {
    if (n != 2)
        return NAN;
    double valley = x[1] - 5.1 / (4 * PI * PI) * x[0] * x[0] + 5 / PI * x[0] - 6;
    return valley * valley + 10 * (1 - 1 / (8 * PI)) * cos(x[0]) + 10;
}

static double camel(const double *x, int n) {
    if (n != 2)
        return NAN;
    double a = x[0] * x[0], b = x[1] * x[1];
    return a * (4 - 2.1 * a + a * a / 3) + x[0] * x[1] + 4 * b * (b - 1);
}

static double easom(const double *x, int n) {
    if (n != 2)
        return NAN;
    return -cos(x[0]) * cos(x[1]) * exp(-square(x[0] - PI) - square(x[1] - PI));
}

static double goldstein_price(const double *x, int n) {
    if (n != 2)
        return NAN;
    double s = x[0] + x[1], d = 2 * x[0] - 3 * x[1];
    return (1 + square(s + 1) * (19 - 14 * s + 3 * s * s)) *
           (30 + d * d * (18 - 16 * d + 3 * d * d));
}

static double hansen(const double *x, int n) {
    if (n != 2)
        return NAN;
    double first = 0, second = 0;
    for (int i = 1; i <= 5; i++) {
        first += i * cos((i - 1) * x[0] + i);
        second += i * cos((i + 1) * x[1] + i);
    }
    return first * second;
}

static double foxholes(const double *x, int n) {
    if (n != 2)
        return NAN;
    double sum = 1.0 / 500;
    for (int hole = 0; hole < 25; hole++) {
        double a = square(x[0] - 16 * (hole % 5 - 2)), b = square(x[1] - 16 * (hole / 5 - 2));
        sum += 1 / (hole + 1 + a * a * a + b * b * b);
    }
    return 1 / sum;
}

/* A rate law fitted to eleven measurements of an enzyme reaction. */
static double kowalik(const double *x, int n) {
    static const double rate[] = {0.1957, 0.1947, 0.1735, 0.1600, 0.0844, 0.0627,
                                  0.0456, 0.0342, 0.0323, 0.0235, 0.0246};
    static const double dilution[] = {0.25, 0.5, 1, 2, 4, 6, 8, 10, 12, 14, 16};
    if (n != 4)
        return NAN;
    double sum = 0;
    for (int i = 0; i < 11; i++) {
        double b = 1 / dilution[i];
        sum += square(rate[i] - x[0] * (b * b + b * x[1]) / (b * b + b * x[2] + x[3]));
    }
    return sum;
}

static double hartman(const double *x, int n, const double steepness[4][6],
                      const double centre[4][6]) {
    static const double depth[] = {1, 1.2, 3, 3.2};
    double sum = 0;
    for (int well = 0; well < 4; well++) {
        double distance = 0;
        for (int j = 0; j < n; j++)
            distance += steepness[well][j] * square(x[j] - centre[well][j]);
        sum -= depth[well] * exp(-distance);
    }
    return sum;
}

static double hartman_3(const double *x, int n) {
    static const double steepness[4][6] = {{3, 10, 30}, {0.1, 10, 35}, {3, 10, 30}, {0.1, 10, 35}};
    static const double centre[4][6] = {{0.3689, 0.1170, 0.2673},
                                        {0.4699, 0.4387, 0.7470},
                                        {0.1091, 0.8732, 0.5547},
                                        {0.03815, 0.5743, 0.8828}};
    return n == 3 ? hartman(x, n, steepness, centre) : NAN;
}

static double hartman_6(const double *x, int n) {
    static const double steepness[4][6] = {{10, 3, 17, 3.5, 1.7, 8},
                                           {0.05, 10, 17, 0.1, 8, 14},
                                           {3, 3.5, 1.7, 10, 17, 8},
                                           {17, 8, 0.05, 10, 0.1, 14}};
    static const double centre[4][6] = {{0.1312, 0.1696, 0.5569, 0.0124, 0.8283, 0.5886},
                                        {0.2329, 0.4135, 0.8307, 0.3736, 0.1004, 0.9991},
                                        {0.2348, 0.1451, 0.3522, 0.2883, 0.3047, 0.6650},
                                        {0.4047, 0.8828, 0.8732, 0.5743, 0.1091, 0.0381}};
    return n == 6 ? hartman(x, n, steepness, centre) : NAN;
}

static double shekel(const double *x, int n, int wells) {
    static const double centre[10][4] = {{4, 4, 4, 4}, {1, 1, 1, 1},    {8, 8, 8, 8}, {6, 6, 6, 6},
                                         {3, 7, 3, 7}, {2, 9, 2, 9},    {5, 5, 3, 3}, {8, 1, 8, 1},
                                         {6, 2, 6, 2}, {7, 3.6, 7, 3.6}};
    static const double width[] = {0.1, 0.2, 0.2, 0.4, 0.4, 0.6, 0.3, 0.7, 0.5, 0.5};
    if (n != 4)
        return NAN;
    double sum = 0;
    for (int well = 0; well < wells; well++) {
        double distance = width[well];
        for (int j = 0; j < 4; j++)
            distance += square(x[j] - centre[well][j]);
        sum -= 1 / distance;
    }
    return sum;
}

static double shekel_5(const double *x, int n) {
    return shekel(x, n, 5);
}

static double shekel_7(const double *x, int n) {
    return shekel(x, n, 7);
}

static double shekel_10(const double *x, int n) {
    return shekel(x, n, 10);
}

const named_function fixed_size_functions[] = {
    {"bohachevsky1", bohachevsky_1},
    {"bohachevsky2", bohachevsky_2},
    {"branin", branin},
    {"camel", camel},
    {"easom", easom},
    {"foxholes", foxholes},
    {"goldstein-price", goldstein_price},
    {"hansen", hansen},
    {"hartman3", hartman_3},
    {"hartman6", hartman_6},
    {"kowalik", kowalik},
    {"shekel5", shekel_5},
    {"shekel7", shekel_7},
    {"shekel10", shekel_10},
    {NULL, NULL},
};
