#include "methods/noisy/race.h"

#include "methods/noisy/tuning.h"
#include "support/sort.h"

/* A winner gives way after so many fresh calls that all broke a constraint, or that all failed. */
enum { MOST_ENTRANTS = 16, INFEASIBLE_CALLS = 2, FAILED_CALLS = 8 };

/* The calls at one point. */
typedef struct {
    double calls, count;        /* all, and those with a finite value, which alone enter the rest */
    double mean, squares;       /* Welford's */
    double violation, feasible; /* the mean, and the calls without any */
} draws;

typedef struct {
    draws heats[MOST_ENTRANTS], fresh;
    double calls_per_heat, answered; /* in the present heat */
    int32_t ranking[MOST_ENTRANTS];  /* the first `running` are still in the race */
    int32_t running, turn;
    int32_t serial; /* changes with the entrants or the winner, and makes earlier tickets void */
    int32_t is_decided;
} race_state;

typedef struct {
    int32_t serial, entrant;
} race_note;

typedef struct {
    race_state kept;
    cohort entrants; /* as last evaluated */
    double allowed;
    double *points; /* two, to compare */
} race;

static void lay_out(searcher *s, store *memory) {
    race *r = s->state;
    s->note_size = sizeof(race_note);
    store_keep_struct(memory, "state", &r->kept, sizeof r->kept);
    cohort_lay_out(&r->entrants, memory, MOST_ENTRANTS, s->space->stride, *(const int *)s->options);
    r->points = store_scratch(memory, 2, row_bytes(s->space));
}

static void add_draw(draws *d, score drawn) {
    d->calls++;
    if (has_failed(drawn) || !(fabs(drawn.value) < INFINITY))
        return;
    double step = drawn.value - d->mean;
    d->count++;
    d->mean += step / d->count;
    d->squares += step * (drawn.value - d->mean);
    d->violation += (drawn.violation - d->violation) / d->count;
    d->feasible += drawn.violation == 0;
}

static score score_of(const draws *d) {
    return d->count > 0 && !isnan(d->mean) ? (score){d->mean, d->violation} : FAILED_SCORE;
}

void race_clear(searcher *s) {
    race *r = s->state;
    r->kept = (race_state){.serial = r->kept.serial + 1};
    r->entrants.size = 0;
}

void race_enter(searcher *s, const double *row, score known) {
    race *r = s->state;
    const search_space *space = s->space;
    double *point = r->points, *other = r->points + space->stride;
    space_decode(space, row, s->context->workspaces, point);
    for (int i = 0; i < r->entrants.size; i++) {
        space_decode(space, row_of(&r->entrants, i), s->context->workspaces, other);
        if (!memcmp(point, other, (size_t)space->dimension * sizeof *point))
            return;
    }
    if (r->entrants.size == MOST_ENTRANTS)
        return;
    r->kept.ranking[r->entrants.size] = r->entrants.size;
    r->entrants.scores[r->entrants.size] = known;
    copy_row(space, row_of(&r->entrants, r->entrants.size++), row);
}

/* Each heat gets an equal share of the calls, and the first at least two for each entrant. */
void race_begin(searcher *s, double calls) {
    race_state *kept = &((race *)s->state)->kept;
    kept->running = ((race *)s->state)->entrants.size;
    while (kept->running > 2 && 2.0 * kept->running * bits_below((uint64_t)kept->running) > calls)
        kept->running--;
    kept->calls_per_heat = calls / greater(bits_below((uint64_t)kept->running), 1);
    if (kept->running == 1 || calls < 2)
        race_decide(s);
}

/* Ranks those that are running, and returns the variance of the noise at the leading two. */
static double rank_entrants(race_state *kept) {
    score merits[MOST_ENTRANTS];
    int32_t spare[MOST_ENTRANTS];
    for (int i = 0; i < MOST_ENTRANTS; i++)
        merits[i] = score_of(&kept->heats[i]);
    sort_by_score(kept->ranking, kept->running, merits, spare);
    double squares = 0, freedom = 0;
    for (int k = 0; k < lesser_int(kept->running, 2); k++) {
        squares += kept->heats[kept->ranking[k]].squares;
        freedom += greater(kept->heats[kept->ranking[k]].count - 1, 0);
    }
    double variance = squares / freedom;
    if (variance < INFINITY && kept->heats[0].count > 0)
        merits[0].value -= FAVOURITE_LEAD * sqrt(variance / kept->heats[0].count);
    sort_by_score(kept->ranking, kept->running, merits, spare);
    return variance;
}

