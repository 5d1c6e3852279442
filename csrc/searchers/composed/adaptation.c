/* How F and CR change. */
#include "searchers/composed/state.h"
#include "support/portable_math.h"

#define ALI_LEAST_F 0.4
#define JDE_RENEWAL 0.1
#define JDE_LEAST_F 0.1
#define ENTROPY_STEP 0.1
#define ENTROPY_RESET 0.5
#define SUCCESS_SPREAD 0.1
/* The original program allows 2, but three differences that large mostly leave the box. */
#define MOST_EVOLVED_F 1.0
#define LEAST_P 0.01 /* keeps the sum of p away from 0 */

/* Equation 4 of the 2022 paper, with its misprint corrected. */
double ali_weight(double least, double most) {
    double small = lesser(fabs(least), fabs(most)), large = greater(fabs(least), fabs(most));
    return large > 0 ? greater(ALI_LEAST_F, 1 - small / large) : ALI_LEAST_F;
}

void draw_triangle_weights(stream *random, double p[3]) {
    p[0] = 1;
    p[1] = draw_between(random, 0.75, 1);
    p[2] = draw_between(random, 0.5, p[1]);
}

static void report_weights(searcher *s, const void *first, size_t step, int count) {
    const de_parts *parts = parts_of(s);
    bool all_three =
        parts->adaptation == ADAPTATION_EVOLVED && parts->strategy == STRATEGY_TRIANGULAR;
    double F = 0, CR = 0;
    for (int i = 0; i < count; i++) {
        const traits *used = (const traits *)((const char *)first + (size_t)i * step);
        F += all_three ? (used->F[0] + used->F[1] + used->F[2]) / 3 : used->F[0];
        CR += used->CR;
    }
    s->report.F = F / count;
    s->report.CR = parts->crossover == CROSSOVER_NONE ? 1 : CR / count;
}

void adaptation_start(searcher *s) {
    composed *c = s->state;
    const de_parts *parts = parts_of(s);
    c->kept.shared = (traits){.F = {parts->F, parts->F, parts->F}, .CR = parts->CR};
    for (int k = 0; k < SUCCESS_MEMORY; k++) {
        c->kept.memory_F[k] = parts->F;
        c->kept.memory_CR[k] = parts->CR;
    }
    if (parts->adaptation == ADAPTATION_ZAHARIE) {
        zaharie_start(s);
        return;
    }
    report_weights(s, &c->kept.shared, 0, 1);
    if (!traits_vary(parts->adaptation))
        return;
    for (int i = 0; i < s->population.size; i++) {
        traits *own = &c->member_traits[i];
        stream random = trial_stream(s->context, FOR_SELECTION, i);
        *own = c->kept.shared;
        draw_triangle_weights(&random, own->p);
        for (int k = 0; k < 3 && isnan(parts->F); k++)
            own->F[k] = draw_between(&random, least_starting_F(s->space->genes), MOST_EVOLVED_F);
    }
    report_weights(s, c->member_traits, sizeof(traits), s->population.size);
}

void adaptation_before_breeding(searcher *s) {
    composed *c = s->state;
    const de_parts *parts = parts_of(s);
    stream random = trial_stream(s->context, FOR_BATCH, 0);
    if (parts->adaptation == ADAPTATION_FIXED) {
        c->kept.shared.F[0] = draw_between(&random, parts->F, parts->F_high);
    } else if (parts->adaptation == ADAPTATION_ALI) {
        score_summary values = cohort_summary(&s->population);
        c->kept.shared.F[0] = values.count ? ali_weight(values.least, values.most) : 1;
    }
}

/* DEIE's equations 16 and 17. */
static double drift(double value, double step, stream *random) {
    double moved = value + step * draw_uniform(random);
    return moved > 0 && moved <= 1 ? moved : ENTROPY_RESET;
}

