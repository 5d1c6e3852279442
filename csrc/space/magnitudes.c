#include "space/magnitudes.h"

#include <math.h>

#include "support/portable_math.h"

#define WIDE_TWO_SIDED 1e4 /* the least magnitude of a wide range around 0, */
#define WIDE_FROM_ZERO 2e3 /* and of one that begins there */
#define WIDE_RATIO 1e4     /* between the ends of one that does not reach 0 */
#define START_RATIO 1e3    /* between a bound and a start that is taken to set the scale */
#define UNIT_FROM_ZERO 0.01
#define SMALLEST_UNIT 1e-9  /* unless a start is smaller */
#define MEANS_NO_BOUND 1e12 /* a bound this far out gets no linear stretch */
#define INFINITE_REACH 1e20 /* times the scale */
#define SERIES_BELOW 0.01   /* where exp and log would lose the digits of a small number */

static double portable_asinh(double t) {
    double size = fabs(t);
    if (size < SERIES_BELOW)
        return t - t * t * t * (1.0 / 6 - t * t * (3.0 / 40 - t * t * (15.0 / 336)));
    double root = size < 1e100 ? sqrt(size * size + 1) : size;
    return copysign(portable_log(size + root), t);
}

static double portable_sinh(double u) {
    if (fabs(u) < SERIES_BELOW)
        return u + u * u * u * (1.0 / 6 + u * u * (1.0 / 120 + u * u / 5040));
    double grown = portable_exp(fabs(u));
    return copysign(0.5 * (grown - 1 / grown), u);
}

bool plan_magnitudes(log_column *v, double low, double high, double start, bool only_infinite) {
    double far = greater(fabs(low), fabs(high)), near = greater(greater(low, -high), 0);
    bool two_sided = low < 0 && high > 0;
    bool is_wide = two_sided  ? far >= WIDE_TWO_SIDED
                   : near > 0 ? far >= WIDE_RATIO * near
                              : far >= WIDE_FROM_ZERO || (start > 0 && far >= START_RATIO * start);
    if (far < INFINITY && (only_infinite || !is_wide))
        return false;
    double unit = two_sided  ? 1
                  : near > 0 ? greater(near, SMALLEST_UNIT * lesser(far, 1))
                             : UNIT_FROM_ZERO;
    if (start > 0)
        unit = two_sided ? lesser(start, greater(1, start / START_RATIO))
                         : lesser(start, greater(unit, start / START_RATIO));
    double reach = lesser(INFINITE_REACH * greater(start, 1), 1e150);
    v->unit = unit = greater(unit, 1e-150);
    v->low = low > -INFINITY ? low : lesser(-reach, 2 * lesser(high, 0));
    v->high = high < INFINITY ? high : greater(reach, 2 * greater(low, 0));
    v->knee = v->knee_value = v->knee_slope = INFINITY;
    if (far < MEANS_NO_BOUND * greater(start, 1)) {
        v->knee_value = far / greater(portable_asinh(far / unit), 1);
        v->knee = portable_asinh(v->knee_value / unit);
        v->knee_slope = sqrt(v->knee_value * v->knee_value + unit * unit);
    }
    return true;
}

double value_of_gene(const log_column *v, double gene) {
    double x = v->unit == 0 ? portable_exp(gene)
               : fabs(gene) <= v->knee
                   ? v->unit * portable_sinh(gene)
                   : copysign(v->knee_value + (fabs(gene) - v->knee) * v->knee_slope, gene);
    return clamp(x, v->low, v->high);
}

double gene_of_value(const log_column *v, double x) {
    if (v->unit == 0)
        return portable_log(x);
    if (fabs(x) <= v->knee_value)
        return portable_asinh(x / v->unit);
    return copysign(v->knee + (fabs(x) - v->knee_value) / v->knee_slope, x);
}

double slope_at_value(const log_column *v, double x) {
    return lesser(sqrt(x * x + v->unit * v->unit), v->knee_slope);
}
