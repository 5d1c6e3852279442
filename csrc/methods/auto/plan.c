#include "methods/auto/plan.h"

#include "methods/auto/episodes.h"
#include "methods/auto/fits.h"
#include "methods/auto/rounds.h"
#include "methods/auto/sizing.h"
#include "searchers/gauss_newton/gauss_newton.h"
#include "searchers/lbfgs.h"

enum { MOST_STEPS = 7 };
#define BUDGET_WAS_RAISED 0.9 /* unnoticed, as in a checkpoint of format 1 */

/* Checkpoints save places in these lists: add steps at the end only. */
static bool (*const steps[ROUND_OF_ROSTER + 1][MOST_STEPS])(track *t) = {
    [ROUND_DESCENT] = {begin_small_sample, begin_descent},
    [ROUND_MOVES] = {begin_small_sample, begin_climb, begin_descent, begin_annealing, begin_climb,
                     begin_descent},
    [ROUND_CMAES] = {begin_small_sample, begin_wide_cmaes, begin_climb, begin_descent},
    [ROUND_EVOLUTION] = {begin_population_sample, begin_evolution, begin_descent, begin_climb,
                         begin_descent},
    [ROUND_REFINE] = {begin_at_champion, begin_near_cmaes, begin_climb, begin_descent},
    [ROUND_HOP] = {begin_sieve, begin_hop, begin_descent},
    [ROUND_SCAN] = {begin_at_champion, begin_climb, begin_descent},
    [ROUND_CHECK] = {begin_check},
    [ROUND_RECOMBINE] = {begin_recombination, begin_descent, begin_valley, begin_descent_from_gain},
    [ROUND_GROUP] = {begin_at_champion, begin_linkage, begin_group_sample, begin_group_evolution,
                     begin_descent_from_gain},
    [ROUND_OF_ROSTER] = {begin_small_sample, begin_from_roster, begin_descent}};

static void open_round(track *t, round_kind kind) {
    t->kept.round = (int32_t)kind;
    t->kept.step = 0;
    t->kept.round_began = t->all->context->tally.evaluations;
    t->kept.round_best = FAILED_SCORE;
    t->kept.answers = 0;
    t->kept.is_live = t->all->context->workers > 0;
}

static void next_episode(track *t) {
    track_state *own = &t->kept;
    for (;;) {
        bool (*step)(track *) = steps[lesser_int(own->round, ROUND_OF_ROSTER)][own->step];
        bool nothing_to_build_on = own->step == 1 && has_failed(own->round_best) &&
                                   own->round_began < t->all->context->tally.evaluations;
        if (!step || nothing_to_build_on) {
            close_round(t);
            own->episodes++;
            own->is_live = false;
            if (t->all->context->workers)
                return; /* the next round begins when there are workers for it */
            open_round(t, choose_round(t->all));
            continue;
        }
        own->step++;
        if (step(t))
            return;
    }
}

void plan_start(track *t, round_kind kind) {
    open_round(t, kind);
    next_episode(t);
}

/* As if the population were the sample of an evolution, or else by refining the best point. */
void plan_recover(track *t) {
    bool evolves = population_of(t)->size >= FEWEST_MEMBERS && t->all->space->group_count == 0;
    if (t->all->kept.finish == IN_LAST_POLISH)
        t->all->kept.finish = BEFORE_LAST_POLISH;
    if (has_failed(t->all->context->tally.best)) {
        plan_start(t, choose_round(t->all));
        return;
    }
    open_round(t, evolves ? ROUND_EVOLUTION : ROUND_REFINE);
    begin_at_champion(t);
    t->kept.step = 1;
    next_episode(t);
}

static bool holds_the_best(const track *t) {
    return !is_better(t->all->context->tally.best, t->kept.round_best);
}

/* Whatever the budget cuts short, the best point gets a polish. What that leaves over goes back to
 * the episode that it paused. */
static void start_finishing(track *t, bool goes_on) {
    track_state *own = &t->kept;
    bool descending = is_descent(own->now.searcher);
    if (!t->all->kept.resumes_paused) {
        own->paused = own->now;
        own->paused.end = goes_on && !descending ? 1 : 0;
    }
    t->all->kept.finish = IN_LAST_POLISH;
    if (goes_on && descending && holds_the_best(t)) {
        own->now.end = INFINITY;
    } else if (!begin_last_polish(t)) {
        t->all->kept.finish = AFTER_LAST_POLISH;
        if (!goes_on)
            next_episode(t);
    }
}

/* With workers, nothing need pause: the polish has the last track to itself. */
static void polish_alongside(auto_run *a) {
    track *t = &a->tracks[a->base.owners - 1];
    a->kept.finish = AFTER_LAST_POLISH;
    if (t->kept.is_live)
        return;
    open_round(t, ROUND_REFINE);
    begin_at_champion(t);
    t->kept.step = MOST_STEPS - 1;
    t->kept.is_live = begin_last_polish(t);
}