static void recall_success(const composed *c, stream *random, traits *trial) {
    int k = draw_below(random, SUCCESS_MEMORY);
    double F;
    do
        F = c->kept.memory_F[k] + SUCCESS_SPREAD * draw_cauchy(random);
    while (F <= 0);
    trial->F[0] = lesser(F, 1);
    trial->CR = clamp(c->kept.memory_CR[k] + SUCCESS_SPREAD * draw_bell(random), 0, 1);
}

void adapt_trial(const searcher *s, int i, bool exploring, stream *random, traits *trial) {
    const composed *c = s->state;
    *trial = c->member_traits[i];
    switch (parts_of(s)->adaptation) {
    case ADAPTATION_RANDOM: /* equation 5 of the 2022 paper */
        trial->F[0] = -0.5 + 2 * draw_uniform(random);
        break;
    case ADAPTATION_JDE: /* CAPR's equations 4 and 5 */
        if (draw_uniform(random) < JDE_RENEWAL)
            trial->F[0] = draw_between(random, JDE_LEAST_F, 1);
        if (draw_uniform(random) < JDE_RENEWAL)
            trial->CR = draw_uniform(random);
        break;
    case ADAPTATION_ENTROPY:
        if (c->kept.state_count > 0) {
            double step = (exploring ? ENTROPY_STEP : -ENTROPY_STEP) * c->kept.entropy;
            trial->F[0] = drift(trial->F[0], step, random);
            trial->CR = drift(trial->CR, step, random);
            c->member_traits[i] = *trial; /* they change whether or not the trial wins */
        }
        break;
    case ADAPTATION_SUCCESS_HISTORY:
        recall_success(c, random, trial);
        break;
    default:
        break;
    }
}

/* DEEP's equations 7 and 8: the trial's own mutation, applied to F and p. An F outside (0, 1] is
 * drawn again as at the start, and p is held in [0.01, 1]. */
void evolve_traits(const traits *members, const mutation *step, int genes, stream *random,
                   traits *trial) {
    for (int k = 0; k < 3; k++) {
        double F = members[step->base].F[k], p = members[step->base].p[k];
        for (int d = 0; d < 2; d++) {
            const traits *plus = &members[step->plus[d]], *minus = &members[step->minus[d]];
            F += step->weight[d] * (plus->F[k] - minus->F[k]);
            p += step->weight[d] * (plus->p[k] - minus->p[k]);
        }
        trial->F[k] = F > 0 && F <= MOST_EVOLVED_F
                          ? F
                          : draw_between(random, least_starting_F(genes), MOST_EVOLVED_F);
        trial->p[k] = clamp(p, LEAST_P, 1);
    }
}

/* SHADE (Tanabe and Fukunaga 2013): means weighted by the gain, Lehmer's for F. */
static void remember_success(searcher *s, const cohort *trials) {
    composed *c = s->state;
    double total = 0, F = 0, F_squared = 0, CR = 0;
    for (int i = 0; i < trials->size; i++) {
        double weight = gain(s->population.scores[parent_of(s, trials, i)], trials->scores[i]);
        const traits *used = traits_of(trials, i);
        total += weight;
        F += weight * used->F[0];
        F_squared += weight * used->F[0] * used->F[0];
        CR += weight * used->CR;
    }
    if (!(F > 0))
        return;
    c->kept.memory_F[c->kept.memory_next] = F_squared / F;
    c->kept.memory_CR[c->kept.memory_next] = CR / total;
    c->kept.memory_next = (c->kept.memory_next + 1) % SUCCESS_MEMORY;
}

void adaptation_before_selection(searcher *s, const cohort *trials) {
    composed *c = s->state;
    adaptation_kind kind = parts_of(s)->adaptation;
    if (is_due(generation_of(s), parts_of(s)->scatter_every) || kind == ADAPTATION_ZAHARIE)
        return;
    if (kind == ADAPTATION_SUCCESS_HISTORY)
        remember_success(s, trials);
    if (traits_vary(kind))
        report_weights(s, trials->notes, trials->note_size, trials->size);
    else
        report_weights(s, &c->kept.shared, 0, 1);
}
