from libc.stdint cimport int32_t, int64_t, uint64_t


cdef extern from "pyde.h" nogil:
    enum:
        PYDE_MAX_DIMENSION
        PYDE_MAX_ITEMS
        PYDE_MAX_PENALTIES
        PYDE_MAX_RESIDUALS
        PYDE_MAX_WORKERS
        PYDE_MAX_THREADS

    ctypedef enum pyde_status:
        PYDE_OK
        PYDE_INVALID
        PYDE_NO_MEMORY
        PYDE_OBJECTIVE_FAILED

    ctypedef enum pyde_stop:
        PYDE_RUNNING

    ctypedef struct pyde_error:
        char message[400]
        int variable

    ctypedef struct pyde_variable:
        pass

    ctypedef struct pyde_callback:
        int (*function)(const double *x, int n, double *value, void *data) noexcept nogil
        void *data

    ctypedef struct pyde_objective:
        int (*monitor)(void *) noexcept
        void *monitor_data
        double monitor_every
        pyde_callback value, derivatives
        const pyde_callback *constraints
        int constraint_count
        const volatile int *cancel

    ctypedef struct pyde_options:
        int asynchronous, workers, noisy
        int64_t constraint_count, linear_count
        const double *constraint_lower
        const double *constraint_upper
        const double *linear_matrix
        const double *linear_lower
        const double *linear_upper
        const char *method
        uint64_t seed
        int maximize, threads, cache, polish
        int64_t max_evals, max_generations
        double max_time, target
        int64_t popsize, min_popsize
        const double *x0
        int64_t x0_count
        const char *stop
        double tol
        int64_t patience
        const char *strategy
        const char *crossover
        const char *adaptation
        const char *reduction
        const char *repair
        const char *updating
        double F, F_high, CR
        int64_t crossover_block, scatter_every, replace_every, replace_count
        double temperature
        const double *penalty_ranks
        int64_t penalty_count, penalty_every
        double memory_limit
        const char *instruction_set
        int least_squares, derivatives
        const char *loss
        double f_scale

    ctypedef struct pyde_run:
        pass

    ctypedef struct pyde_summary:
        pyde_stop stop
        double value, violation
        bint usable
        int64_t evaluations, failures, generations
        double seconds, time_left, progress, busy, value_error
        int population_size, history_rows

    ctypedef struct pyde_doubts:
        bint saw_one_value, was_improving
        int flat_column, bound_column, thin_constraint, is_unconfirmed, vanishing_column

    ctypedef struct pyde_history_row:
        pass

    int64_t pyde_ask_one(pyde_run *, double *)
    pyde_status pyde_tell_one(pyde_run *, int64_t, const double *, const double *, int)
    int pyde_pending(const pyde_run *, int64_t *)
    pyde_status pyde_pending_point(pyde_run *, int64_t, double *)
    pyde_status pyde_set_workers(pyde_run *, int)
    pyde_options pyde_default_options()
    pyde_status pyde_create(pyde_run **, const pyde_variable *, int, const pyde_options *, pyde_error *)
    void pyde_destroy(pyde_run *)
    pyde_status pyde_solve(pyde_run *, const pyde_objective *, double)
    int pyde_ask(pyde_run *)
    void pyde_point(pyde_run *, int, double *)
    void pyde_constrain(pyde_run *, int, double)
    void pyde_record(pyde_run *, int, const double *)
    pyde_status pyde_evaluate(pyde_run *, const pyde_objective *)
    void pyde_tell(pyde_run *)
    int64_t pyde_id(const pyde_run *, int)
    bint pyde_wants_derivatives(const pyde_run *, int64_t)
    void pyde_give_derivatives(pyde_run *, int64_t, const double *)
    pyde_status pyde_set_residual_count(pyde_run *, int64_t)
    int64_t pyde_residual_count(const pyde_run *)
    int pyde_failure(const pyde_run *, double *)
    int pyde_dimension(const pyde_run *)
    pyde_summary pyde_summarize(const pyde_run *)
    const char *pyde_stop_name(pyde_stop)
    const char *pyde_instruction_set(const pyde_run *)
    void pyde_best(pyde_run *, double *, double *)
    void pyde_best_misses(const pyde_run *, double *)
    pyde_doubts pyde_find_doubts(pyde_run *)
    void pyde_population(pyde_run *, double *, double *)
    void pyde_history(const pyde_run *, pyde_history_row *)
    size_t pyde_state_size(const pyde_run *)
    void pyde_save(pyde_run *, void *)
    pyde_status pyde_restore(pyde_run *, const void *, size_t)


cdef extern from "api/internal.h" nogil:
    pyde_status run_create_descent(
        pyde_run **, const pyde_variable *, int, const pyde_options *, pyde_error *
    )
    bint run_leave_out(pyde_run *, const char *)
    bint run_has_stopped(const pyde_run *)
    bint run_has_only_failed(const pyde_run *)
    int64_t run_outage(const pyde_run *)
    double run_deadline(const pyde_run *)


cdef extern from "engine/pacer.h" nogil:
    ctypedef struct pacer:
        pass

    int pacer_next(const pacer *, int, int)
    void pacer_record(pacer *, bint, int, double)


cdef extern from "support/platform.h" nogil:
    enum:
        HAS_OPENMP

    int THREAD_NUMBER()
    double clock_seconds()
