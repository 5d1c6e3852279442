#include "engine/run.h"

#include "operators/deduplication.h"
#include "support/platform.h"

enum { LEAST_BATCH_OF_A_FIT = 64 };

static void lay_out_scratch(pyde_run *run) {
    search_context *context = &run->context;
    store *memory = &run->memory;
    const search_space *space = &context->space;
    int longest = space->longest_group, trials = context->capacity;
    context->order = store_scratch(memory, trials, sizeof(int32_t));
    context->spare = store_scratch(memory, trials, sizeof(int32_t));
    context->donors = store_scratch(memory, trials, sizeof(int32_t));
    context->rounded_subsets =
        store_scratch(memory, trials, (size_t)space->subset_genes * sizeof(int32_t));
    /* With workers, the searchers run on one thread at a time, while the others evaluate. */
    int apart = context->workers > 0;
    context->threads = apart ? 1 : run->threads;
    context->workspaces = store_scratch(memory, run->threads + apart, sizeof(workspace));
    run->workspaces = memory->failed ? NULL : context->workspaces + apart;
    for (int t = 0; t < run->threads + apart && !memory->failed; t++) {
        workspace *work = &context->workspaces[t];
        work->point = store_scratch(memory, space->stride, sizeof(double));
        work->row = store_scratch(memory, apart, row_bytes(space));
        work->words = store_scratch(memory, longest, sizeof(uint64_t));
        work->spare = store_scratch(memory, longest, sizeof(uint64_t));
        work->members = store_scratch(memory, 2 * longest, sizeof(int32_t));
        work->table = store_scratch(memory, member_table_size(longest), sizeof(int32_t));
    }
}

/* Twice the workers may be out, and as many answered. An owner may have a batch that waits, and one
 * that is nearly answered. */
int tickets_needed(const pyde_run *run, int workers) {
    double batch = run->context.capacity;
    return (int)lesser(workers ? 4.0 * workers + 2 * run->method->owners * batch : batch, 1e9);
}

static void lay_out_tickets(pyde_run *run) {
    const search_context *context = &run->context;
    store *memory = &run->memory;
    int batch = context->capacity, stride = context->space.stride, workers = context->workers;
    size_t note_size =
        (run->method->note_size + sizeof(double) - 1) / sizeof(double) * sizeof(double);
    tickets_lay_out(&run->tickets, memory, tickets_needed(run, workers), stride,
                    (int)context->form.residuals_at, note_size);
    run->tickets.counts = run->method->tickets;
    run->waiting = store_scratch(memory, batch, sizeof(int32_t));
    run->gathered = run->tickets.all;
    if (!workers)
        return;
    run->gathered.rows = store_scratch(memory, batch, row_bytes(&context->space));
    run->gathered.scores = store_scratch(memory, batch, sizeof(score));
    run->gathered.notes = store_scratch(memory, batch, note_size);
}

/* All that is as wide as an answer, and so depends on the number of residuals. */
static bool lay_out_answers(pyde_run *run, int residual_count) {
    search_context *context = &run->context;
    store *memory = &run->memory;
    answer_form form = context->form;
    form.residual_count = residual_count;
    form.width = form.derivatives_at = form.residuals_at + (size_t)padded(residual_count);
    if (form.has_derivatives)
        form.width += 1 + derivative_count(&form, context->space.dimension);
    size_t bytes = form.width * sizeof(double);
    int apart = context->workers > 0;
    for (int t = 0; t < run->threads + apart && !memory->failed; t++) {
        workspace *work = &context->workspaces[t];
        double *outputs = store_scratch(memory, 1 + apart, sizeof(double) + bytes);
        work->answer = outputs ? outputs + 1 + form.width : work->answer;
        work->outputs = outputs ? outputs : work->outputs;
    }
    double *gathered = store_scratch(memory, apart * context->capacity, bytes);
    store_size_late(memory, (size_t)padded(residual_count) * sizeof(double));
    if (memory->failed ||
        (form.width > run->tickets.all.width && !tickets_widen(&run->tickets, memory, form.width)))
        return false;
    run->gathered.outputs = gathered;
    run->gathered.width = form.width;
    context->form = form;
    return true;
}

