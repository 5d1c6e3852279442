/* DEEP's scatter search step. Each trial is drawn from a box at one of the best individuals, which
 * leans away from a worse partner or toward a better one. It then meets its own parent as usual;
 * the original program first overwrites the population with copies of the best. */
#include "operators/composed.h"
#include "support/portable_math.h"
#include "support/sort.h"

static void scatter_range(pyde_run *run, int begin, int end, workspace *work) {
    (void)work;
    composed *c = run->method_state;
    const search_space *space = &run->space;
    int size = run->population.size, elite = (int)ceil(sqrt(size));
    for (int i = begin; i < end; i++) {
        stream random = trial_stream(run, FOR_TRIAL, i);
        int rank = i % elite, partner = (rank + 1 + i / elite % (elite - 1)) % elite;
        const double *x = row_of(run, &run->population, c->ranking[rank]);
        const double *y = row_of(run, &run->population, c->ranking[partner]);
        double lean = (double)(partner - rank) / (elite - 1); /* alpha times beta */
        double *trial = row_of(run, &run->trials, i);
        for (int j = 0; j < space->genes; j++) {
            double gene = x[j] + (y[j] - x[j]) / 2 * (2 * draw_uniform(&random) - 1 - lean);
            bool inside = gene >= space->low[j] && gene <= space->high[j];
            trial[j] = inside ? gene
                              : repaired(run->settings.repair, gene, x[j], space->low[j],
                                         space->high[j], &random);
        }
        if (traits_vary(run->settings.adaptation))
            c->trial_traits[i] = c->member_traits[c->ranking[rank]];
        run->dedup_donors[i] = (i + 1 + draw_below(&random, size - 1)) % size;
    }
}

void scatter_trials(pyde_run *run) {
    composed *c = run->method_state;
    rank_scores(c->ranking, run->population.size, run->population.scores, c->spare);
    for_trials(run, scatter_range);
}
