#include "searchers/axes.h"

#include "searchers/tuning.h"

#define SHORT_STEP 1e-7 /* of the box */

typedef struct {
    score here;
    int32_t is_short, next, arrived, passes, finding;
} axes_state;

/* A trial's note is its number: twice its real's, plus one for a step down. */
typedef struct {
    axes_state kept;
    double *row;
    int32_t *broken; /* for each real, the constraint that a short step broke, plus one */
} axes;

static void lay_out(searcher *s, store *memory) {
    axes *a = s->state;
    s->note_size = sizeof(int32_t);
    store_keep_struct(memory, "state", &a->kept, sizeof a->kept);
    a->row = store_keep(memory, "row", 1, row_bytes(s->space), NULL);
    a->broken = store_keep(memory, "broken", s->space->limits.count ? s->space->real_count : 0,
                           sizeof(int32_t), NULL);
}

static void start(searcher *s, const search_start *from) {
    axes *a = s->state;
    a->kept = (axes_state){from->here, from->variant == AXES_SHORT_STEPS, .finding = -1};
    copy_row(s->space, a->row, from->row);
    if (a->kept.is_short)
        memset(a->broken, 0, (size_t)s->space->real_count * sizeof *a->broken);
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

static void look_for_thin_constraint(searcher *s, const cohort *answers, int i, int real) {
    axes *a = s->state;
    const constraint_limits *limits = &s->space->limits;
    const double *values = outputs_of(answers, i) + answers->width - limits->count;
    bool is_up = *(const int32_t *)note_of(answers, i) % 2 == 0;
    for (int c = 0; c < limits->count; c++)
        if (may_be_thin(s->context, c) && miss_of(limits, c, values[c]) > 0) {
            int32_t mark = is_up ? c + 1 : -c - 1;
            a->kept.finding = a->broken[real] == -mark ? c : a->kept.finding;
            a->broken[real] = mark;
            return;
        }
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
            look_for_thin_constraint(s, answers, i, real);
        else if (has_moved && is_usable(there) &&
                 fabs(there.value - here.value) <= PLATEAU_ROUNDING * fabs(here.value))
            a->kept.finding = j;
    }
    a->kept.arrived += answers->size;
    bool goes_on = a->kept.arrived < 2 * s->space->real_count && a->kept.finding < 0;
    search_findings *found = s->context->findings;
    if (!goes_on && a->kept.is_short && a->kept.finding >= 0)
        found->thin_constraint = a->kept.finding;
    if (!goes_on && !a->kept.is_short)
        *found = (search_findings){here.value, a->kept.finding, found->thin_constraint};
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
