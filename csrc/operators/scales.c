#include "operators/scales.h"

#define SIZES_IN_A_SIDE 100.0 /* of the function, by which a real may change it over its length */
#define NOTABLE_RATIO 30.0    /* between two scales */
#define MOST_REACHES 1e3      /* a position such as a date is far larger than its scale */
#define LONGEST_STEP 0.1      /* of a length */

static double own_length(plain_real x) {
    return lesser(MAGNITUDES_IN_A_SIDE * x.magnitude, x.high - x.low);
}

double guessed_length(plain_real x) {
    double side = x.high - x.low, own = own_length(x);
    return own > SHORTEST_LENGTH && NOTABLE_RATIO * own < side ? own : side;
}

bool is_box_loose(const search_space *space, const double *row) {
    for (int k = 0; k < space->real_count; k++) {
        int j = space->reals[k];
        plain_real x = plain_real_at(space, j, frame_value(space, j, row[j]));
        if (guessed_length(x) < x.high - x.low)
            return true;
    }
    return space->wide_count > 0;
}

bool lie_together(const search_space *space, const double *a, const double *b, double share) {
    double squares = 0;
    for (int k = 0; k < space->real_count; k++) {
        int j = space->reals[k];
        plain_real x = plain_real_at(space, j, frame_value(space, j, a[j]));
        double gap = (frame_value(space, j, b[j]) - x.value) /
                     greater(guessed_length(x), DEEPEST_MAGNITUDE * (x.high - x.low));
        squares += gap * gap;
    }
    return squares < share * share;
}

bool scales_guess(const search_space *space, const double *values, double *scale) {
    bool is_own = false;
    frame_scale(space, values, scale);
    for (int k = 0; k < space->real_count; k++) {
        int j = space->reals[k];
        plain_real x = plain_real_at(space, j, values[j]);
        if (guessed_length(x) < x.high - x.low)
            scale[j] = 1 / guessed_length(x);
        is_own |= scale[j] != space->scale[j];
    }
    return is_own;
}

/* Over its length, each real changes the function about as much as the others do. */
void scales_from_slopes(const search_space *space, const double *values, const double *slopes,
                        double size, double *scale) {
    double height = SIZES_IN_A_SIDE * size;
    for (int k = 0; k < space->real_count; k++) {
        int j = space->reals[k];
        height = greater(slopes[k] * own_length(plain_real_at(space, j, values[j])), height);
    }
    copy_row(space, scale, space->scale);
    for (int k = 0; k < space->real_count; k++) {
        int j = space->reals[k];
        plain_real x = plain_real_at(space, j, values[j]);
        double length = lesser(height / slopes[k], x.high - x.low);
        scale[j] = 1 / greater(greater(length, own_length(x)), SHORTEST_LENGTH);
    }
}

bool scales_differ(const search_space *space, const double *scale, const double *other) {
    double least = INFINITY, most = 0;
    for (int k = 0; k < space->real_count; k++) {
        double ratio = scale[space->reals[k]] / other[space->reals[k]];
        least = lesser(ratio, least);
        most = greater(ratio, most);
    }
    return most > NOTABLE_RATIO * least || greater(most, 1 / least) > NOTABLE_RATIO * NOTABLE_RATIO;
}

double balanced_step(double noise, double slope, double length, bool is_central) {
    double share = lesser(noise / (slope * length), 1);
    share = is_central && share > 0 ? portable_pow(share, 1.0 / 3) : sqrt(share);
    return length * lesser(share, LONGEST_STEP);
}

difference difference_after(difference earlier, difference made) {
    bool was_noise = made.step < earlier.step && earlier.bend > 0 && !is_jump(earlier) &&
                     made.bend * earlier.change >= earlier.bend * made.change;
    made.noise = was_noise ? greater(earlier.bend / 2, earlier.noise) : earlier.noise;
    return made;
}

/* A change that is lost in the noise may be as large as that. */
static double slope_of(difference d, signal_level f) {
    return greater(d.change, f.noise) / d.step;
}

/* Over about this length the slope changes by itself. Until a bend has shown it, that is the
 * variable's magnitude, held within reach of where it would change the function by its own size. */
static double length_of(plain_real x, difference d, signal_level f) {
    double reach = f.size / slope_of(d, f);
    double length = clamp(x.magnitude, reach, MOST_REACHES * reach);
    if (d.bend > 10 * f.noise)
        length = d.step * d.change / d.bend;
    else if (d.bend >= 0)
        length = greater(d.step * d.change / (10 * f.noise), length);
    return clamp(length, SHORTEST_LENGTH, x.high - x.low);
}

static double error_of(double step, double slope, double length, double noise, bool is_central) {
    return noise / (slope * step) + (step / length) * (is_central ? step / length / 6 : 0.5);
}

difference_plan plan_difference(plain_real x, difference last, signal_level f, bool is_central) {
    f.noise = greater(last.noise, f.noise);
    double slope = slope_of(last, f), length = length_of(x, last, f);
    double step = balanced_step(f.noise, slope, length, is_central);
    return (difference_plan){step, error_of(step, slope, length, f.noise, is_central)};
}

double difference_error(plain_real x, difference made, signal_level f) {
    f.noise = greater(made.noise, f.noise);
    return error_of(made.step, slope_of(made, f), length_of(x, made, f), f.noise, made.bend >= 0);
}