/* An evolution or CMA-ES that is under way stretches over what has been added. The others keep
 * their number of evaluations. */
static void rescale(const auto_run *a, episode *e) {
    double spent = a->context->spent, ratio = a->context->rescaling;
    *e = (episode){e->searcher, ratio * e->begin, ratio * e->end};
    double progress = (spent - e->begin) / (e->end - e->begin),
           end = spent + LARGEST_ROUND * share_left(a);
    if (e->searcher == cmaes_id && e->end >= 0.99 * spent && !follows_constraints(a))
        e->end = greater(e->end, end);
    if (e->searcher == lsrtde_id && !is_open_ended(a) && progress < STRETCHES_UNTIL)
        *e = (episode){lsrtde_id, spent - (end - spent) * progress / (1 - progress), end};
}

void plan_for_new_budget(auto_run *a) {
    track_state *first = &a->tracks->kept;
    if (a->kept.finish == IN_LAST_POLISH && first->paused.end > 0) {
        a->kept.resumes_paused = true;
        rescale(a, &first->paused);
    }
    a->kept.finish = BEFORE_LAST_POLISH;
    a->kept.was_raised |= a->context->rescaling < 1;
    for (track *t = a->tracks; t < a->tracks + a->base.owners; t++)
        rescale(a, &t->kept.now);
}

static bool found_minimum(const track *t) {
    const searcher *s = &t->searchers[t->kept.now.searcher];
    return t->kept.now.searcher == sqp_id     ? sqp_found_minimum(s)
           : t->kept.now.searcher == lbfgs_id ? lbfgs_found_minimum(s)
                                              : gauss_newton_found_minimum(s);
}

/* A long run has more to lose by a shorter evolution, and so needs a plainer sign. */
static bool shows_kinks(const auto_run *a, const searcher *descent) {
    double shortfall = lbfgs_shortfall(descent);
    return shortfall > KINK_SHORTFALL && is_plain_and_long(a) &&
           (shortfall > LONG_RUN_KINK_SHORTFALL ||
            expected_evaluations(a) < LONG_RUN_PER_GENE * a->space->genes);
}

static void note_descent(track *t, bool goes_on) {
    auto_state *p = &t->all->kept;
    track_state *own = &t->kept;
    const searcher *s = &t->searchers[own->now.searcher];
    own->descended = own->round_best;
    if (own->now.searcher == lbfgs_id && own->round == ROUND_DESCENT && !p->rounds[ROUND_DESCENT])
        p->has_kinks = shows_kinks(t->all, s);
    if (!goes_on && found_minimum(t) && holds_the_best(t))
        p->polished = own->round_best;
    /* A start that is drawn across magnitudes often lies on a plateau, however smooth the model. */
    bool may_be_on_plateau = own->round == ROUND_RECOMBINE || draws_magnitudes(t);
    if (!goes_on && own->now.searcher == gauss_newton_id && !may_be_on_plateau)
        note_fit_descent(t->all, s);
}

void plan_review(track *t, bool goes_on) {
    auto_state *p = &t->all->kept;
    track_state *own = &t->kept;
    if (own->now.searcher == uniform_id)
        note_sample(t->all, population_of(t));
    suspect_thin_constraint(t->all);
    bool is_sqp = own->now.searcher == sqp_id;
    if (is_descent(own->now.searcher))
        note_descent(t, goes_on);
    double spent = t->all->context->spent;
    if (p->finish == AFTER_LAST_POLISH && spent < BUDGET_WAS_RAISED && !p->held_since)
        p->finish = BEFORE_LAST_POLISH;
    double line = finish_line(t->all);
    bool finishes = line < 1 && spent >= line;
    if (finishes && t->all->context->workers)
        polish_alongside(t->all);
    if (is_sqp && goes_on) { /* it must be left to return to the feasible set */
        if (finishes ||
            (expected_evaluations(t->all) * (1 - spent) < sqp_calls_to_wind_up(t->all->space)))
            own->now = (episode){sqp_id, -1, 0};
    } else if (finishes && !t->all->context->workers) {
        start_finishing(t, goes_on);
    } else if (!goes_on || spent_by(t, own->now.searcher) >= own->now.end) {
        bool was_polishing = p->finish == IN_LAST_POLISH;
        if (was_polishing)
            p->finish = AFTER_LAST_POLISH;
        bool resumes = (was_polishing || p->resumes_paused) && own->paused.end > 0;
        p->resumes_paused = false;
        if (resumes)
            own->now = own->paused;
        else
            next_episode(t);
    }
}
