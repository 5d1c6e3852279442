# Calls of native functions, with the signals and swallowed exceptions that may end them.

cdef extern from "_process.h" nogil:
    volatile int signal_arrived
    int threads_forbidden, swallowed_count
    int watch_signals()
    void unwatch_signals(int)
    void guard_forks()

    ctypedef enum signature:
        pass

    ctypedef struct foreign_function:
        void (*address)() noexcept nogil
        signature kind
        void *data
        int (*claim_swallowed)(void *) noexcept nogil
        void *owner
        size_t written

    int call_foreign(const double *, int, double *, void *) noexcept

    ctypedef struct signal_action:
        pass

    void read_action(int, signal_action *)
    void write_action(int, const signal_action *)
    bint is_unhandled(int)

guard_forks()

cdef list native_callers = []  # threads, once for each call of theirs that is under way
cdef dict swallowed = {}  # by thread


cdef int enter_native() except -1:
    native_callers.append(PyThread_get_thread_ident())
    return 0


cdef int leave_native() except -1:
    native_callers.remove(PyThread_get_thread_ident())
    return 0


def note_swallowed(error):
    """Keeps an exception that a wrapper swallowed, for the native call on this thread to claim.
    Returns whether there is such a call."""
    global swallowed_count
    thread = PyThread_get_thread_ident()
    if thread not in native_callers and not (native_callers and THREAD_NUMBER() > 0):
        return False
    swallowed.setdefault(thread, error)
    swallowed_count += 1
    return True


cdef int claim_swallowed(void *owner) noexcept with gil:
    error = swallowed.pop(PyThread_get_thread_ident(), None)
    if is_terminated():
        error = termination
    if error is not None:
        (<NativeCalls>owner).errors.append(error)
    return error is not None


@cython.final
cdef class SignalAction:
    """What the system does on a signal just now. Python knows only what it has set itself."""

    cdef signal_action action
    cdef int number
    cdef readonly bint is_default

    def __cinit__(self, int number):
        self.number, self.is_default = number, is_unhandled(number)
        read_action(number, &self.action)

    def restore(self):
        write_action(self.number, &self.action)


def swap_python_handler(int number, handler):
    """Replaces one Python handler by another. `signal.signal` alone would also displace a handler
    that C code has put in front, as R does, and drop its flags."""
    cdef signal_action action
    read_action(number, &action)
    try:
        _signal.signal(number, handler)
    finally:
        write_action(number, &action)


cdef object termination = None  # what a signal raised on the main thread, while the run winds up
cdef long terminated_thread


def note_termination(error):
    global termination, terminated_thread, swallowed_count
    termination, terminated_thread = error, PyThread_get_thread_ident()
    swallowed_count += error is not None  # a callback behind a C pointer may catch it too


cpdef bint is_terminated() noexcept:
    return termination is not None and PyThread_get_thread_ident() == terminated_thread


cpdef int insist_on_termination() except -1:
    """User code with a bare `except:` catches SIGTERM's exception, and returns a false value."""
    if is_terminated():
        raise termination
    return 0


cdef int call_python_jac(const double *x, int n, double *into, void *owner) noexcept with gil:
    cdef NativeCalls calls = <NativeCalls>owner
    cdef cnp.ndarray point
    cdef const double[::1] derivatives
    try:
        point = new_vector(n)
        memcpy(numbers(point), x, n * sizeof(double))
        derivatives = calls.python_jac(point)
        insist_on_termination()
        memcpy(into, &derivatives[0], derivatives.shape[0] * sizeof(double))
        return 0
    except BaseException as error:
        calls.errors.append(error)
        return -1


cdef int call_and_note_gaps(const double *x, int n, double *residuals, void *data) noexcept nogil:
    cdef foreign_function *function = <foreign_function *>data
    cdef int status = call_foreign(x, n, residuals, data)
    if status == 0 and (<NativeCalls>function.owner).gaps.is_listening:
        return note_native_gaps(function.owner, residuals)
    return status


cdef int note_native_gaps(void *owner, double *residuals) noexcept with gil:
    cdef NativeCalls calls = <NativeCalls>owner
    try:
        return calls.gaps.note(<double[:calls.residual_count]>residuals)
    except BaseException as error:
        calls.errors.append(error)
        return -1


