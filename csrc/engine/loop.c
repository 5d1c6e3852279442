/* The one loop: ask, evaluate, tell. It alone counts calls, holds the budget and ranks NaN.
 *
 * A batch stays open until all its trials have values. So a budget, an error or a checkpoint may
 * cut it anywhere, and the run still goes on exactly as an unbroken one. */
#include <float.h>

#include "engine/run.h"
#include "operators/quasi_newton.h"
#include "support/platform.h"
#include "support/portable_math.h"

double run_seconds(const pyde_run *run) {
    return run->tally.seconds + (run->stop ? 0 : clock_seconds() - run->clock_start);
}

void run_rekey(pyde_run *run) {
    uint64_t seed_key = mix64(run->settings.seed + GOLDEN_RATIO_64);
    run->batch_key = mix64(seed_key + (uint64_t)run->tally.batches * GOLDEN_RATIO_64);
}

static void open_batch(pyde_run *run) {
    if (run->tally.polishing)
        quasi_newton_propose(run);
    else
        run->method->propose(run);
    memset(run->trial_stages, TRIAL_WAITING, (size_t)run->trials.size);
    if (run->settings.cache)
        cache_look_up(run);
}

static void close_batch(pyde_run *run) {
    run_tally *tally = &run->tally;
    bool is_generation = !tally->polishing;
    if (run->settings.cache)
        cache_settle(run);
    if (is_generation) {
        tally->generations += tally->batches > 0;
        run->method->absorb(run);
        history_add(run);
        rule_observe(run);
    } else if (!quasi_newton_absorb(run)) {
        tally->polishing = false;
        tally->polished_at = tally->batches + 1;
    }
    tally->batches++;
    run->trials.size = 0;
    run_rekey(run);
}

/* Whether the open batch is handed out one trial at a time. */
static bool goes_in_turns(const pyde_run *run) {
    return run->settings.immediate && run->trials.size > 0 && run->tally.batches > 0 &&
           !run->tally.polishing;
}

int pyde_ask(pyde_run *run) {
    run->waiting_count = 0;
    if (run->stop)
        return 0;
    if (run->trials.size == 0)
        open_batch(run);
    int64_t budget = run->settings.max_evals - run->tally.evaluations;
    int begin = 0, end = run->trials.size, count = 0;
    if (goes_in_turns(run)) {
        begin = composed_take_turn(run);
        end = begin + 1;
    }
    int32_t *restrict waiting = run->waiting;
    uint8_t *restrict stages = run->trial_stages;
    score *restrict scores = run->trials.scores;
    for (int i = begin; i < end && count < budget; i++)
        if (stages[i] <= TRIAL_RECORDED) {
            stages[i] = TRIAL_WAITING;
            scores[i].violation = 0;
            waiting[count++] = i;
        }
    return run->waiting_count = count;
}

void pyde_point(pyde_run *run, int k, double *x) {
    space_decode(&run->space, row_of(run, &run->trials, run->waiting[k]), run->workspaces, x);
}

void pyde_constrain(pyde_run *run, int k, double g) {
    double *violation = &run->trials.scores[run->waiting[k]].violation;
    if (!(g <= 0))
        *violation = lesser(*violation + g, DBL_MAX);
}

void pyde_record(pyde_run *run, int k, const double *value) {
    record_trial(run, run->waiting[k], value);
}

/* Among equals the first trial of a batch is kept, in whatever order they were told. */
static void consider_best(pyde_run *run, int i) {
    run_tally *tally = &run->tally;
    score found = run->trials.scores[i];
    bool comes_first = tally->best_batch == tally->batches && i < tally->best_trial &&
                       !is_better(tally->best, found);
    if (tally->evaluations > 0 && !is_better(found, tally->best) && !comes_first)
        return;
    tally->best = found;
    tally->best_batch = tally->batches;
    tally->best_trial = i;
    copy_row(run, run->best_row, row_of(run, &run->trials, i));
    for (int p = 0; p < run->settings.penalty_count; p++)
        run->best_penalties[p] = penalties_of(run, &run->trials, i)[p];
}

static void take_recorded(pyde_run *run) {
    uint8_t *restrict stages = run->trial_stages;
    const score *scores = run->trials.scores;
    int told = 0, failed = 0, leader = -1;
    score best = FAILED_SCORE;
    bool just_one = run->waiting_count == 1 && goes_in_turns(run);
    int begin = just_one ? run->waiting[0] : 0, end = just_one ? begin + 1 : run->trials.size;
    for (int i = begin; i < end; i++) {
        if (stages[i] != TRIAL_RECORDED)
            continue;
        stages[i] = TRIAL_TOLD;
        told++;
        failed += has_failed(scores[i]);
        if (leader < 0 || is_better(scores[i], best))
            best = scores[leader = i];
    }
    if (leader >= 0)
        consider_best(run, leader);
    run->tally.evaluations += told;
    run->tally.failures += failed;
}

void pyde_tell(pyde_run *run) {
    if (run->stop || run->trials.size == 0)
        return;
    take_recorded(run);
    run->waiting_count = 0;
    if (run->trial_stages[run->trials.size - 1] != TRIAL_WAITING &&
        !memchr(run->trial_stages, TRIAL_WAITING, (size_t)run->trials.size))
        close_batch(run);
    review_stop(run);
}

pyde_status pyde_solve(pyde_run *run, const pyde_objective *objective, double seconds) {
    double end = clock_seconds() + seconds;
    while (!run->stop) {
        pyde_ask(run);
        pyde_status status = pyde_evaluate(run, objective);
        pyde_tell(run);
        if (status != PYDE_OK || !(goes_in_turns(run) || clock_seconds() < end))
            return status;
    }
    return PYDE_OK;
}
