#include "methods/auto/auto.h"

#include "methods/auto/fits.h"
#include "methods/auto/plan.h"
#include "methods/auto/rounds.h"
#include "methods/auto/tracks.h"

enum {
    LEAST_CAPACITY = 32,
    USUAL_CAPACITY = 256,
    CAPACITY_WITH_WORKERS = 1024,
    GENES_IN_A_POPULATION = 1 << 21
};

static void size_batches(const run_settings *s, search_context *context) {
    const search_space *space = &context->space;
    int useful = greater_int(MEMBERS_PER_GENE * space->genes,
                             context->workers ? CAPACITY_WITH_WORKERS : USUAL_CAPACITY);
    int affordable = greater_int(GENES_IN_A_POPULATION / space->stride, LEAST_CAPACITY);
    int needed = greater_int(s->min_batch, space->start_count);
    context->capacity =
        s->popsize ? s->popsize : greater_int(lesser_int(useful, affordable), needed);
    /* Where only generations are counted, evaluations are free, and auto spends more of them. */
    bool is_free =
        s->max_generations != UNLIMITED && s->max_evals == UNLIMITED && !context->workers;
    int wide = s->popsize ? s->popsize : lesser_int(context->capacity, WIDE_BATCH);
    context->least_batch = is_free ? greater_int(wide, s->min_batch) : s->min_batch;
}

static void lay_out_track(auto_run *a, track *t, store *memory) {
    static const searcher_kind *const kinds[] = {ROSTER(ROSTER_KIND)};
    t->all = a;
    t->kept.descended = FAILED_SCORE;
    t->saved = store_section(memory, "track", (int)(t - a->tracks), 1);
    store_keep_struct(memory, "state", &t->kept, sizeof t->kept);
    t->round_row = store_keep(memory, "round_row", 1, row_bytes(a->space), NULL);
    for (int id = 0; id < SEARCHER_COUNT; id++)
        enlist(&a->base, &t->searchers[id], kinds[id], NULL, (int)(t - a->tracks), memory);
}

static void lay_out(search_method *m, const void *options, store *memory) {
    (void)options;
    auto_run *a = (auto_run *)m;
    a->context = m->context;
    a->space = &m->context->space;
    a->kept = (auto_state){FAILED_SCORE, FAILED_SCORE, .champion_kind = -1, .checked_value = NAN};
    a->saved = store_section(memory, "auto", 0, 1);
    store_keep_struct(memory, "state", &a->kept, sizeof a->kept);
    a->champion_row = store_keep(memory, "champion_row", 1, row_bytes(a->space), NULL);
    archive_lay_out(&a->archive, a->context, memory, ARCHIVE_SIZE);
    double affordable = 2.0 * GENES_IN_A_POPULATION / a->context->capacity / a->space->stride;
    m->owners = a->context->workers ? (int)clamp(affordable, 3, MOST_TRACKS) : 1;
    a->tracks = store_object(memory, (size_t)m->owners * sizeof(track));
    for (int k = 0; a->tracks && k < m->owners; k++)
        lay_out_track(a, &a->tracks[k], memory);
}

static int choose(search_method *m) {
    auto_run *a = (auto_run *)m;
    if (a->context->workers)
        return choose_track(a);
    if (!a->kept.has_started)
        plan_start(a->tracks, choose_round(a));
    a->kept.has_started = true;
    return 0;
}

static void propose(search_method *m, int owner, cohort *trials) {
    track *t = &((auto_run *)m)->tracks[owner];
    searcher *s = briefed(t);
    s->kind->propose(s, trials);
    t->kept.batch = trials->size;
    t->kept.proposed_at = m->context->tally.evaluations;
}

static const searcher *searcher_of(const search_method *m, int owner) {
    const track *t = &((const auto_run *)m)->tracks[owner];
    return &t->searchers[t->kept.now.searcher];
}

/* With workers, a generation lasts for at least an answer from each. */
static batch_role role(const search_method *m, int owner) {
    (void)owner;
    int64_t answers = m->context->tally.evaluations - ((const auto_run *)m)->kept.generation_ended;
    return answers >= m->context->workers ? ENDS_GENERATION : ENDS_STEP;
}

