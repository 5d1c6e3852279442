/* The searcher: it hands out the points of surveys and line searches, and gathers their answers. */
#include "searchers/lbfgs.h"

#include "operators/sampling.h"
#include "searchers/lbfgs/state.h"

enum { MOST_PAIRS = 60, LEAST_PAIRS = 4, PAIR_NUMBERS = 1 << 18 };

static void lay_out(searcher *s, store *memory) {
    lbfgs *q = s->state;
    size_t bytes = row_bytes(s->space);
    s->note_size = s->context->workers ? sizeof(lbfgs_note) : 0;
    double useful = lesser(4 * s->space->dimension + LEAST_PAIRS, MOST_PAIRS);
    q->memory = (int)clamp((double)PAIR_NUMBERS / s->space->stride, LEAST_PAIRS, useful);
    store_keep_struct(memory, "state", &q->kept, sizeof q->kept);
    q->row = store_keep(memory, "row", 1, bytes, NULL);
    q->gradient = store_keep(memory, "gradient", 1, bytes, NULL);
    q->direction = store_keep(memory, "direction", 1, bytes, NULL);
    q->probe_values = store_keep(memory, "probe_values", 2, bytes, NULL);
    q->steps = store_keep(memory, "steps", q->memory, bytes, NULL);
    q->changes = store_keep(memory, "changes", q->memory, bytes, NULL);
    q->curvatures = store_keep(memory, "curvatures", q->memory, sizeof(double), NULL);
    q->found_gradient =
        store_keep(memory, "found_gradient", s->context->form.has_derivatives, bytes, NULL);
    store_keep_struct(memory, "jitter", &q->known, sizeof q->known);
    int sides = 2 * s->space->real_count;
    q->dormant = store_keep(memory, "dormant", sides, sizeof(int32_t), &q->kept.dormant_count);
    q->edges = store_keep(memory, "edges", sides, sizeof(plateau_edge), &q->kept.dormant_count);
    q->found_row = store_keep(memory, "found_row", 1, bytes, NULL);
    q->anchor_row = store_keep(memory, "anchor_row", 1, bytes, NULL);
    q->sensitivities = store_scratch(memory, 1, bytes);
    q->coefficients = store_scratch(memory, q->memory, sizeof(double));
    q->products = store_scratch(memory, q->memory, sizeof(double));
    q->duals = store_scratch(memory, q->memory, bytes);
    q->step_squares = store_scratch(memory, q->memory, sizeof(double));
    q->change_squares = store_scratch(memory, q->memory, sizeof(double));
    q->sizes = store_scratch(memory, 1, bytes);
    q->spare = store_scratch(memory, 1, bytes);
    q->bends = store_scratch(memory, 1, bytes);
    q->new_scale = store_scratch(memory, 1, bytes);
    q->plain_row = store_scratch(memory, 1, bytes);
    q->frame.low = store_scratch(memory, 1, bytes);
    q->frame.high = store_scratch(memory, 1, bytes);
    q->frame.scale = store_keep(memory, "frame_scale", 1, bytes, NULL);
    q->guessed_scale = store_keep(memory, "guessed_scale", 1, bytes, NULL);
}

static void start(searcher *s, const search_start *from) {
    lbfgs *q = s->state;
    memset(&q->kept, 0, sizeof q->kept);
    q->kept.in_frame = from->variant == LBFGS_IN_FRAME;
    q->kept.may_wake = from->radius > POLISH_RADIUS;
    q->kept.woken_at = INFINITY;
    if (q->known.least_step > 0) /* it differs from place to place */
        q->known.patience = 0;
    lbfgs_move_to(s, from->row, from->here, from->radius);
}

/* ---- Proposing ---- */

static bool asks_for_given(const searcher *s) {
    const lbfgs *q = s->state;
    return !q->kept.searching && q->kept.survey == SURVEY_OF_GRADIENT && follows_given(s) &&
           !q->kept.checks_scales;
}

