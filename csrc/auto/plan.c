#include <float.h>

#include "auto/auto.h"
#include "operators/quasi_newton.h"
#include "support/sort.h"

enum { MOST_STEPS = 7, SLOW_STEPS_ALLOWED = 2 };
#define SLOW_STEP 1e-3 /* of the lag behind the champion */
#define BUDGET_WAS_RAISED 0.9

/* Checkpoints save places in these lists: add steps at the end only. */
static bool (*const steps[ROUND_KINDS][MOST_STEPS])(pyde_run *run) = {
    [ROUND_DESCENT] = {begin_small_sample, begin_descent},
    [ROUND_CLIMB] = {begin_small_sample, begin_climb, begin_descent, begin_annealing, begin_climb,
                     begin_descent},
    [ROUND_GAUSSIAN] = {begin_small_sample, begin_wide_gaussian, begin_climb, begin_descent},
    [ROUND_EVOLUTION] = {begin_population_sample, begin_evolution, begin_descent, begin_climb,
                         begin_descent},
    [ROUND_REFINE] = {begin_at_champion, begin_near_gaussian, begin_climb, begin_descent},
    [ROUND_HOP] = {begin_sieve, begin_hop, begin_descent}};

double episode_progress(const pyde_run *run) {
    const episode *now = &auto_of(run)->plan.now;
    return clamp((budget_spent(run) - now->begin) / (now->end - now->begin), 0, 1);
}

bool has_converged(const pyde_run *run, score best, score worst, double margin) {
    score champion = auto_of(run)->plan.champion;
    if (best.violation != worst.violation)
        return best.violation > 0 && worst.violation - best.violation <= 1e-9 * best.violation;
    double spread = worst.value - best.value;
    double lag = best.violation == champion.violation ? best.value - champion.value : 0;
    return !(spread > 16 * DBL_EPSILON * fabs(best.value)) || spread < margin * lag;
}

static void open_round(pyde_run *run) {
    auto_plan *p = &auto_of(run)->plan;
    p->round = (int32_t)choose_round(run);
    p->step = 0;
    p->round_began = run->tally.evaluations;
    p->round_best = FAILED_SCORE;
}

static void next_episode(pyde_run *run) {
    auto_plan *p = &auto_of(run)->plan;
    for (;;) {
        bool nothing_to_build_on =
            p->step == 1 && p->round_began < run->tally.evaluations && has_failed(p->round_best);
        if (!steps[p->round][p->step] || nothing_to_build_on) {
            close_round(run);
            open_round(run);
        } else if (steps[p->round][p->step++](run)) {
            return;
        }
    }
}

void plan_start(pyde_run *run) {
    auto_plan *p = &auto_of(run)->plan;
    p->champion = p->descended = p->polished = FAILED_SCORE;
    p->champion_kind = ROUND_KINDS;
    p->typical_value = NAN;
    open_round(run);
    next_episode(run);
}

static void note_typical_value(pyde_run *run) {
    automatic *a = auto_of(run);
    const score *scores = run->population.scores;
    int usable = 0;
    for (int i = 0; i < run->population.size; i++)
        if (is_usable(scores[i]))
            a->order[usable++] = i;
    sort_by_score(a->order, usable, scores, a->spare);
    a->plan.typical_value = usable ? scores[a->order[usable / 2]].value : NAN;
}

/* False once its steps gain far less than it would need to catch up. */
static bool review_descent(pyde_run *run, bool goes_on) {
    auto_plan *p = &auto_of(run)->plan;
    const quasi_newton *q = run->local_search;
    p->descended = p->round_best;
    if (!goes_on && !is_better(run->tally.best, p->round_best))
        p->polished = p->round_best;
    if (q->kept.iterations > p->seen_iterations) {
        double lag = is_usable(p->champion) ? q->kept.here.value - p->champion.value : 0;
        p->slow_steps = q->kept.last_gain < SLOW_STEP * lag ? p->slow_steps + 1 : 0;
        p->seen_iterations = q->kept.iterations;
    }
    return goes_on && p->slow_steps < SLOW_STEPS_ALLOWED;
}

/* Whatever the budget cuts short, the best point gets a polish. What that leaves over goes back to
 * the episode that it paused. */
static void start_finishing(pyde_run *run, bool goes_on) {
    auto_plan *p = &auto_of(run)->plan;
    bool descending = p->now.kind == EPISODE_DESCENT;
    p->paused = p->now;
    p->paused.end = goes_on && !descending ? 1 : 0;
    p->finish = IN_LAST_POLISH;
    if (goes_on && descending && !is_better(run->tally.best, p->round_best)) {
        p->now.end = INFINITY;
    } else if (!begin_last_polish(run)) {
        p->finish = AFTER_LAST_POLISH;
        if (!goes_on)
            next_episode(run);
    }
}

void plan_review(pyde_run *run, bool goes_on) {
    auto_plan *p = &auto_of(run)->plan;
    if (p->now.kind == EPISODE_SAMPLE && isnan(p->typical_value))
        note_typical_value(run);
    if (p->now.kind == EPISODE_DESCENT)
        goes_on = review_descent(run, goes_on);
    double spent = budget_spent(run);
    if (p->finish == AFTER_LAST_POLISH && spent < BUDGET_WAS_RAISED)
        p->finish = BEFORE_LAST_POLISH;
    double line = finish_line(run);
    if (line < 1 && spent >= line) {
        start_finishing(run, goes_on);
    } else if (!goes_on || spent >= p->now.end) {
        bool was_polishing = p->finish == IN_LAST_POLISH;
        if (was_polishing)
            p->finish = AFTER_LAST_POLISH;
        if (was_polishing && p->paused.end > 0)
            p->now = p->paused;
        else
            next_episode(run);
    }
}
