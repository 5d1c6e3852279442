/* What the files of auto share. Episodes form rounds, a track runs one round after another, and the
 * kinds of round share the budget. */
#ifndef PYDE_AUTO_STATE_H
#define PYDE_AUTO_STATE_H

#include "methods/auto/roster.h"
#include "methods/method.h"
#include "searchers/cmaes.h"
#include "searchers/linkage.h"
#include "searchers/sqp.h"
#include "searchers/tuning.h"

enum { WIDE_BATCH = 40, ROOM_FOR_ROUND_KINDS = 32, MOST_TRACKS = MOST_OWNERS };

typedef enum {
    ROUND_DESCENT,
    ROUND_MOVES,
    ROUND_CMAES,
    ROUND_EVOLUTION,
    ROUND_REFINE,
    ROUND_HOP,
    ROUND_SCAN,          /* only beside other rounds */
    ROUND_CHECK,         /* whether the best point is a proper minimum */
    ROUND_RECOMBINE,     /* from the minima of a fit */
    ROUND_GROUP,         /* of variables that act together */
    ROUND_OF_ROSTER = 12 /* plus a searcher_id */
} round_kind;

enum { ROUND_KINDS = ROUND_OF_ROSTER + SEARCHER_COUNT };
_Static_assert((int)ROUND_KINDS <= (int)ROOM_FOR_ROUND_KINDS, "the roster has outgrown auto_state");

typedef enum { BEFORE_LAST_POLISH, IN_LAST_POLISH, AFTER_LAST_POLISH } finish_stage;

/* What auto_leave_out can turn off. */
typedef enum {
    PART_LSRTDE,
    PART_CMAES,
    PART_MOVES,
    PART_ANNEALING,
    PART_ITEM_COSTS,
    PART_REFINE,
    PART_HOP,
    PART_GROUPS
} auto_part;

typedef struct {
    int32_t searcher;  /* a searcher_id */
    double begin, end; /* its stretch of the budget, as shares */
} episode;

typedef struct {
    episode now;
    episode paused; /* by the last polish; none if its end is 0 */
    int32_t round, step;
    int64_t round_began; /* evaluations */
    score round_best;
    score descended; /* where the last descent ended */
    int32_t shown;   /* the searcher whose population is the newest */
    /* In a run with workers. */
    int32_t is_live;
    int64_t answers;          /* of this round */
    int64_t proposed_at;      /* evaluations */
    int32_t batch;            /* the size of the episode's last one */
    int32_t episodes;         /* begun so far */
    double group_evaluations; /* planned for the evolution of this round's group */
} track_state;

typedef struct {
    score champion;         /* the best of all rounds that have ended */
    score polished;         /* a best point from which a descent found no way on */
    double typical_value;   /* no longer read; checkpoints keep its place */
    int64_t champion_since; /* evaluations */
    int32_t champion_kind;  /* of round */
    int32_t agreements, disagreements;
    int32_t finish;      /* a finish_stage */
    int32_t constrained; /* an infeasible point has been seen */
    int32_t has_started;
    int64_t spent[ROOM_FOR_ROUND_KINDS], rounds[ROOM_FOR_ROUND_KINDS];
    int64_t generation_ended; /* evaluations */
    int32_t shown_track;
    int32_t thin_checks;
    double checked_value;              /* the champion's, when it was last checked for a plateau */
    double least_sampled;              /* the best value of all uniform samples, */
    int64_t samples, samples_at_least; /* and how many of them had it */
    int32_t was_raised;                /* the budget */
    int32_t resumes_paused;            /* after a polish that is no longer the last */
    /* Of a fit. */
    int32_t smooth_descents, rough_descents;
    int64_t held_since;  /* evaluations, when it would have stopped but for the linearisation */
    int32_t has_kinks;   /* as the opening descent of a plain, long run found */
    int32_t cmaes_leads; /* it found the champion, and no evolution has since */
} auto_state;

typedef struct auto_run auto_run;

typedef struct {
    auto_run *all;
    track_state kept;
    double *round_row; /* the point of round_best */
    section *saved;
    searcher searchers[SEARCHER_COUNT];
} track;

struct auto_run {
    search_method base;
    const search_context *context; /* the base's */
    const search_space *space;
    auto_state kept;
    double *champion_row;
    section *saved;
    integer_archive archive;
    track *tracks;     /* base.owners of them, of which a run in generations has one */
    unsigned left_out; /* a bit for each auto_part */
};

