# csrc: support kernels space operators searchers methods engine api
"""The binding of libpyde. It converts arrays and errors, and nothing more."""

import _signal

import numpy

cimport cython
cimport numpy as cnp
from cpython.bytearray cimport PyByteArray_FromStringAndSize
from cpython.exc cimport PyErr_CheckSignals
from cpython.float cimport PyFloat_AS_DOUBLE, PyFloat_Check, PyFloat_CheckExact
from cpython.long cimport PyLong_AsDouble, PyLong_CheckExact
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from cpython.object cimport PyObject
from cpython.pythread cimport PyThread_get_thread_ident
from libc.math cimport INFINITY, NAN, isinf, isnan
from libc.string cimport memcpy

from ._libpyde cimport *

cnp.import_array()

MAX_DIMENSION = PYDE_MAX_DIMENSION
MAX_ITEMS = PYDE_MAX_ITEMS
MAX_PENALTIES = PYDE_MAX_PENALTIES
MAX_RESIDUALS = PYDE_MAX_RESIDUALS
MAX_THREADS = PYDE_MAX_THREADS
MAX_WORKERS = PYDE_MAX_WORKERS

cdef double FAILED = NAN
cdef object FLOAT64 = numpy.float64
cdef frozenset NUMPY_SCALARS = frozenset([numpy.dtype(code).type for code in "bBhHiIlLqQefdg"])


class VariableError(ValueError):
    """Its arguments are the fault and the index of the variable."""


cdef inline cnp.ndarray new_vector(cnp.npy_intp length):
    return cnp.PyArray_EMPTY(1, &length, cnp.NPY_DOUBLE, 0)


cdef inline cnp.ndarray new_matrix(cnp.npy_intp rows, cnp.npy_intp columns):
    cdef cnp.npy_intp[2] shape = [rows, columns]
    return cnp.PyArray_EMPTY(2, shape, cnp.NPY_DOUBLE, 0)


cdef inline double *numbers(cnp.ndarray array) noexcept:
    return <double *>cnp.PyArray_DATA(array)


cdef inline bint read_scalar(object returned, double *value) except -1:
    """Subclasses are left to the slow way, since they may carry a unit."""
    if PyFloat_CheckExact(returned) or type(returned) is FLOAT64:
        value[0] = PyFloat_AS_DOUBLE(returned)
    elif PyLong_CheckExact(returned):
        value[0] = PyLong_AsDouble(returned)
    elif type(returned) in NUMPY_SCALARS:
        value[0] = returned
    else:
        return False
    return True


cpdef bint is_failure(const double[::1] residuals) noexcept:
    """A lone infinity stands for a failed call too, so that it never passes for their number."""
    cdef Py_ssize_t k
    for k in range(residuals.shape[0]):
        if isnan(residuals[k]):
            return True
    return residuals.shape[0] == 1 and isinf(residuals[0])


include "_core_gaps.pxi"
include "_core_native.pxi"
include "_core_options.pxi"
include "_core_record.pxi"
include "_core_threads.pxi"


cdef class Pacer:
    """See csrc/engine/pacer.h."""

    cdef pacer pace

    def next(self, int waiting, int threads):
        return pacer_next(&self.pace, waiting, threads)

    def record(self, bint by_team, int points, double seconds):
        pacer_record(&self.pace, by_team, points, seconds)