void race_decide(searcher *s) {
    race_state *kept = &((race *)s->state)->kept;
    if (kept->is_decided)
        return;
    rank_entrants(kept);
    kept->is_decided = true;
    kept->serial++;
}

static void end_heat(searcher *s) {
    race_state *kept = &((race *)s->state)->kept;
    rank_entrants(kept);
    kept->answered = 0;
    kept->running = (kept->running + 1) / 2;
    if (kept->running == 1)
        race_decide(s);
}

/* Calls that show only whether a point is allowed say nothing of its value, so the next entrant's
 * fresh calls are as unbiased as the first's would have been. */
static void replace_unfit_winner(race *r) {
    race_state *kept = &r->kept;
    const draws *fresh = &kept->fresh;
    int winner = kept->ranking[0];
    if (fresh->feasible > 0 || kept->heats[winner].feasible > 0 ||
        (fresh->count < INFEASIBLE_CALLS && fresh->calls < FAILED_CALLS))
        return;
    kept->heats[winner] = *fresh;
    for (int k = 1; k < r->entrants.size; k++) {
        const draws *next = &kept->heats[kept->ranking[k]];
        if (next->calls > 0 ? !is_better(score_of(next), score_of(fresh))
                            : !is_better(r->entrants.scores[kept->ranking[k]], score_of(fresh)))
            continue;
        kept->ranking[0] = kept->ranking[k];
        kept->ranking[k] = winner;
        kept->fresh = (draws){0};
        kept->serial++;
        return;
    }
}

bool race_is_decided(const searcher *s) {
    return ((const race *)s->state)->kept.is_decided;
}

void race_allow(searcher *s, double trials) {
    ((race *)s->state)->allowed = trials;
}

static void propose(searcher *s, cohort *trials) {
    race *r = s->state;
    race_state *kept = &r->kept;
    double wanted = kept->is_decided ? r->allowed : ceil(kept->calls_per_heat - kept->answered);
    if (kept->is_decided && kept->fresh.feasible + kept->heats[kept->ranking[0]].feasible == 0)
        wanted = INFEASIBLE_CALLS;
    trials->size = (int)clamp(lesser(batch_of(s->context, wanted), r->allowed), 1, INT32_MAX);
    for (int i = 0; i < trials->size; i++) {
        kept->turn = kept->is_decided ? 0 : (kept->turn + 1) % kept->running;
        int entrant = kept->ranking[kept->turn];
        copy_row(s->space, row_of(trials, i), row_of(&r->entrants, entrant));
        *(race_note *)note_of(trials, i) = (race_note){kept->serial, entrant};
    }
}

static bool absorb(searcher *s, const cohort *answers) {
    race *r = s->state;
    race_state *kept = &r->kept;
    for (int i = 0; i < answers->size; i++) {
        race_note note = *(const race_note *)note_of(answers, i);
        if (note.serial != kept->serial)
            continue;
        add_draw(kept->is_decided ? &kept->fresh : &kept->heats[note.entrant], answers->scores[i]);
        kept->answered++;
        if (!has_failed(answers->scores[i]))
            copy_member(&r->entrants, note.entrant, answers, i);
    }
    if (kept->is_decided)
        replace_unfit_winner(r);
    else if (kept->answered >= kept->calls_per_heat)
        end_heat(s);
    return true;
}

static int passes(const searcher *s) {
    (void)s;
    return 0;
}

static finding finding_from(const race *r, const draws *d) {
    int winner = r->kept.ranking[0];
    return (finding){row_of(&r->entrants, winner), outputs_of(&r->entrants, winner), score_of(d),
                     d->count > 1 ? sqrt(d->squares / (d->count - 1) / d->count) : NAN, false};
}

double race_fresh_calls(const searcher *s) {
    return ((const race *)s->state)->kept.fresh.calls;
}

finding race_heats(const searcher *s) {
    const race *r = s->state;
    return finding_from(r, &r->kept.heats[r->kept.ranking[0]]);
}

bool race_result(const searcher *s, finding *answer) {
    const race *r = s->state;
    if (has_failed(score_of(&r->kept.fresh)))
        return false;
    *answer = finding_from(r, &r->kept.fresh);
    return true;
}

const searcher_kind race_searcher = {.name = "race",
                                     .version = 1,
                                     .state_size = sizeof(race),
                                     .lay_out = lay_out,
                                     .propose = propose,
                                     .absorb = absorb,
                                     .passes = passes};
