# Calls of Python functions. `caller` is a Caller of _evaluate/caller.py.

cdef object getsignal = _signal.getsignal, SIGTERM = _signal.SIGTERM  # signal.getsignal is slow

cdef extern from *:
    """
    /* Nothing else refers to the vector, and nothing about it was changed but its numbers. */
    static int is_as_new(PyObject *vector, int length) {
        PyArrayObject *array = (PyArrayObject *)vector;
        return Py_REFCNT(vector) == 1 && !((PyArrayObject_fields *)vector)->weakreflist &&
               PyArray_NDIM(array) == 1 && PyArray_DIM(array, 0) == length &&
               PyArray_STRIDE(array, 0) == sizeof(double) && PyArray_TYPE(array) == NPY_DOUBLE &&
               PyArray_ISCARRAY(array) && PyArray_CHKFLAGS(array, NPY_ARRAY_OWNDATA);
    }
    """
    bint is_as_new(PyObject *, int)


cdef inline bint is_plain_array(object returned, int64_t size) noexcept:
    """Whether the core can take it as it lies. A subclass may carry a unit or a mask."""
    return (
        cnp.PyArray_CheckExact(returned)
        and cnp.PyArray_TYPE(<cnp.ndarray>returned) == cnp.NPY_DOUBLE
        and cnp.PyArray_ISCARRAY_RO(<cnp.ndarray>returned)
        and cnp.PyArray_SIZE(<cnp.ndarray>returned) == size
    )


@cython.final
cdef class PythonCalls:
    cdef Run run
    cdef object func, present, present_all, read, read_batch, failure_in
    cdef tuple args
    cdef bint is_paired, gives_value

    def __cinit__(self, Run run not None, caller):
        self.run, self.func, self.args = run, caller.function, caller.args
        self.present, self.read = caller.present, caller.read
        self.present_all, self.read_batch = caller.present_all, caller.read_batch
        self.failure_in = caller.failure_in
        self.is_paired = caller.is_paired
        self.gives_value = not (run.is_fit or self.is_paired) and run.outputs == 1

    cdef inline bint is_plain_answer(self, object returned) noexcept:
        """A lone residual may stand for a failure."""
        if self.run.gaps.is_listening:
            return False
        cdef int64_t size = pyde_residual_count(self.run.run) if self.run.is_fit else self.run.outputs
        return size > self.run.is_fit and not self.is_paired and is_plain_array(returned, size)

    cdef inline int record(self, int k, object returned, double seconds) except -1:
        cdef Run run = self.run
        cdef double value
        if run.has_derivatives and pyde_wants_derivatives(run.run, pyde_id(run.run, k)):
            values, derivatives = self.read(returned, run.point(k))
        elif self.gives_value and read_scalar(returned, &value):
            run.describe_call(seconds, None)
            pyde_record(run.run, k, &value)
            return 0
        elif self.is_plain_answer(returned):
            run.describe_call(seconds, None)
            pyde_record(run.run, k, numbers(<cnp.ndarray>returned))
            return 0
        else:
            values, derivatives = self.read(returned, None)
        failure = self.failure_in(returned)
        insist_on_termination()
        if k < run.waiting:
            run.record_one(k, values, derivatives, seconds, failure)
        return 0

    def advance(self, double seconds, bint is_vectorized):
        """Works on whole batches for up to `seconds`, and on one at least. A new handler of SIGTERM
        ends that too, since the caller must wrap it. So does a run that has only failed, which the
        caller may give up, at the same call on any machine."""
        cdef Run run = self.run
        cdef double end = clock_seconds() + seconds
        handler = getsignal(SIGTERM)
        while True:
            if run.ask() and is_vectorized:
                self.call_on_batch()
            elif run.waiting:
                self.call_each(0, run.waiting)
            run.tell()
            if not seconds or run_has_stopped(run.run) or clock_seconds() >= end:
                return
            if getsignal(SIGTERM) is not handler or run_has_only_failed(run.run):
                return

    cdef int call_on_batch(self) except -1:
        """Where there are no residuals, derivatives or times."""
        cdef Run run = self.run
        cdef int k, count = run.waiting
        points = self.present_all(run.points())
        cdef double start = clock_seconds()
        returned = self.func(points, *self.args) if self.args else self.func(points)
        run.seconds_in_calls += clock_seconds() - start
        insist_on_termination()
        if run.outputs == 1 and is_plain_array(returned, count) and returned.ndim == 1:
            run.check_range(0, count)
            for k in range(count):
                pyde_record(run.run, k, numbers(<cnp.ndarray>returned) + k)
        else:
            run.record(0, self.read_batch(returned, count))
        return PyErr_CheckSignals()

    cpdef call_each(self, int begin, int end):
        """Records the waiting points of that range."""
        cdef Run run = self.run
        cdef int k = begin
        cdef cnp.ndarray point = None
        cdef tuple args = self.args
        func, present = self.func, self.present
        # One timing serves all the calls, since the clock costs as much as a cheap one.
        cdef double start = clock_seconds(), paused, value, began = NAN
        cdef bint times_each = run.writer is not None
        cdef bint is_bare = self.gives_value and not (times_each or run.has_derivatives)
        run.check_range(begin, end)
        try:
            for k in range(begin, end):
                if point is None or not is_as_new(<PyObject *>point, run.dimension):
                    point = new_vector(run.dimension)
                pyde_point(run.run, k, numbers(point))
                if present is None:
                    x = point
                else:
                    paused = clock_seconds()
                    x = present(point)
                    start += clock_seconds() - paused
                if times_each:
                    began = clock_seconds()
                returned = func(x, *args) if args else func(x)
                x = None
                insist_on_termination()
                if k >= run.waiting:
                    break
                if is_bare and read_scalar(returned, &value):
                    pyde_record(run.run, k, &value)
                else:
                    self.record(k, returned, clock_seconds() - began if times_each else NAN)
                PyErr_CheckSignals()
                if run.deadline < INFINITY and clock_seconds() >= run.deadline:
                    break
        except Exception:
            if run.failed_point is None and k < run.waiting:
                run.failed_point = run.point(k)
            raise
        finally:
            run.seconds_in_calls += clock_seconds() - start

    def call_one(self, int64_t ticket, point, constraint_values):
        """As `call_each`, for a ticket. No signal comes between the call and its answer."""
        cdef Run run = self.run
        cdef double start, seconds, value
        derivatives = failure = None
        try:
            x = point if self.present is None else self.present(point)
            start = clock_seconds()
            returned = self.func(x, *self.args)
            insist_on_termination()
            if pyde_wants_derivatives(run.run, ticket):
                failure = self.failure_in(returned)
                returned, derivatives = self.read(returned, run.point_of(ticket))
                insist_on_termination()
            elif self.is_plain_answer(returned):
                returned = cnp.PyArray_Ravel(<cnp.ndarray>returned, cnp.NPY_CORDER)
            elif not (self.gives_value and read_scalar(returned, &value)):
                failure = self.failure_in(returned)
                returned, derivatives = self.read(returned, None)
            seconds = clock_seconds() - start
            run.seconds_in_calls += seconds
        except Exception:
            run.failed_point = run.point_of(ticket)
            raise
        run.tell_one(ticket, returned, constraint_values, derivatives, seconds, failure)
