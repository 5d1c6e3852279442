#include "methods/noisy/twins.h"

#include "methods/noisy/tuning.h"
#include "support/portable_math.h"

#define DEVIATION_PER_GAP 0.886 /* sqrt(pi) / 2 */

void make_twins(cohort *trials) {
    int twins = greater_int(1, (int)(trials->size / TRIALS_PER_TWIN + 0.5));
    for (int i = 0; i < 2 * twins; i += 2) {
        memcpy(row_of(trials, i + 1), row_of(trials, i), trials->stride * sizeof(double));
        memcpy(note_of(trials, i + 1), note_of(trials, i), trials->note_size);
    }
}

/* Equal scores share a rank, as draws of a count often do. Returns the variance of the ranks. */
static double write_ranks(const cohort *answers, const int32_t *order, double *ranks) {
    int size = answers->size;
    double squares = 0;
    for (int begin = 0, end = 0; begin < size; begin = end) {
        while (end < size && !is_better(answers->scores[order[begin]], answers->scores[order[end]]))
            end++;
        double rank = 0.5 * (begin + end - size);
        for (int k = begin; k < end; k++)
            ranks[order[k]] = rank;
        squares += (end - begin) * rank * rank;
    }
    return squares / (size - 1);
}

static void blend(double *mean, double *count, double value) {
    *count = lesser(*count + 1, TWINS_REMEMBERED);
    *mean += (value - *mean) / *count;
}

/* Answers come in the order of their tickets, so twins that are both here are neighbours. */
void read_twins(noise_gauge *gauge, const cohort *answers, const int32_t *order, double *ranks) {
    double variance = write_ranks(answers, order, ranks);
    for (int i = 1; i < answers->size; i++) {
        if (memcmp(row_of(answers, i - 1), row_of(answers, i), answers->stride * sizeof(double)))
            continue;
        score first = answers->scores[i - 1], second = answers->scores[i];
        double apart = ranks[i] - ranks[i - 1], gap = fabs(first.value - second.value);
        if (variance > 0)
            blend(&gauge->share, &gauge->ranked, apart * apart / (2 * variance));
        if (is_usable(first) && is_usable(second) && gap < INFINITY)
            blend(&gauge->deviation, &gauge->measured, DEVIATION_PER_GAP * gap);
    }
}