bool run_set_residual_count(pyde_run *run, int count) {
    const cohort before = run->tickets.all;
    const answer_form earlier = run->context.form, *form = &run->context.form;
    if (!lay_out_answers(run, count))
        return false;
    for (int slot = 0; slot < before.size && form->has_derivatives; slot++)
        *derivative_status(form, &run->tickets.all, slot) =
            *derivative_status(&earlier, &before, slot);
    return true;
}

static void lay_out_fit(pyde_run *run) {
    search_context *context = &run->context;
    store *memory = &run->memory;
    store_keep_struct(memory, "residual_count", &context->form.residual_count, sizeof(int32_t));
    store_keep_late(memory, "best_residuals", &run->best_residuals, 1, NULL);
    store_section(memory, "fit", 0, 1);
    linearisation_lay_out(&run->fit.at_best, &context->form, &context->space, memory);
    minima_lay_out(&run->fit.minima, &context->space, memory);
    store_keep_struct(memory, "linear", &run->fit.linear.kept, sizeof run->fit.linear.kept);
    run->fit.linear.verdicts = store_keep(memory, "verdicts", context->space.real_count, 1, NULL);
    store_keep_late(memory, "residual_sizes", &run->fit.residual_sizes, 1, NULL);
}

/* For recombination, where all variables are reals and their rows are not too long to keep. */
static void lay_out_ends(pyde_run *run) {
    const search_space *space = &run->context.space;
    if (space->integer_count + space->group_count > 0 || space->genes > MOST_FITTED_REALS)
        return;
    store_section(&run->memory, "ends", 0, 1);
    minima_lay_out(&run->fit.minima, space, &run->memory);
}

/* Each trial has room for the residuals, so a batch is to be about as large as a Jacobian. */
static void limit_batches(const run_settings *settings, search_context *context) {
    int needed = greater_int(greater_int(settings->popsize, context->least_batch),
                             greater_int(context->space.start_count, LEAST_BATCH_OF_A_FIT));
    context->capacity =
        lesser_int(context->capacity, greater_int(needed, context->space.genes + 2));
}

bool run_lay_out(pyde_run *run, const method_kind *kind, const void *method_options) {
    search_context *context = &run->context;
    const run_settings *settings = &run->settings;
    store *memory = &run->memory;
    int penalties = context->selection.penalty_count;
    int width = penalties + context->space.limits.count;
    context->form.constraints_at = (size_t)penalties;
    context->form.residuals_at = (size_t)width;
    search_method *m = run->method = store_object(memory, kind->size);
    if (!m)
        return false;
    *m = (search_method){kind, context, settings, .report = NO_REPORT};
    kind->size_batches(settings, context);
    if (context->form.is_fit)
        limit_batches(settings, context);

    store_section(memory, "run", 0, 1);
    store_keep_struct(memory, "tally", &context->tally, sizeof context->tally);
    store_keep_struct(memory, "state", &run->kept, sizeof run->kept);
    store_keep_struct(memory, "rule", &run->rule, sizeof run->rule);
    store_keep_struct(memory, "report", &m->report, sizeof m->report);
    store_keep_struct(memory, "restarts_agree", &m->restarts_agree, sizeof m->restarts_agree);
    context->best_row = store_keep(memory, "best_row", 1, row_bytes(&context->space), NULL);
    run->best_outputs = store_keep(memory, "best_outputs", width, sizeof(double), NULL);
    store_keep_struct(memory, "findings", &run->findings, sizeof run->findings);
    context->has_had_room =
        store_keep(memory, "has_had_room", context->space.limits.count, 1, NULL);
    if (context->form.is_fit)
        lay_out_fit(run);
    history_lay_out(&run->history, memory);

    if (!context->form.is_fit && settings->polish)
        lay_out_ends(run);
    space_lay_out(&context->space, memory);
    polytope_lay_out(&context->region, &context->space, memory);
    lay_out_scratch(run);
    context->selection.penalty_ranks = store_scratch(memory, penalties, sizeof(double));
    run->failed_point = store_scratch(memory, 1, row_bytes(&context->space));
    kind->lay_out(m, method_options, memory);
    lay_out_tickets(run);
    if (settings->cache)
        cache_lay_out(&run->cache, &run->tickets, context, memory);
    context->tally.best = FAILED_SCORE;
    context->findings = &run->findings;
    context->fit = &run->fit;
    run->findings = (search_findings){NAN, -1, -1, false};
    run->clock_origin = run->clock_start = clock_seconds();
    return lay_out_answers(run, context->form.residual_count);
}

