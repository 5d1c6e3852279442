/* DEEP's scatter search step. Each trial is drawn from a box at one of the best individuals, which
 * leans away from a worse partner or toward a better one. It then meets its own parent as usual;
 * the original program first overwrites the population with copies of the best. */
#include "searchers/composed/state.h"
#include "support/portable_math.h"
#include "support/sort.h"

static void scatter_range(const void *job, const cohort *trials, int begin, int end,
                          workspace *work) {
    const searcher *s = job;
    (void)work;
    composed *c = s->state;
    const search_space *space = s->space;
    int size = s->population.size, elite = (int)ceil(sqrt(size));
    for (int i = begin; i < end; i++) {
        stream random = trial_stream(s->context, FOR_TRIAL, i);
        int rank = i % elite, partner = (rank + 1 + i / elite % (elite - 1)) % elite;
        const double *x = row_of(&s->population, c->ranking[rank]);
        const double *y = row_of(&s->population, c->ranking[partner]);
        double lean = (double)(partner - rank) / (elite - 1); /* alpha times beta */
        double *trial = row_of(trials, i);
        for (int j = 0; j < space->genes; j++) {
            double gene = x[j] + (y[j] - x[j]) / 2 * (2 * draw_uniform(&random) - 1 - lean);
            bool inside = gene >= space->low[j] && gene <= space->high[j];
            trial[j] = inside ? gene
                              : repaired(parts_of(s)->repair, gene, x[j], space->low[j],
                                         space->high[j], &random);
        }
        if (traits_vary(parts_of(s)->adaptation))
            *traits_of(trials, i) = c->member_traits[c->ranking[rank]];
        s->context->donors[i] = (i + 1 + draw_below(&random, size - 1)) % size;
    }
}

void scatter_trials(searcher *s, const cohort *trials) {
    composed *c = s->state;
    rank_scores(c->ranking, s->population.size, s->population.scores, c->spare);
    for_trials(s->context, trials, scatter_range, s);
}