static void observe(track *t, const cohort *answers) {
    auto_run *a = t->all;
    int leader = cohort_leader(answers);
    if (!is_better(t->kept.round_best, answers->scores[leader])) {
        t->kept.round_best = answers->scores[leader];
        copy_row(a->space, t->round_row, row_of(answers, leader));
    }
    for (int i = 0; i < answers->size && !a->kept.constrained; i++)
        if (answers->scores[i].violation > 0)
            a->kept.constrained = !has_failed(answers->scores[i]);
    archive_offer(&a->archive, a->context, answers, is_descent(t->kept.now.searcher));
}

static ticket_claim absorb(search_method *m, int owner, const cohort *answers) {
    auto_run *a = (auto_run *)m;
    track *t = &a->tracks[owner];
    int episodes = t->kept.episodes;
    observe(t, answers);
    t->kept.answers += answers->size;
    searcher *s = briefed(t);
    bool goes_on = s->kind->absorb(s, answers);
    if (s->kind->population != NO_POPULATION && t->kept.shown != t->kept.now.searcher) {
        population_of(t)->size = 0; /* it has no further use, and need not be saved */
        t->kept.shown = t->kept.now.searcher;
    }
    if (goes_on && s->mid_step)
        return WANTS_ALL;
    if (role(m, owner) == ENDS_GENERATION)
        a->kept.generation_ended = m->context->tally.evaluations;
    show_if_leading(t);
    m->population_rests =
        a->kept.shown_track != owner || s->kind->population != CONVERGING_POPULATION;
    if (a->kept.shown_track == owner)
        m->report = s->report;
    plan_review(t, goes_on);
    m->population_is_unchanged =
        m->owners == 1 && s->kind->population == NO_POPULATION && t->kept.episodes == episodes;
    return claim_of(s, t->kept.episodes == episodes);
}

/* A slow call may be the best of all, and some round should then build on it. */
static void overhear(search_method *m, const cohort *answer) {
    auto_run *a = (auto_run *)m;
    archive_offer(&a->archive, a->context, answer, false);
    track *t = &a->tracks[a->kept.shown_track];
    if (t->kept.is_live && is_better(answer->scores[0], rival_of(t)) &&
        is_better(answer->scores[0], t->kept.round_best))
        observe(t, answer);
}

static pyde_stop review(search_method *m, pyde_stop reason) {
    return m->context->form.is_fit ? review_fit((auto_run *)m, reason) : reason;
}

static searcher *shown(search_method *m) {
    auto_run *a = (auto_run *)m;
    track *t = &a->tracks[a->kept.shown_track];
    return &t->searchers[t->kept.shown];
}

static bool resume(search_method *m) {
    auto_run *a = (auto_run *)m;
    bool whole = !a->saved->lost;
    note_evidence(a);
    for (track *t = a->tracks; t < a->tracks + m->owners; t++) {
        if (t->searchers[t->kept.paused.searcher].saved->lost)
            t->kept.paused.end = 0;
        whole &= !t->saved->lost && !briefed(t)->saved->lost;
    }
    if (whole && a->context->rescaling != 1 && a->kept.has_started)
        plan_for_new_budget(a);
    if (whole || a->context->tally.batches == 0)
        return whole;
    for (track *t = a->tracks; t < a->tracks + m->owners; t++)
        t->kept.is_live = false;
    plan_recover(&a->tracks[a->kept.shown_track]);
    a->kept.has_started = true;
    return false;
}

const method_kind auto_method = {.size = sizeof(auto_run),
                                 .size_batches = size_batches,
                                 .lay_out = lay_out,
                                 .choose = choose,
                                 .propose = propose,
                                 .role = role,
                                 .absorb = absorb,
                                 .overhear = overhear,
                                 .searcher_of = searcher_of,
                                 .review = review,
                                 .shown = shown,
                                 .resume = resume};

bool auto_leave_out(search_method *m, const char *name) {
    static const char *const names[] = {[PART_LSRTDE] = "lsrtde",
                                        [PART_CMAES] = "cmaes",
                                        [PART_MOVES] = "moves",
                                        [PART_ANNEALING] = "annealing",
                                        [PART_ITEM_COSTS] = "item_costs",
                                        [PART_REFINE] = "refining",
                                        [PART_HOP] = "hops",
                                        [PART_GROUPS] = "groups"};
    for (unsigned part = 0; part < sizeof names / sizeof *names; part++)
        if (m->kind == &auto_method && strcmp(name, names[part]) == 0)
            return (((auto_run *)m)->left_out = 1u << part);
    return false;
}