static int probe_count(const searcher *s) {
    const lbfgs *q = s->state;
    if (asks_for_given(s))
        return 1; /* a probe brings it, where the point itself might come from the cache */
    return q->kept.survey == SURVEY_OF_GRADIENT ? s->space->real_count * (is_central(q) ? 2 : 1)
           : q->kept.survey == SURVEY_OF_JITTER ? JITTER_PROBES
                                                : lbfgs_waking_probes(q);
}

static void write_probe(const searcher *s, int probe, const cohort *trials, int i) {
    const lbfgs *q = s->state;
    double *row = row_of(trials, i);
    copy_row(s->space, row, q->row);
    if (q->kept.survey == SURVEY_OF_GRADIENT)
        lbfgs_write_difference(s, probe, row);
    if (q->kept.survey == SURVEY_OF_JITTER)
        lbfgs_write_jitter_probe(s, probe, row);
    write_genes(s, row, row);
    if (q->kept.survey >= SURVEY_OF_EDGES)
        lbfgs_write_waking_probe(s, probe, i, row);
    if (asks_for_given(s))
        want_derivatives(&s->context->form, trials, i);
}

static int probes_in_batch(const searcher *s) {
    return lesser_int(probe_count(s) - lbfgs_of(s)->kept.next_probe, s->context->capacity);
}

static void propose_probes(searcher *s, cohort *trials) {
    const lbfgs *q = s->state;
    trials->size = probes_in_batch(s);
    for (int i = 0; i < trials->size; i++)
        write_probe(s, q->kept.next_probe + i, trials, i);
    double *genes = s->context->workspaces->point;
    write_genes(s, q->row, genes);
    pad_batch(s->context, trials, genes, NULL, 0);
}

static bool may_go_backward(const lbfgs *q) {
    return q->kept.survey == SURVEY_OF_GRADIENT && !is_central(q);
}

static bool lacks_probe(const searcher *s, int probe) {
    const lbfgs *q = s->state;
    return isnan(q->probe_values[probe]) &&
           (!may_go_backward(q) || isnan(q->probe_values[probe + s->space->real_count]));
}

/* With workers. A later pass takes a missing forward difference backward. */
static void propose_missing_probes(searcher *s, cohort *trials) {
    lbfgs *q = s->state;
    for (int k = 0; k < 2 * s->space->stride && q->kept.passes + q->kept.next_probe == 0; k++)
        q->probe_values[k] = NAN;
    while (trials->size == 0) {
        for (; q->kept.next_probe < probe_count(s) && trials->size < s->context->capacity;
             q->kept.next_probe++) {
            int probe = q->kept.next_probe;
            if (!lacks_probe(s, probe))
                continue;
            probe += may_go_backward(q) && q->kept.passes % 2 ? s->space->real_count : 0;
            ((lbfgs_note *)note_of(trials, trials->size))->probe = probe;
            write_probe(s, probe, trials, trials->size++);
        }
        q->kept.passes += q->kept.next_probe == probe_count(s);
        q->kept.next_probe %= probe_count(s);
    }
}

static void propose(searcher *s, cohort *trials) {
    lbfgs *q = s->state;
    lbfgs_enter_view(s);
    if (!q->kept.searching) {
        lbfgs_size_differences(s);
        (s->context->workers ? propose_missing_probes : propose_probes)(s, trials);
        return;
    }
    trials->size =
        batch_of(s->context, lesser(LENGTHS_PER_WORKER * s->brief.workers, MOST_LENGTHS));
    for (int i = 0; i < trials->size; i++) {
        double length =
            lbfgs_length_of_trial(s, trials, i) * (q->kept.passes ? 1 - 0.2 / q->kept.passes : 1);
        lbfgs_step_along(s, length, row_of(trials, i));
        write_genes(s, row_of(trials, i), row_of(trials, i));
        if (s->context->workers)
            ((lbfgs_note *)note_of(trials, i))->length = length;
        if (has_derivatives(s))
            want_derivatives(&s->context->form, trials, i);
    }
    if (s->context->workers && q->kept.passes++ == 0)
        q->kept.lengths = trials->size;
}

/* ---- Absorbing ---- */

