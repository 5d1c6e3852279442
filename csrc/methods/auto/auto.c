#include "methods/auto/auto.h"

#include "methods/auto/plan.h"

enum { LEAST_CAPACITY = 32, USUAL_CAPACITY = 256, GENES_IN_A_POPULATION = 1 << 21 };

static void size_batches(const run_settings *s, search_context *context) {
    const search_space *space = &context->space;
    int useful = greater_int(MEMBERS_PER_GENE * space->genes, USUAL_CAPACITY);
    int affordable = greater_int(GENES_IN_A_POPULATION / space->stride, LEAST_CAPACITY);
    int needed = greater_int(s->min_batch, space->start_count);
    context->capacity =
        s->popsize ? s->popsize : greater_int(lesser_int(useful, affordable), needed);
    /* Where only generations are counted, evaluations are free, and auto spends more of them. */
    bool is_free = s->max_generations != UNLIMITED && s->max_evals == UNLIMITED;
    int wide = s->popsize ? s->popsize : lesser_int(context->capacity, WIDE_BATCH);
    context->least_batch = is_free ? greater_int(wide, s->min_batch) : s->min_batch;
}

static void lay_out_track(auto_run *a, track *t, store *memory) {
    static const searcher_kind *const kinds[] = {ROSTER(ROSTER_KIND)};
    t->all = a;
    t->kept.descended = FAILED_SCORE;
    t->saved = store_section(memory, "track", 0, 1);
    store_keep_struct(memory, "state", &t->kept, sizeof t->kept);
    t->round_row = store_keep(memory, "round_row", 1, row_bytes(a->space), NULL);
    for (int id = 0; id < SEARCHER_COUNT; id++)
        enlist(&a->base, &t->searchers[id], kinds[id], NULL, 0, memory);
}

static void lay_out(search_method *m, const void *options, store *memory) {
    (void)options;
    auto_run *a = (auto_run *)m;
    a->context = m->context;
    a->space = &m->context->space;
    a->kept = (auto_state){FAILED_SCORE, FAILED_SCORE, .typical_value = NAN, .champion_kind = -1};
    a->saved = store_section(memory, "auto", 0, 1);
    store_keep_struct(memory, "state", &a->kept, sizeof a->kept);
    a->champion_row = store_keep(memory, "champion_row", 1, row_bytes(a->space), NULL);
    archive_lay_out(&a->archive, a->context, memory, ARCHIVE_SIZE);
    lay_out_track(a, &a->track, memory);
}

static int choose(search_method *m) {
    auto_run *a = (auto_run *)m;
    if (!a->kept.has_started)
        plan_start(&a->track);
    a->kept.has_started = true;
    return 0;
}

static void propose(search_method *m, int owner, cohort *trials) {
    (void)owner;
    searcher *s = briefed(&((auto_run *)m)->track);
    s->kind->propose(s, trials);
}

static batch_role role(const search_method *m, int owner) {
    (void)m, (void)owner;
    return ENDS_GENERATION;
}

static void observe(track *t, const cohort *answers) {
    auto_run *a = t->all;
    int leader = cohort_leader(answers);
    if (!is_better(t->kept.round_best, answers->scores[leader])) {
        t->kept.round_best = answers->scores[leader];
        copy_row(a->space, t->round_row, row_of(answers, leader));
    }
    for (int i = 0; i < answers->size; i++)
        a->kept.constrained |= answers->scores[i].violation > 0 && !has_failed(answers->scores[i]);
    archive_offer(&a->archive, a->context, answers, t->kept.now.searcher == lbfgs_id);
}

static bool absorb(search_method *m, int owner, const cohort *answers) {
    (void)owner;
    track *t = &((auto_run *)m)->track;
    observe(t, answers);
    searcher *s = briefed(t);
    bool goes_on = s->kind->absorb(s, answers);
    if (s->kind->population != NO_POPULATION && t->kept.shown != t->kept.now.searcher) {
        population_of(t)->size = 0; /* it has no further use, and need not be saved */
        t->kept.shown = t->kept.now.searcher;
    }
    m->report = s->report;
    m->population_rests = s->kind->population != CONVERGING_POPULATION;
    plan_review(t, goes_on);
    return true;
}

static pyde_stop review(search_method *m, pyde_stop reason) {
    (void)m;
    return reason;
}

static searcher *shown(search_method *m) {
    track *t = &((auto_run *)m)->track;
    return &t->searchers[t->kept.shown];
}

static bool resume(search_method *m) {
    auto_run *a = (auto_run *)m;
    track *t = &a->track;
    if (t->searchers[t->kept.paused.searcher].saved->lost)
        t->kept.paused.end = 0;
    bool whole = !a->saved->lost && !t->saved->lost && !briefed(t)->saved->lost;
    if (!whole && a->context->tally.batches > 0) {
        plan_recover(t);
        a->kept.has_started = true;
    }
    return whole;
}

const method_kind auto_method = {sizeof(auto_run), size_batches, lay_out, choose, propose, role,
                                 absorb,           review,       shown,   resume};

bool auto_leave_out(search_method *m, const char *name) {
    static const char *const names[] = {[PART_LSRTDE] = "lsrtde",
                                        [PART_CMAES] = "cmaes",
                                        [PART_MOVES] = "moves",
                                        [PART_ANNEALING] = "annealing",
                                        [PART_ITEM_COSTS] = "item_costs",
                                        [PART_REFINE] = "refining",
                                        [PART_HOP] = "hops"};
    for (unsigned part = 0; part < sizeof names / sizeof *names; part++)
        if (m->kind == &auto_method && strcmp(name, names[part]) == 0)
            return (((auto_run *)m)->left_out = 1u << part);
    return false;
}
