/* Zaharie's adaptation, as in DEEP: each column's F and CR are set, in turn, to the value that
 * would make up for the variance that the column lost in the last generation. */
#include "searchers/composed/state.h"

#define GAMMA 0.9
#define MOST_F 2.0

/* Both are NaN where the rule has no answer. */
double zaharie_CR(double ratio, double F, int size) {
    double a = size * F * F - 1;
    return ratio < 1 ? NAN : -a + sqrt(a * a - size * (1 - ratio));
}

double zaharie_F(double ratio, double CR, int size) {
    double b = size * (ratio - 1) + CR * (2 - CR);
    return b < 0 || CR <= 0 ? NAN : sqrt(b / (2 * size * CR));
}

static const double *column_variances(const searcher *s) {
    const composed *c = s->state;
    int size = s->population.size, stride = s->space->stride;
    double *restrict mean = c->column_sums, *restrict variance = mean + stride, share = 1.0 / size;
    s->kernels->combine(mean, 0, s->population.rows, stride, stride, &share, 0, size);
    memset(variance, 0, row_bytes(s->space));
    for (int i = 0; i < size; i++) {
        const double *row = row_of(&s->population, i);
        for (int j = 0; j < stride; j++)
            variance[j] += share * (row[j] - mean[j]) * (row[j] - mean[j]);
    }
    return variance;
}

static void finish_update(searcher *s, const double *variance) {
    composed *c = s->state;
    double F = 0, CR = 0;
    for (int j = 0; j < s->space->genes; j++) {
        if (parts_of(s)->crossover == CROSSOVER_NONE)
            c->column_CR[j] = 1;
        F += c->column_F[j];
        CR += c->column_CR[j];
    }
    s->report.F = F / s->space->genes;
    s->report.CR = CR / s->space->genes;
    copy_row(s->space, c->column_variance, variance);
}

void zaharie_start(searcher *s) {
    composed *c = s->state;
    const de_parts *parts = parts_of(s);
    stream random = trial_stream(s->context, FOR_BATCH, 1);
    double least = least_starting_F(s->space->genes);
    c->kept.shared = (traits){.F = {1, 1, 1}, .CR = 1};
    c->kept.zaharie_turn = draw_below(&random, 2);
    for (int j = 0; j < s->space->genes; j++) {
        c->column_F[j] = isnan(parts->F) ? draw_between(&random, least, MOST_F) : parts->F;
        c->column_CR[j] = isnan(parts->CR) ? draw_uniform(&random) : parts->CR;
    }
    finish_update(s, column_variances(s));
}

void zaharie_update(searcher *s) {
    composed *c = s->state;
    stream random = trial_stream(s->context, FOR_BATCH, 1);
    const double *variance = column_variances(s);
    double least = least_starting_F(s->space->genes);
    int size = s->population.size;
    c->kept.zaharie_turn ^= 1;
    for (int j = 0; j < s->space->genes; j++) {
        double ratio = variance[j] > 0 ? GAMMA * c->column_variance[j] / variance[j] : 0;
        if (c->kept.zaharie_turn) {
            double CR = zaharie_CR(ratio, c->column_F[j], size);
            c->column_CR[j] = CR > 0 && CR < 1 ? CR : draw_uniform(&random);
        } else {
            double F = zaharie_F(ratio, c->column_CR[j], size);
            c->column_F[j] = F > least && F < MOST_F ? F : draw_between(&random, least, MOST_F);
        }
    }
    finish_update(s, variance);
}
