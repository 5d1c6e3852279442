#include "operators/starts.h"

#include "operators/sampling.h"
#include "operators/scales.h"

/* Where a real's magnitude comes from, with equal chances. */
typedef enum { AS_WRITTEN, AS_EARLIER, AS_OTHERS, ANYWHERE, MAGNITUDE_SOURCES } magnitude_source;

/* A wide range all but does. The 0 of a logarithm does not count. */
static bool touches_zero(const search_space *space, int j) {
    const log_column *v = space_log_of(space, j);
    return v ? v->unit > 0 : space->low[j] <= 0 && space->high[j] >= 0;
}

bool some_range_touches_zero(const search_space *space) {
    for (int k = 0; k < space->real_count; k++)
        if (touches_zero(space, space->reals[k]))
            return true;
    return false;
}

/* From 0 to 1, with small numbers the likelier. */
static double draw_square(stream *random) {
    double u = draw_uniform(random);
    return u * u;
}

static double draw_below_end(double end, stream *random) {
    return end * portable_pow(DEEPEST_MAGNITUDE, draw_square(random));
}

/* That of real gene j where one of the better descents has ended. */
static double draw_earlier(const search_context *context, int j, stream *random) {
    const cohort *ends = &context->fit->minima.ends;
    const double *row =
        ends->size > 0 ? row_of(ends, (int)(draw_square(random) * ends->size)) : context->best_row;
    return plain_real_at(&context->space, j, frame_value(&context->space, j, row[j])).magnitude;
}

/* Reals often share a unit. This is a magnitude that one of them has had, or might have. */
static double draw_shared(const search_context *context, stream *random) {
    int j = context->space.reals[draw_below(random, context->space.real_count)];
    plain_real x = plain_real_at(&context->space, j, 0);
    double earlier = draw_below(random, 2) ? draw_earlier(context, j, random) : 0;
    return earlier > 0 ? earlier : draw_below_end(greater(-x.low, x.high), random);
}

static double draw_gene(const search_context *context, int j, double shared, stream *random) {
    const search_space *space = &context->space;
    plain_real x = plain_real_at(space, j, 0);
    double end = draw_between(random, x.low, x.high) < 0 ? x.low : x.high;
    double blur = portable_exp(draw_bell(random));
    int source = touches_zero(space, j) ? draw_below(random, MAGNITUDE_SOURCES) : AS_WRITTEN;
    double magnitude = source == AS_EARLIER  ? blur * draw_earlier(context, j, random)
                       : source == AS_OTHERS ? blur * shared
                       : source == ANYWHERE  ? draw_below_end(fabs(end), random)
                                             : 0;
    double value = copysign(magnitude, end);
    if (magnitude > 0 && value > x.low && value < x.high)
        return frame_gene(space, j, value);
    return draw_between(random, space->low[j], space->high[j]);
}

double draw_across_magnitudes(const search_context *context, int j, stream *random) {
    return draw_gene(context, j, draw_shared(context, random), random);
}

void sample_across_magnitudes(const search_context *context, cohort *trials, int count) {
    const search_space *space = &context->space;
    sample_uniformly(context, trials, count);
    for (int i = leading_starts(context); i < count; i++) {
        stream random = trial_stream(context, FOR_SELECTION, i);
        double shared = draw_shared(context, &random), *row = row_of(trials, i);
        for (int k = 0; k < space->real_count; k++)
            row[space->reals[k]] = draw_gene(context, space->reals[k], shared, &random);
    }
}
