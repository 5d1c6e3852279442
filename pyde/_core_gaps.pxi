# The residuals of a fit that no call has given. The core cannot keep these, since a failed call
# does not settle their number.


@cython.final
cdef class Gaps:
    """It listens until a call gives all residuals, and so costs a working fit nothing."""

    cdef readonly bint is_listening
    cdef readonly object missing  # a flag for each residual; None until a call has given some
    cdef readonly int64_t calls  # that gave all the others

    def __cinit__(self, bint is_listening):
        self.is_listening = is_listening

    cdef int note(self, const double[::1] residuals) except -1:
        if not is_failure(residuals):
            self.is_listening, self.missing, self.calls = False, None, 0
        if not self.is_listening or residuals.shape[0] < 2:
            return 0
        absent = numpy.isnan(residuals)
        if absent.all():
            return 0
        if self.missing is None or self.missing.size != absent.size:
            self.missing, self.calls = absent, 0
        elif (self.missing > absent).any():
            self.missing, self.calls = self.missing & absent, 0
        self.calls += numpy.array_equal(self.missing, absent)
        return 0
