# What only a fit has to report.

cdef extern from "pyde.h" nogil:
    enum:
        PYDE_MAX_MINIMA

    ctypedef struct pyde_uncertainty:
        int obstacle, dof
        double variance, t, inliers
        int alternative_count
        int alternatives[PYDE_MAX_MINIMA]

    int pyde_residuals(const pyde_run *, double *)
    int pyde_minima(pyde_run *, double *, double *, int *)
    int pyde_covariance_order(const pyde_run *)
    size_t pyde_uncertainty_scratch(const pyde_run *)
    pyde_uncertainty pyde_find_uncertainty(pyde_run *, int *, double *, double *)


cdef extern from "api/internal.h" nogil:
    void run_set_variance(pyde_run *, double)


cdef extern from "support/student.h" nogil:
    double student_t(double, double, int)


def student_quantile(double level, double z, int dof):
    return student_t(level, z, dof)


def best_residuals(Run run not None):
    cdef cnp.ndarray residuals = new_vector(pyde_residual_count(run.run))
    return residuals if pyde_residuals(run.run, numbers(residuals)) else None


def descent_ends(Run run not None):
    cdef int converged[PYDE_MAX_MINIMA]
    cdef int count = pyde_minima(run.run, NULL, NULL, NULL)
    cdef cnp.ndarray points = new_matrix(count, run.dimension), values = new_vector(count)
    pyde_minima(run.run, numbers(points), numbers(values), converged)
    return points, values


def find_uncertainty(Run run not None, double known_variance):
    run_set_variance(run.run, known_variance)
    cdef int order = pyde_covariance_order(run.run)
    cdef cnp.ndarray notes = numpy.empty(run.dimension, numpy.intc)
    cdef cnp.ndarray covariance = new_matrix(order, order)
    cdef cnp.ndarray scratch = numpy.empty(pyde_uncertainty_scratch(run.run))
    cdef pyde_uncertainty found = pyde_find_uncertainty(
        run.run, <int *>cnp.PyArray_DATA(notes), numbers(covariance), numbers(scratch)
    )
    cdef dict fields = found
    del fields["alternatives"][fields.pop("alternative_count"):]
    return fields | {"notes": notes, "covariance": covariance}