double run_seconds(const pyde_run *run) {
    return run->kept.seconds + (run->stop ? 0 : clock_seconds() - run->clock_start);
}

static double share_of(int64_t used, int64_t limit) {
    return limit == UNLIMITED ? 0 : limit == 0 ? 1 : (double)used / (double)limit;
}

double budget_spent(const pyde_run *run) {
    const run_settings *settings = &run->settings;
    const search_tally *tally = &run->context.tally;
    if (settings->max_evals == UNLIMITED && settings->max_generations == UNLIMITED)
        return run_seconds(run) / settings->max_time;
    return greater(share_of(tally->evaluations, settings->max_evals),
                   share_of(tally->generations, settings->max_generations));
}

void run_refresh(pyde_run *run) {
    search_context *context = &run->context;
    uint64_t newest = (uint64_t)context->tally.batches - 1;
    context->key = mix64(mix64(context->seed + GOLDEN_RATIO_64) + newest * GOLDEN_RATIO_64);
    context->spent = budget_spent(run);
    if (run->settings.max_time < INFINITY)
        context->seconds = run_seconds(run);
}

cohort evaluated_population(const pyde_run *run) {
    const cohort *members = &run->method->kind->shown(run->method)->population;
    if (members->size > 0)
        return *members;
    int told = 0;
    while (told < run->tickets.all.size && run->tickets.stages[told] == TICKET_TOLD)
        told++;
    return cohort_slice(&run->tickets.all, 0, told);
}

finding run_answer(const pyde_run *run) {
    const search_method *m = run->method;
    finding answer = {run->context.best_row, run->best_outputs, run->context.tally.best, NAN, true};
    if (!m->kind->recommend || m->kind->recommend(m, &answer))
        return answer;
    /* Within the first batch of a noisy run, the best draw is all that there is to recommend. */
    const cohort members = evaluated_population(run);
    score_summary draws = cohort_summary(&members);
    if (draws.count > 0)
        answer.found.value = draws.mean;
    return answer;
}

pyde_history_row present_history_row(const pyde_run *run) {
    const search_tally *tally = &run->context.tally;
    const search_report *report = &run->method->report;
    const cohort evaluated = evaluated_population(run);
    score_summary values = run->summary_holds ? run->summary : cohort_summary(&evaluated);
    double sign = run->settings.sign;
    return (pyde_history_row){.generation = (double)tally->generations,
                              .evaluations = (double)tally->evaluations,
                              .best = reported_value(run, run_answer(run).found),
                              .mean = values.mean * sign,
                              .worst = values.most * sign,
                              .popsize = evaluated.size,
                              .F = report->F,
                              .CR = report->CR,
                              .entropy = report->entropy,
                              .states = report->states};
}

void extend_history(pyde_run *run) {
    if (!run->summary_holds) {
        const cohort evaluated = evaluated_population(run);
        run->summary = cohort_summary(&evaluated);
        run->summary_holds = evaluated.size > 0;
    }
    history_add(&run->history, present_history_row(run));
}
