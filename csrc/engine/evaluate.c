/* Calls a native objective on the waiting points. */
#include "engine/loop.h"
#include "support/platform.h"
#include "support/portable_math.h"

/* Threads take about this much work at a time: little enough to balance uneven calls. */
#define CHUNK_SECONDS 5e-6

typedef struct {
    pyde_run *run;
    const pyde_objective *objective;
    double deadline;
    volatile int failed;
} evaluation;

static bool is_halted(const evaluation *job) {
    return job->failed || (job->objective->cancel && *job->objective->cancel);
}

static bool is_late(const evaluation *job) {
    return job->deadline < INFINITY && clock_seconds() >= job->deadline;
}

static void note_failure(evaluation *job, const double *row, workspace *work, int code) {
    OPENMP(critical(pyde_failure))
    if (!job->failed) {
        job->failed = true;
        job->run->failed_code = code;
        space_decode(&job->run->context.space, row, work, job->run->failed_point);
    }
}

/* Each call gets a fresh copy of the point, so that a function which writes to it does no harm. */
ALWAYS_INLINE bool call(evaluation *job, pyde_callback callback, const double *row,
                        workspace *work) {
    const search_space *space = &job->run->context.space;
    if (space->integer_count + space->log_count + space->group_count > 0)
        space_decode(space, row, work, work->point);
    else /* whole blocks are copied in line, which is worth it on a very cheap objective */
        for (int j = 0; j < space->stride; j += ROW_PADDING)
            memcpy(work->point + j, row + j, ROW_PADDING * sizeof *row);
    work->outputs[0] = NAN;
    int code = callback.function(work->point, space->dimension, work->outputs, callback.data);
    if (code != 0)
        note_failure(job, row, work, code);
    return code == 0;
}

static void evaluate_range(evaluation *job, int begin, int end, workspace *work) {
    pyde_run *run = job->run;
    const pyde_objective *objective = job->objective;
    for (int k = begin; k < end && !is_halted(job); k++) {
        int i = run->waiting[k];
        const double *row = row_of(&run->tickets.all, i);
        for (int c = 0; c < objective->constraint_count; c++) {
            if (!call(job, objective->constraints[c], row, work))
                return;
            write_constraint(run, i, c, work->outputs[0]);
        }
        if (call(job, objective->value, row, work)) {
            write_answer(run, i, work->outputs);
            run->tickets.stages[i] = TICKET_RECORDED;
        }
    }
}

static void evaluate_on_team(evaluation *job, int begin, int end) {
    pyde_run *run = job->run;
    int threads = run->context.threads, shared = lesser_int(begin + threads, end);
    double per_call = run->pace.team_cost * threads;
    double most = greater_int(1, (end - shared) / (4 * threads));
    int chunk = per_call > 0 ? (int)clamp(CHUNK_SECONDS / per_call, 1, most) : 1;
    OPENMP(parallel num_threads(threads)) {
        workspace *work = &run->context.workspaces[THREAD_NUMBER()];
        int k;
        /* One point is set aside for each thread, so that the timing includes waking them all. */
        OPENMP(for schedule(static, 1) nowait)
        for (k = begin; k < shared; k++)
            evaluate_range(job, k, k + 1, work);
        OPENMP(for schedule(dynamic) nowait)
        for (k = shared; k < end; k += chunk)
            if (!is_late(job))
                evaluate_range(job, k, lesser_int(k + chunk, end), work);
    }
}

pyde_status pyde_evaluate(pyde_run *run, const pyde_objective *objective) {
    double now = clock_seconds();
    double time_left = run->settings.max_time - run->kept.seconds - (now - run->clock_start);
    evaluation job = {run, objective, now + time_left, false};
    int threads = HAS_OPENMP ? run->context.threads : 1;
    for (int done = 0, count = run->waiting_count; done < count && !is_halted(&job);) {
        int alone = pacer_next(&run->pace, count - done, threads);
        int points = alone ? alone : count - done;
        if (alone)
            evaluate_range(&job, done, done + alone, run->context.workspaces);
        else
            evaluate_on_team(&job, done, count);
        double start = now;
        now = clock_seconds();
        pacer_record(&run->pace, !alone, points, now - start);
        done += points;
        if (now >= job.deadline)
            break;
    }
    return job.failed ? PYDE_OBJECTIVE_FAILED : is_halted(&job) ? PYDE_CANCELLED : PYDE_OK;
}

pyde_status pyde_solve(pyde_run *run, const pyde_objective *objective, double seconds) {
    double end = clock_seconds() + seconds;
    while (!run->stop) {
        pyde_ask(run);
        pyde_status status = pyde_evaluate(run, objective);
        pyde_tell(run);
        if (status != PYDE_OK || !(run->kept.in_turns || clock_seconds() < end))
            return status;
    }
    return PYDE_OK;
}

int pyde_failure(const pyde_run *run, double *x) {
    memcpy(x, run->failed_point, (size_t)run->context.space.dimension * sizeof *x);
    return run->failed_code;
}