static void absorb_probe(searcher *s, int probe, const cohort *answers, int i) {
    lbfgs *q = s->state;
    bool wakes = q->kept.survey >= SURVEY_OF_EDGES;
    q->probe_values[probe] =
        wakes && !is_usable(answers->scores[i]) ? INFINITY : answers->scores[i].value;
    if (wakes)
        lbfgs_note_waking_probe(s, answers, i);
}

static bool absorb_probes(searcher *s, const cohort *answers) {
    lbfgs *q = s->state;
    for (int i = 0, probes = probes_in_batch(s); i < probes; i++)
        absorb_probe(s, q->kept.next_probe++, answers, i);
    return q->kept.next_probe < probe_count(s) || lbfgs_finish_survey(s);
}

static bool absorb_given(searcher *s, const cohort *answers) {
    lbfgs *q = s->state;
    q->kept.passes = q->kept.next_probe = s->mid_step = 0;
    if (lbfgs_read_gradient(s, answers, 0))
        return lbfgs_adopt_gradient(s, q->found_gradient);
    q->kept.source = GRADIENT_MISSING;
    return true;
}

static bool absorb_steps(searcher *s, const cohort *trials) {
    lbfgs *q = s->state;
    int leader = cohort_leader(trials);
    if (is_better(trials->scores[leader], q->kept.found))
        q->kept.has_found_gradient = lbfgs_read_gradient(s, trials, leader);
    return lbfgs_finish_round(s, trials->scores[leader], lbfgs_length_of_trial(s, trials, leader));
}

/* A survey needs one answer for each probe. A line search goes on once half of its trials are in,
 * if one of them is a gain. */
static bool absorb_one(searcher *s, const cohort *answers) {
    lbfgs *q = s->state;
    score answer = answers->scores[0];
    const lbfgs_note *note = note_of(answers, 0);
    if (!q->kept.searching) {
        q->kept.arrived += lacks_probe(s, note->probe % probe_count(s));
        absorb_probe(s, note->probe, answers, 0);
        s->mid_step = q->kept.arrived < probe_count(s);
    } else {
        if (q->kept.arrived++ == 0 || is_better(answer, q->kept.leader)) {
            q->kept.leader = answer;
            q->kept.leader_length = note->length;
            if (is_better(answer, q->kept.found))
                q->kept.has_found_gradient = lbfgs_read_gradient(s, answers, 0);
        }
        bool suffices = s->context->workers > 1 && 2 * q->kept.arrived >= q->kept.lengths &&
                        is_better(q->kept.leader, q->kept.found);
        s->mid_step = q->kept.arrived < q->kept.lengths && !suffices;
    }
    if (s->mid_step)
        return true;
    q->kept.passes = q->kept.arrived = q->kept.next_probe = 0;
    return q->kept.searching ? lbfgs_finish_round(s, q->kept.leader, q->kept.leader_length)
                             : lbfgs_finish_survey(s);
}

static bool absorb(searcher *s, const cohort *answers) {
    lbfgs *q = s->state;
    lbfgs_enter_view(s);
    bool goes_on = asks_for_given(s)     ? absorb_given(s, answers)
                   : s->context->workers ? absorb_one(s, answers)
                   : q->kept.searching   ? absorb_steps(s, answers)
                                         : absorb_probes(s, answers);
    q->kept.found_minimum = !goes_on;
    bool wakes = !q->kept.searching && q->kept.survey >= SURVEY_OF_EDGES;
    return goes_on && (wakes || q->kept.slow_steps < SLOW_STEPS_ALLOWED);
}

static int passes(const searcher *s) {
    return lbfgs_of(s)->kept.passes;
}

bool lbfgs_found_minimum(const searcher *s) {
    return lbfgs_of(s)->kept.found_minimum;
}

double lbfgs_shortfall(const searcher *s) {
    return -lbfgs_of(s)->kept.log_length;
}

const searcher_kind lbfgs_searcher = {.name = "lbfgs",
                                      .version = 1,
                                      .state_size = sizeof(lbfgs),
                                      .lay_out = lay_out,
                                      .start = start,
                                      .propose = propose,
                                      .absorb = absorb,
                                      .passes = passes};
