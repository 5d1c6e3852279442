/* A run's state as bytes: each of its sections, under its name. The population that the run shows
 * is saved as "population", whichever searcher has it, so that it opens without that searcher. */
#include "api/internal.h"
#include "support/platform.h"

static section *shown_section(const pyde_run *run) {
    return run->method->kind->shown(run->method)->population.saved;
}

static size_t save(const pyde_run *run, unsigned char *bytes) {
    size_t size = 0;
    const section *shown = shown_section(run);
    for (const section *part = run->memory.first; part; part = part->next)
        size += section_save(part, part == shown ? "population" : part->name,
                             bytes ? bytes + size : NULL);
    return size;
}

size_t pyde_state_size(const pyde_run *run) {
    return save(run, NULL);
}

void pyde_save(pyde_run *run, void *state) {
    run->kept.seconds = run_seconds(run);
    run->clock_start = clock_seconds();
    run->kept.spent = budget_spent(run);
    save(run, state);
}

static byte_span saved_record(byte_span state, const char *part, const char *name) {
    byte_span entry = find_entry(state, part);
    if (entry.size < sizeof(uint64_t))
        return (byte_span){NULL, 0};
    return find_entry((byte_span){entry.start + sizeof(uint64_t), entry.size - sizeof(uint64_t)},
                      name);
}

/* It may have been saved with more workers, or after it had learned its number of residuals. */
static bool make_room(pyde_run *run, byte_span state) {
    byte_span saved_count = saved_record(state, "run", "residual_count");
    int32_t count = 0;
    if (saved_count.size == sizeof count)
        memcpy(&count, saved_count.start, sizeof count);
    if (count != run->context.form.residual_count && pyde_set_residual_count(run, count) != PYDE_OK)
        return false;
    double tickets = (double)saved_record(state, "tickets", "stages").size;
    return !run->context.workers ||
           tickets_reserve(&run->tickets, &run->memory,
                           (int)lesser(tickets + tickets_needed(run, 1), 1e9));
}

/* A section that this release does not know is passed over. */
static bool restore_sections(pyde_run *run, byte_span state) {
    if (!make_room(run, state))
        return false;
    for (section *part = run->memory.first; part; part = part->next)
        if (!section_restore(part, find_entry(state, part->name)))
            return false;
    section *shown = shown_section(run);
    return find_entry(state, "run").start &&
           section_restore(shown, find_entry(state, "population")) && !shown->lost &&
           !run->memory.first->lost && !run->tickets.all.saved->lost &&
           tickets_recount(&run->tickets);
}

pyde_status pyde_restore(pyde_run *run, const void *bytes, size_t size) {
    byte_span state = {bytes, size};
    bool is_format_1 = find_entry(state, "tally").start;
    if (!entries_are_whole(state) || (is_format_1 && run->context.workers) ||
        !(is_format_1 ? restore_format_1 : restore_sections)(run, state))
        return PYDE_BAD_STATE;
    run->clock_start = clock_seconds();
    if (run->kept.boxes_as_written) {
        space_take_boxes_as_written(&run->context.space);
        polytope_fill(&run->context.region);
    }
    migrate_linearisation(run);
    run_refresh(run);
    double ratio = run->context.spent / run->kept.spent;
    run->context.rescaling = ratio > 0 && ratio < INFINITY && fabs(ratio - 1) > 1e-4 ? ratio : 1;
    if (!run->method->kind->resume(run->method)) {
        for (int owner = 0; owner < MOST_OWNERS; owner++)
            tickets_disown(&run->tickets, owner, !run->context.workers);
        run->kept.in_turns = false;
    }
    if (run->settings.cache)
        cache_reindex(&run->cache);
    review_stop(run, run->context.workers ? run->kept.has_just_absorbed
                                          : run->tickets.all.size == 0 && run->kept.has_absorbed);
    return PYDE_OK;
}
