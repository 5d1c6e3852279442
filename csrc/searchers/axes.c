#include "searchers/axes.h"

#include "searchers/tuning.h"

#define SHORT_STEP 1e-7 /* of the box */

typedef struct {
    score here;
    int32_t is_short, next, arrived, passes, finding;
} axes_state;

/* What a short step did. */
typedef struct {
    double miss;
    int32_t constraint, is_known;
} axes_breach;

/* A trial's note is its number: twice its real's, plus one for a step down. */
typedef struct {
    axes_state kept;
    double *row;
    axes_breach *breaches; /* by that number */
} axes;

static void lay_out(searcher *s, store *memory) {
    axes *a = s->state;
    s->note_size = sizeof(int32_t);
    store_keep_struct(memory, "state", &a->kept, sizeof a->kept);
    a->row = store_keep(memory, "row", 1, row_bytes(s->space), NULL);
    a->breaches =
        store_keep(memory, "breaches", s->space->limits.count ? 2 * s->space->real_count : 0,
                   sizeof(axes_breach), NULL);
}

static void start(searcher *s, const search_start *from) {
    axes *a = s->state;
    a->kept = (axes_state){from->here, from->variant == AXES_SHORT_STEPS, .finding = -1};
    copy_row(s->space, a->row, from->row);
    if (a->kept.is_short)
        memset(a->breaches, 0, 2 * (size_t)s->space->real_count * sizeof *a->breaches);
}

static void propose(searcher *s, cohort *trials) {
    axes *a = s->state;
    const search_space *space = s->space;
    int count = 2 * space->real_count;
    for (int size = batch_of(s->context, count - a->kept.next); trials->size < size;
         trials->size++) {
        int number = a->kept.next++ % count, j = space->reals[number / 2];
        stream random = trial_stream(s->context, FOR_TRIAL, trials->size);
        double *row = row_of(trials, trials->size);
        /* Of no set length, so that a period of the function cannot pass for a plateau. */
        double step = (a->kept.is_short ? SHORT_STEP : PLATEAU_WIDTH) *
                      (1 + draw_uniform(&random)) / space->scale[j];
        copy_row(space, row, a->row);
        row[j] = clamp(row[j] + (number % 2 ? -step : step), space->low[j], space->high[j]);
        *(int32_t *)note_of(trials, trials->size) = number;
    }
    a->kept.passes += a->kept.next >= count;
    a->kept.next *= a->kept.next < count;
}

static void note_short_step(searcher *s, const cohort *answers, int i) {
    axes *a = s->state;
    const constraint_limits *limits = &s->space->limits;
    const double *values = constraints_of(&s->context->form, answers, i);
    int number = *(const int32_t *)note_of(answers, i), j = s->space->reals[number / 2];
    if (has_failed(answers->scores[i]) || row_of(answers, i)[j] == a->row[j])
        return;
    a->breaches[number] = (axes_breach){.is_known = true};
    for (int c = 0; c < limits->count; c++)
        if (may_be_thin(s->context, c) && miss_of(limits, c, values[c]) > 0)
            a->breaches[number] = (axes_breach){miss_of(limits, c, values[c]), c, true};
}

/* |h| breaks on both sides of every axis that it depends on, by amounts that follow the steps. A
 * hinge leaves one side free, and an indicator jumps by the same amount. */
static int thin_constraint(const searcher *s) {
    const axes_breach *up = ((const axes *)s->state)->breaches,
                      *end = up + 2 * s->space->real_count;
    int thin = -1;
    for (const axes_breach *pair = up; pair < end; pair += 2)
        if (pair[0].miss > 0 && pair[1].miss > 0 && pair[0].constraint == pair[1].constraint &&
            pair[0].miss != pair[1].miss)
            thin = pair[0].constraint;
    for (int k = 0; k < end - up; k++)
        if (up[k].miss > 0 && up[k].constraint == thin && up[k ^ 1].is_known && up[k ^ 1].miss == 0)
            return -1;
    return thin;
}

static bool absorb(searcher *s, const cohort *answers) {
    axes *a = s->state;
    score here = a->kept.here;
    for (int i = 0; i < answers->size; i++) {
        int real = *(const int32_t *)note_of(answers, i) / 2, j = s->space->reals[real];
        score there = answers->scores[i];
        bool has_moved =
            fabs(row_of(answers, i)[j] - a->row[j]) * s->space->scale[j] > PLATEAU_WIDTH / 2;
        if (a->kept.is_short)
            note_short_step(s, answers, i);
        else if (has_moved && is_usable(there) &&
                 fabs(there.value - here.value) <= PLATEAU_ROUNDING * fabs(here.value))
            a->kept.finding = j;
    }
    a->kept.arrived += answers->size;
    bool goes_on = a->kept.arrived < 2 * s->space->real_count && a->kept.finding < 0;
    search_findings *found = s->context->findings;
    if (!goes_on && a->kept.is_short)
        found->thin_constraint = thin_constraint(s);
    if (!goes_on && !a->kept.is_short) {
        found->flat_value = here.value;
        found->flat_gene = a->kept.finding;
    }
    s->mid_step = goes_on && s->context->workers;
    return goes_on;
}

static int passes(const searcher *s) {
    return ((const axes *)s->state)->kept.passes;
}

const searcher_kind axes_searcher = {.name = "axes",
                                     .version = 1,
                                     .state_size = sizeof(axes),
                                     .lay_out = lay_out,
                                     .start = start,
                                     .propose = propose,
                                     .absorb = absorb,
                                     .passes = passes};
