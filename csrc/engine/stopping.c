#include "engine/run.h"
#include "operators/quasi_newton.h"
#include "support/portable_math.h"

enum { IDLE_BATCHES_ALLOWED = 1000, POLISH_GRADIENTS = 100 };
#define POLISH_SHARE 0.1 /* of the budget, at most */
#define POLISH_RADIUS 1e-3

static double share_of(int64_t used, int64_t limit) {
    return limit == UNLIMITED ? 0 : limit == 0 ? 1 : (double)used / (double)limit;
}

double budget_spent(const pyde_run *run) {
    const run_settings *settings = &run->settings;
    if (settings->max_evals == UNLIMITED && settings->max_generations == UNLIMITED)
        return run_seconds(run) / settings->max_time;
    return greater(share_of(run->tally.evaluations, settings->max_evals),
                   share_of(run->tally.generations, settings->max_generations));
}

/* DEEP's rule: the best value has not moved. */
static bool has_stalled(pyde_run *run) {
    score best = run->tally.best, *anchor = &run->rule.anchor;
    bool moved = run->tally.generations == 0 || best.violation < anchor->violation ||
                 anchor->value - best.value > run->settings.tol;
    if (moved)
        *anchor = best;
    return !moved;
}

/* Equations 2 and 3 of the 2022 paper, over the usable values if those are the majority. The sum of
 * equation 3 is taken as size times mean, so that a shrinking population does not count as change.
 */
static bool has_settled(pyde_run *run) {
    score_summary values = cohort_summary(&run->population);
    int size = run->population.size;
    double before = run->tally.generations > 0 ? run->rule.mean_magnitude : NAN;
    run->rule.mean_magnitude = values.mean_magnitude;
    double change = run->settings.rule == RULE_SPREAD ? values.most - values.least
                                                      : size * fabs(values.mean_magnitude - before);
    return 2 * values.count > size && change <= run->settings.tol;
}

void rule_observe(pyde_run *run) {
    rule_kind rule = run->settings.rule;
    bool stalled =
        has_stalled(run); /* under any rule, since a resumed run may change to this one */
    bool quiet = rule == RULE_SPREAD || rule == RULE_MEAN
                     ? has_settled(run) && !run->population_rests
                     : stalled;
    run->rule.quiet_generations = quiet ? run->rule.quiet_generations + 1 : 0;
}

static pyde_stop rule_verdict(const pyde_run *run) {
    static const pyde_stop reasons[] = {[RULE_SPREAD] = PYDE_STOP_SPREAD,
                                        [RULE_MEAN] = PYDE_STOP_MEAN,
                                        [RULE_STALL] = PYDE_STOP_STALL,
                                        [RULE_AGREEMENT] = PYDE_STOP_AGREEMENT};
    rule_kind rule = run->settings.rule;
    bool fired = rule == RULE_AGREEMENT ? run->tally.restarts_agree
                                        : run->rule.quiet_generations >= run->settings.patience;
    return fired ? reasons[rule] : PYDE_RUNNING;
}

static bool is_exhausted(const pyde_run *run) {
    const point_cache *cache = &run->cache;
    return run->space.points == 1 || cache->kept.count >= run->space.points ||
           cache->kept.idle_batches >= IDLE_BATCHES_ALLOWED;
}

/* What ends a run at once, even within a batch. */
static pyde_stop hard_limit(const pyde_run *run, bool between_batches) {
    const run_tally *tally = &run->tally;
    const run_settings *settings = &run->settings;
    bool spent = tally->evaluations >= settings->max_evals;
    bool late = settings->max_time < INFINITY && run_seconds(run) >= settings->max_time;
    if (tally->evaluations == 0 || !(between_batches || spent || late))
        return PYDE_RUNNING;
    if (tally->best.violation == 0 && tally->best.value <= settings->target)
        return PYDE_STOP_TARGET;
    if (between_batches && is_exhausted(run))
        return PYDE_STOP_EXHAUSTED;
    return spent ? PYDE_STOP_MAX_EVALS : late ? PYDE_STOP_MAX_TIME : PYDE_RUNNING;
}

/* auto runs its own local searches. */
static bool ends_with_polish(const pyde_run *run) {
    return run->settings.polish && run->settings.method != METHOD_AUTO &&
           run->space.real_count > 0 && is_usable(run->tally.best);
}

/* What ends the search, and leaves the polish its share of the budget. */
static pyde_stop soft_limit(const pyde_run *run) {
    const run_settings *settings = &run->settings;
    pyde_stop verdict = rule_verdict(run);
    if (verdict)
        return verdict;
    if (run->tally.generations >= settings->max_generations)
        return PYDE_STOP_MAX_GENERATIONS;
    if (!ends_with_polish(run))
        return PYDE_RUNNING;
    double gradient = run->space.real_count + 2;
    double reserve =
        lesser(POLISH_SHARE * (double)settings->max_evals, POLISH_GRADIENTS * gradient);
    double left = (double)(settings->max_evals - run->tally.evaluations);
    if (reserve >= gradient && left - run->population.size < reserve)
        return PYDE_STOP_MAX_EVALS;
    bool late = run_seconds(run) >= (1 - POLISH_SHARE) * settings->max_time;
    return late ? PYDE_STOP_MAX_TIME : PYDE_RUNNING;
}

static pyde_stop reason_to_stop(pyde_run *run) {
    run_tally *tally = &run->tally;
    bool between_batches = run->trials.size == 0 && tally->batches > 0;
    pyde_stop reason = hard_limit(run, between_batches);
    if (reason || !between_batches || tally->polishing)
        return reason;
    reason = soft_limit(run);
    if (!reason || !ends_with_polish(run) || tally->polished_at == tally->batches)
        return reason;
    quasi_newton_start(run, run->best_row, tally->best, POLISH_RADIUS);
    tally->polishing = true;
    return PYDE_RUNNING;
}

void review_stop(pyde_run *run) {
    pyde_stop reason = reason_to_stop(run);
    if (reason)
        run->tally.seconds = run_seconds(run);
    run->stop = reason;
}