static inline bool may_use(const auto_run *a, auto_part part) {
    return !(a->left_out >> part & 1);
}

/* Whether the run is to stop by itself, so that its rounds start small and grow. */
static inline bool is_open_ended(const auto_run *a) {
    return !a->base.settings->budget_given || a->base.settings->rule == RULE_AGREEMENT;
}

static inline bool may_descend(const auto_run *a) {
    return a->base.settings->polish && a->space->real_count > 0;
}

static inline bool has_only_reals(const auto_run *a) {
    return a->space->group_count + a->space->integer_count == 0;
}

static inline bool is_descent(int id) {
    return id == lbfgs_id || id == sqp_id || id == gauss_newton_id;
}

/* Whether descents are by Gauss-Newton. */
static inline bool fits_residuals(const auto_run *a) {
    return a->base.settings->polish && can_linearise(&a->context->form, a->space);
}

/* Whether descents are by SQP. */
static inline bool follows_constraints(const auto_run *a) {
    return (a->kept.constrained || a->context->region.count > 0) && sqp_applies(a->space);
}

static inline bool cmaes_applies(const auto_run *a) {
    return cmaes_dimension(a->space) > 0 && may_use(a, PART_CMAES);
}

/* Whether there are more workers than a gradient needs. */
static inline bool is_crowded(const auto_run *a) {
    return a->context->workers > 2 * a->space->genes;
}

/* These use few workers, and take long for what they spend. */
static inline bool is_narrow(int kind) {
    return kind == ROUND_DESCENT || kind == ROUND_HOP || kind == ROUND_SCAN ||
           kind == ROUND_RECOMBINE;
}

static inline linkage_groups groups_of(const auto_run *a) {
    return linkage_found(&a->tracks->searchers[linkage_id]);
}

static inline bool sieve_applies(const auto_run *a) {
    return a->archive.members.size >= SIEVE_NEEDS_MEMBERS;
}

/* How many rounds of the kind were begun before the track's present one. */
static inline int64_t earlier_rounds(const track *t, round_kind kind) {
    const auto_run *a = t->all;
    int64_t count = a->kept.rounds[kind];
    for (const track *other = a->tracks; other < a->tracks + a->base.owners; other++)
        count += other != t && other->kept.is_live && other->kept.round == (int32_t)kind &&
                 (other->kept.round_began < t->kept.round_began ||
                  (other->kept.round_began == t->kept.round_began && other < t));
    return count;
}

/* The best of all other rounds. */
static inline score rival_of(const track *t) {
    const auto_run *a = t->all;
    score rival = a->kept.champion;
    for (const track *other = a->tracks; other < a->tracks + a->base.owners; other++)
        if (other != t && other->kept.is_live && is_better(other->kept.round_best, rival))
            rival = other->kept.round_best;
    return rival;
}

static inline cohort *population_of(track *t) {
    return &t->searchers[t->kept.shown].population;
}

/* The clock of an episode. Where rounds share the workers, a descent or CMA-ES counts only its own
 * round's answers. The others follow a schedule, which must end with the budget. */
static inline double spent_by(const track *t, int id) {
    const search_context *context = t->all->context;
    if (!context->workers || (!is_descent(id) && id != cmaes_id))
        return context->spent;
    return context->spent * (double)t->kept.answers / (double)(context->tally.evaluations + 1);
}

/* For a searcher's brief. While one waits for a step, the other workers spend some more. */
static inline double calls_to_count_on(const search_method *m) {
    const search_context *context = m->context;
    double left = (double)(m->settings->max_evals - context->tally.evaluations);
    return left - (context->workers > 1 ? 5.0 * context->workers : 0);
}

/* The searcher of the present episode, with its brief up to date. */
static inline searcher *briefed(track *t) {
    const auto_run *a = t->all;
    const episode *now = &t->kept.now;
    double progress =
        clamp((spent_by(t, now->searcher) - now->begin) / (now->end - now->begin), 0, 1);
    searcher *s = &t->searchers[now->searcher];
    s->brief = (search_brief){progress,
                              rival_of(t),
                              a->kept.constrained,
                              &a->archive,
                              a->context->workers,
                              a->kept.finish != BEFORE_LAST_POLISH,
                              calls_to_count_on(&a->base)};
    return s;
}

#endif