cdef int call_monitor(void *data) noexcept with gil:
    """`data` is a list: the monitor, then any exceptions, which wait for the calls in flight."""
    cdef list watch = <list>data
    try:
        PyErr_CheckSignals()
        return bool(watch[0]())
    except BaseException as error:
        watch.append(error)
        return 1


cdef class NativeCalls:
    """An objective and its constraints, each as (address, signature, data). Any of the `written`
    numbers that the objective leaves out is NaN."""

    cdef foreign_function *functions
    cdef pyde_callback *callbacks
    cdef pyde_objective objective
    cdef list errors
    cdef object jac, python_jac
    cdef Gaps gaps  # of the run that is being evaluated
    cdef int64_t residual_count

    def __cinit__(self, list functions not None, size_t written=0):
        cdef int count = len(functions)
        self.errors = []
        self.functions = <foreign_function *>PyMem_Calloc(count, sizeof(foreign_function))
        self.callbacks = <pyde_callback *>PyMem_Calloc(count, sizeof(pyde_callback))
        if not self.functions or not self.callbacks:
            raise MemoryError
        for k, (address, kind, data) in enumerate(functions):
            self.functions[k].address = <void (*)() noexcept nogil><size_t>address
            self.functions[k].kind = <signature><int>kind
            self.functions[k].data = <void *><size_t>data
            self.functions[k].claim_swallowed = claim_swallowed
            self.functions[k].owner = <void *>self
            self.callbacks[k].function = call_foreign
            self.callbacks[k].data = &self.functions[k]
        self.functions[0].written = written
        self.objective.value = self.callbacks[0]
        self.objective.constraints = self.callbacks + 1
        self.objective.constraint_count = count - 1

    def __dealloc__(self):
        PyMem_Free(self.functions)
        PyMem_Free(self.callbacks)

    def differentiate_by(self, jac):
        """Other `NativeCalls`, or a Python function that gives a point's derivatives, all and flat."""
        if isinstance(jac, NativeCalls):
            self.jac = jac
            self.objective.derivatives = (<NativeCalls>jac).objective.value
            (<NativeCalls>jac).functions[0].owner = <void *>self
        else:
            self.python_jac = jac
            self.objective.derivatives.function = call_python_jac
            self.objective.derivatives.data = <void *>self

    cdef object failure(self, int code):
        errors, self.errors = self.errors, []
        return errors[0] if errors else RuntimeError(f"the native function returned status {code}")

    def call(self, double[::1] x not None, size_t outputs):
        cdef cnp.ndarray values = new_vector(max(outputs, self.functions[0].written))
        cdef double *into = numbers(values)
        cdef double *point = &x[0]
        cdef int code
        into[0] = NAN
        enter_native()
        with nogil:
            code = call_foreign(point, <int>x.shape[0], into, self.functions)
        leave_native()
        if code:
            raise self.failure(code)
        return values

    def evaluate(self, Run run not None, seconds, bint main_thread):
        """Runs whole batches for `seconds`, or for None evaluates the waiting points."""
        cdef bint whole_batches = seconds is not None
        cdef double limit = seconds or 0
        cdef int wrapped = watch_signals() if main_thread else 0
        cdef pyde_status status
        cdef cnp.ndarray point
        self.gaps, self.residual_count = run.gaps, pyde_residual_count(run.run)
        self.objective.value.function = call_foreign
        if run.gaps.is_listening:
            self.objective.value.function = call_and_note_gaps
            if limit < INFINITY:  # the caller may give up, at the same call on any machine
                limit = 0
        self.objective.cancel = &signal_arrived if wrapped else NULL
        try:
            PyErr_CheckSignals()
            enter_native()
            with nogil:
                if whole_batches:
                    status = pyde_solve(run.run, &self.objective, limit)
                else:
                    status = pyde_evaluate(run.run, &self.objective)
            leave_native()
        finally:
            unwatch_signals(wrapped)
        if status == PYDE_OBJECTIVE_FAILED:
            run.failed_point = point = new_vector(run.dimension)
            raise self.failure(pyde_failure(run.run, numbers(point)))
        PyErr_CheckSignals()

    def solve_asynchronously(self, Run run not None, monitor, double every, bint main_thread):
        cdef list watch = [monitor]
        self.objective.monitor = call_monitor
        self.objective.monitor_data = <void *>watch
        self.objective.monitor_every = every
        try:
            self.evaluate(run, INFINITY, main_thread)
        finally:
            self.objective.monitor = NULL
        if len(watch) > 1:
            raise watch[1]