@cython.final
cdef class Run:
    """See pyde.h. `k` is an index into the points of the last `ask`."""

    cdef pyde_run *run
    cdef readonly int dimension, outputs, waiting, constraint_count
    cdef readonly bint is_fit, has_derivatives
    cdef double deadline
    cdef public object failed_point
    cdef public double seconds_in_calls  # of those that the core did not make itself
    cdef readonly double budget  # max_evals, if it was given
    cdef public int64_t timeouts  # calls that failed by taking too long
    cdef readonly Gaps gaps
    cdef RowWriter writer
    cdef bytes cause
    cdef double[:, ::1] copies
    cdef Py_ssize_t copied, copy_room

    def __cinit__(self, cnp.ndarray variables not None, dict options not None):
        cdef pyde_options read = read_options(options)
        cdef pyde_error error
        cdef pyde_status status = (run_create_descent if "descent" in options else pyde_create)(
            &self.run, <pyde_variable *>cnp.PyArray_DATA(variables), len(variables), &read, &error
        )
        if status != PYDE_OK:
            message = error.message.decode(errors="replace")
            if error.variable >= 0:
                raise VariableError(message, error.variable)
            raise (MemoryError if status == PYDE_NO_MEMORY else ValueError)(message)
        if "auto_without" in options and not run_leave_out(self.run, options["auto_without"]):
            raise ValueError(f"auto has no part {options['auto_without']}")
        self.dimension = pyde_dimension(self.run)
        self.outputs = 1 + read.penalty_count
        self.is_fit, self.has_derivatives = read.least_squares, read.derivatives
        self.gaps = Gaps(self.is_fit and "descent" not in options)
        self.constraint_count = read.constraint_count + read.linear_count
        self.budget = options.get("max_evals", INFINITY)

    def __dealloc__(self):
        pyde_destroy(self.run)

    def write_rows_with(self, RowWriter writer):
        self.writer = writer
        self.renew_observer()

    def copy_calls_to(self, double[:, ::1] rows not None):
        """The next calls, until it is full: a row is the point and then the value. It is for calls
        that Python answers, since it takes no lock."""
        if rows.shape[1] != self.dimension + 1:
            raise ValueError(f"a row has {self.dimension + 1} numbers, not {rows.shape[1]}")
        self.copies, self.copy_room, self.copied = rows, rows.shape[0], 0
        self.renew_observer()

    cdef void renew_observer(self) noexcept:
        pyde_observe(self.run, NULL, NULL)
        if self.writer is not None or self.copy_room:
            pyde_observe(self.run, observe_call, <void *>self)

    @cython.boundscheck(False)
    cdef void observe(self, const pyde_call *call) noexcept nogil:
        if self.writer is not None:
            self.writer.append(call)
        if self.copied < self.copy_room:
            memcpy(&self.copies[self.copied, 0], call.x, self.dimension * sizeof(double))
            self.copies[self.copied, self.dimension] = call.value
            self.copied += 1

    cdef inline int describe_call(self, double seconds, object failure) except -1:
        """Just before the core gets its answer. `failure` is a `Failed` or None."""
        cdef bytes cause = None
        if failure is not None:
            if failure.is_timeout:
                self.timeouts += 1
            if self.writer is not None:
                cause = self.writer.cause_cell(failure.cause)
        if self.writer is not None:
            self.cause = cause
            self.writer.describe_next(seconds, cause)
        return 0

    def summary(self):
        cdef pyde_summary summary = pyde_summarize(self.run)
        cdef dict fields = summary
        fields["stop"] = pyde_stop_name(summary.stop).decode()
        return fields

    @property
    def done(self):
        return run_has_stopped(self.run)

    @property
    def has_only_failed(self):
        return run_has_only_failed(self.run)

    @property
    def is_failing(self):
        """One quick test, for those who ask after every call."""
        return run_has_only_failed(self.run) or run_outage(self.run) > 0

    @property
    def outage(self):
        return run_outage(self.run)

    @property
    def generations(self):
        return pyde_summarize(self.run).generations

    @property
    def instruction_set(self):
        return pyde_instruction_set(self.run).decode()

    @property
    def time_left(self):
        return max(pyde_summarize(self.run).time_left, 0)

    @property
    def is_late(self):
        """Whether max_time has run out."""
        return self.deadline < INFINITY and clock_seconds() >= self.deadline

    cpdef int ask(self):
        self.waiting = pyde_ask(self.run)
        self.deadline = run_deadline(self.run)
        return self.waiting

    cpdef tell(self):
        self.waiting = 0
        pyde_tell(self.run)

    def close_to_records(self):
        """Discards what the calls now in flight will return."""
        self.waiting = 0

    cdef int check_range(self, int begin, int end) except -1:
        if not 0 <= begin <= end <= self.waiting:
            raise IndexError(f"points {begin} to {end} are not among the {self.waiting} waiting")
        return 0

    cpdef cnp.ndarray point(self, int k):
        self.check_range(k, k + 1)
        cdef cnp.ndarray x = new_vector(self.dimension)
        pyde_point(self.run, k, numbers(x))
        return x

    cpdef cnp.ndarray points(self):
        cdef cnp.ndarray points = new_matrix(self.waiting, self.dimension)
        cdef Py_ssize_t k
        for k in range(self.waiting):
            pyde_point(self.run, <int>k, numbers(points) + k * self.dimension)
        return points

    def constrain(self, int k, values):
        """Takes a float, or a vector of them."""
        cdef const double[::1] vector
        self.check_range(k, k + 1)
        if PyFloat_Check(values):
            pyde_constrain(self.run, k, PyFloat_AS_DOUBLE(values))
            return
        vector = values
        for c in range(vector.shape[0]):
            pyde_constrain(self.run, k, vector[c])

    cpdef record(self, int begin, const double[::1] values):
        """Gives points from `begin` on their outputs, one point's after another's."""
        cdef int k, count = <int>(values.shape[0] // self.outputs)
        self.check_range(begin, begin + count)
        for k in range(count):
            pyde_record(self.run, begin + k, &values[<Py_ssize_t>k * self.outputs])

    def record_one(
        self,
        int k,
        const double[::1] values not None,
        const double[::1] derivatives,
        double seconds=NAN,
        failure=None,
    ):
        """Takes a point's outputs or residuals, and its derivatives or None."""
        self.check_range(k, k + 1)
        cdef const double *admitted = self.admit(pyde_id(self.run, k), values, derivatives, k)
        self.describe_call(seconds, failure)
        pyde_record(self.run, k, admitted)

    def wanting_derivatives(self):
        """The waiting points at which the search has a use for them."""
        cdef int k, count = self.waiting if self.has_derivatives else 0
        return {k for k in range(count) if pyde_wants_derivatives(self.run, pyde_id(self.run, k))}

    def wants_derivatives(self, int64_t ticket):
        return pyde_wants_derivatives(self.run, ticket)

    @property
    def residual_count(self):
        """0 until it is known."""
        return pyde_residual_count(self.run)

    cpdef set_residual_count(self, int64_t count):
        cdef pyde_status status = pyde_set_residual_count(self.run, count)
        if status == PYDE_NO_MEMORY:
            raise MemoryError(f"a fit of {count} residuals needs more memory than is at hand")
        if status != PYDE_OK:
            raise ValueError(f"a fit has 1 to {MAX_RESIDUALS} residuals, not {count}")

    cdef const double *admit(
        self, int64_t ticket, const double[::1] values, const double[::1] derivatives, int k
    ) except NULL:
        """Checks an answer's size, hands its derivatives over, and returns what the core is to take.
        The first call that does not fail settles the number of residuals. `k` may be -1."""
        cdef Py_ssize_t count = values.shape[0]
        if self.gaps.is_listening:
            self.gaps.note(values)
        if not self.is_fit:
            if count != self.outputs:
                raise ValueError(f"an answer has {self.outputs} numbers, not {count}")
        elif count < 2 or count != pyde_residual_count(self.run):
            if is_failure(values):
                return &FAILED
            point = self.point_of(ticket) if k < 0 else self.point(k)
            if not self.residual_count:
                self.set_residual_count(count)
            if count != self.residual_count:
                if self.failed_point is None:
                    self.failed_point = point
                raise ValueError(
                    f"the number of residuals changed from {self.residual_count} to {count}; every "
                    "call must give as many, or NaN if it failed"
                )
        if derivatives is not None:
            if derivatives.shape[0] != (count if self.is_fit else 1) * self.dimension:
                raise ValueError(f"{derivatives.shape[0]} derivatives do not fit their answer")
            pyde_give_derivatives(self.run, ticket, &derivatives[0])
        return &values[0]

    def ask_one(self):
        cdef cnp.ndarray x = new_vector(self.dimension)
        cdef int64_t ticket = pyde_ask_one(self.run, numbers(x))
        return None if ticket < 0 else (ticket, x)

    cdef int refuse_ticket(self, ticket) except -1:
        raise ValueError(f"id={ticket} is not pending: it was never handed out, or is answered")

    def tell_one(
        self,
        int64_t ticket,
        outputs,
        const double[::1] constraint_values=None,
        const double[::1] derivatives=None,
        double seconds=NAN,
        failure=None,
    ):
        """`outputs` is a vector, or a number where that is all."""
        cdef const double[::1] vector
        cdef double value
        cdef const double *values = &value
        cdef int count = 0 if constraint_values is None else <int>constraint_values.shape[0]
        if self.is_fit or self.outputs > 1 or not read_scalar(outputs, &value):
            vector = outputs
            values = self.admit(ticket, vector, derivatives, -1)
        cdef const double *limits = &constraint_values[0] if count else NULL
        self.describe_call(seconds, failure)
        if pyde_tell_one(self.run, ticket, values, limits, count) != PYDE_OK:
            self.refuse_ticket(ticket)

    def point_of(self, int64_t ticket):
        cdef cnp.ndarray x = new_vector(self.dimension)
        if pyde_pending_point(self.run, ticket, numbers(x)) != PYDE_OK:
            self.refuse_ticket(ticket)
        return x

    def pending(self):
        cdef cnp.npy_intp count = pyde_pending(self.run, NULL)
        cdef cnp.ndarray ids = cnp.PyArray_EMPTY(1, &count, cnp.NPY_INT64, 0)
        pyde_pending(self.run, <int64_t *>cnp.PyArray_DATA(ids))
        return [(ticket, self.point_of(ticket)) for ticket in ids.tolist()]

    def set_workers(self, int workers):
        cdef pyde_status status = pyde_set_workers(self.run, workers)
        if status == PYDE_NO_MEMORY:
            raise MemoryError(f"the points of {workers} workers need more memory than is at hand")
        if status != PYDE_OK:
            raise ValueError(f"workers={workers} must lie in 1 to {MAX_WORKERS}")

    def best(self):
        cdef cnp.ndarray x = new_vector(self.dimension), penalties = new_vector(self.outputs - 1)
        pyde_best(self.run, numbers(x), numbers(penalties))
        return x, penalties

    def misses(self):
        cdef cnp.ndarray misses = new_vector(self.constraint_count)
        pyde_best_misses(self.run, numbers(misses))
        return misses

    def doubts(self):
        return pyde_find_doubts(self.run)

    def population(self):
        cdef int size = pyde_summarize(self.run).population_size
        cdef cnp.ndarray points = new_matrix(size, self.dimension), values = new_vector(size)
        pyde_population(self.run, numbers(points), numbers(values))
        return points, values

    def history(self):
        cdef cnp.ndarray rows = new_matrix(
            pyde_summarize(self.run).history_rows, sizeof(pyde_history_row) // sizeof(double)
        )
        pyde_history(self.run, <pyde_history_row *>numbers(rows))
        return rows

    def save(self):
        cdef bytearray state = PyByteArray_FromStringAndSize(NULL, pyde_state_size(self.run))
        pyde_save(self.run, <char *>state)
        return state

    def restore(self, const unsigned char[::1] state not None):
        return state.size > 0 and pyde_restore(self.run, &state[0], state.shape[0]) == PYDE_OK


cdef void observe_call(const pyde_call *call, void *run) noexcept nogil:
    (<Run>run).observe(call)


include "_core_calls.pxi"
include "_core_fit.pxi"
