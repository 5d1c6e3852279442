/* Creating, saving and restoring a run. */
#include <stdlib.h>

#include "engine/run.h"
#include "operators/deduplication.h"
#include "operators/quasi_newton.h"
#include "support/refuse.h"

static void lay_out_workspaces(pyde_run *run) {
    store *memory = &run->memory;
    int longest = run->space.longest_group;
    run->workspaces = store_scratch(memory, run->settings.threads, sizeof(workspace));
    for (int t = 0; t < run->settings.threads; t++) {
        workspace work;
        work.point = store_scratch(memory, run->space.stride, sizeof(double));
        work.outputs = store_scratch(memory, 1 + run->settings.penalty_count, sizeof(double));
        work.words = store_scratch(memory, longest, sizeof(uint64_t));
        work.spare = store_scratch(memory, longest, sizeof(uint64_t));
        work.members = store_scratch(memory, 2 * longest, sizeof(int32_t));
        work.table = store_scratch(memory, member_table_size(longest), sizeof(int32_t));
        if (run->workspaces)
            run->workspaces[t] = work;
    }
}

static void lay_out(pyde_run *run) {
    static const char *const population[] = {"population.size", "population.rows",
                                             "population.scores", "population.penalties"};
    static const char *const trials[] = {"trials.size", "trials.rows", "trials.scores",
                                         "trials.penalties"};
    store *memory = &run->memory;
    int capacity = run->method->capacity(run), penalties = run->settings.penalty_count;
    store_keep_struct(memory, "tally", &run->tally, sizeof run->tally);
    store_keep_struct(memory, "rule", &run->rule, sizeof run->rule);
    space_lay_out(&run->space, memory);
    lay_out_workspaces(run);
    cohort_lay_out(run, &run->population, population, capacity);
    cohort_lay_out(run, &run->trials, trials, capacity);
    run->trial_stages = store_keep(memory, "trials.stages", capacity, 1, &run->trials.size);
    run->waiting = store_scratch(memory, capacity, sizeof(int32_t));
    run->best_row = store_keep(memory, "best.row", 1, row_bytes(run), NULL);
    run->best_penalties = store_keep(memory, "best.penalties", penalties, sizeof(double), NULL);
    run->penalty_ranks = store_scratch(memory, penalties, sizeof(double));
    run->failed_point = store_scratch(memory, 1, row_bytes(run));
    deduplication_lay_out(run);
    run->method->lay_out(run);
    if (run->settings.polish)
        quasi_newton_lay_out(run);
    history_lay_out(&run->history, memory);
    if (run->settings.cache)
        cache_lay_out(run);
}

static pyde_status allocate(pyde_run *run, double limit, pyde_error *error) {
    run->method_state = calloc(1, run->method->state_size);
    run->local_search = calloc(1, sizeof(quasi_newton));
    if (run->method_state && run->local_search) {
        lay_out(run);
        if (!(run->memory.size > limit) && store_allocate(&run->memory)) {
            lay_out(run);
            return PYDE_OK;
        }
    }
    refuse(error,
           "a population of %d with %d numbers each needs %.3g GB, which is more memory than is "
           "at hand; lower popsize",
           (int)run->population.capacity, run->space.dimension, run->memory.size / 1e9);
    return PYDE_NO_MEMORY;
}

static pyde_status set_up(pyde_run *run, const pyde_variable *variables, int count,
                          const pyde_options *options, pyde_error *error) {
    if (!space_measure(&run->space, variables, count, error) ||
        !settings_resolve(&run->settings, options, &run->space, error))
        return PYDE_INVALID;
    run->kernels = kernels_select(options->instruction_set);
    if (!run->kernels) {
        refuse(error,
               "the instruction set '%.30s' is not on this processor; allowed are 'baseline' and, "
               "where present, 'avx2' and 'avx512'",
               options->instruction_set);
        return PYDE_INVALID;
    }
    run->method = run->settings.method == METHOD_AUTO ? &auto_method : &composed_method;
    run->space.start_count = options->x0_count > 0 ? (int)options->x0_count : 0;
    pyde_status status = allocate(run, options->memory_limit, error);
    if (status != PYDE_OK)
        return status;
    space_fill(&run->space, variables, count);
    if (!space_set_starts(&run->space, options->x0, variables, count, run->workspaces, error))
        return PYDE_INVALID;
    for (int k = 0; k < run->settings.penalty_count; k++)
        run->penalty_ranks[k] = options->penalty_ranks[k];
    run->tally.best = FAILED_SCORE;
    run->tally.F = run->tally.CR = run->tally.entropy = run->tally.states = NAN;
    run->clock_start = clock_seconds();
    run_rekey(run);
    return PYDE_OK;
}

pyde_status pyde_create(pyde_run **created, const pyde_variable *variables, int count,
                        const pyde_options *options, pyde_error *error) {
    pyde_error unread;
    error = error ? error : &unread;
    *error = (pyde_error){"out of memory", -1};
    pyde_run *run = calloc(1, sizeof *run);
    pyde_status status = run ? set_up(run, variables, count, options, error) : PYDE_NO_MEMORY;
    if (status != PYDE_OK)
        pyde_destroy(run);
    *created = status == PYDE_OK ? run : NULL;
    return status;
}

void pyde_destroy(pyde_run *run) {
    if (!run)
        return;
    store_release(&run->memory);
    free(run->method_state);
    free(run->local_search);
    free(run);
}

size_t pyde_state_size(const pyde_run *run) {
    return store_saved_size(&run->memory);
}

void pyde_save(pyde_run *run, void *state) {
    run->tally.seconds = run_seconds(run);
    run->clock_start = clock_seconds();
    store_save(&run->memory, state);
}

pyde_status pyde_restore(pyde_run *run, const void *state, size_t size) {
    if (!store_restore(&run->memory, state, size))
        return PYDE_BAD_STATE;
    run->clock_start = clock_seconds();
    run_rekey(run);
    if (run->settings.cache)
        cache_reindex(&run->cache);
    review_stop(run);
    return PYDE_OK;
}
