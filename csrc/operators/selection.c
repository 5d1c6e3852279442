#include "operators/selection.h"

#include "support/portable_math.h"

static bool penalties_count_now(const search_context *context) {
    const leniency *rule = &context->selection;
    return rule->penalty_count > 0 && rule->penalty_every > 0 &&
           context->tally.generations % rule->penalty_every == 0;
}

bool selection_is_lenient(const search_context *context) {
    return context->selection.temperature > 0 || penalties_count_now(context);
}

bool wins_by_chance(const search_context *context, const cohort *trials, int i,
                    const cohort *rivals, int k) {
    score trial = trials->scores[i], rival = rivals->scores[k];
    if (trial.violation > rival.violation || trial.value == INFINITY)
        return false;
    stream random = trial_stream(context, FOR_SELECTION, i);
    if (penalties_count_now(context))
        for (int p = 0; p < context->selection.penalty_count; p++)
            if (outputs_of(trials, i)[p] < outputs_of(rivals, k)[p] &&
                draw_uniform(&random) < context->selection.penalty_ranks[p])
                return true;
    double temperature = context->selection.temperature;
    return temperature > 0 &&
           draw_uniform(&random) < portable_exp((rival.value - trial.value) / temperature);
}
