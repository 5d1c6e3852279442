# csrc: objectives
"""The C test functions, each in a capsule that is named for its signature."""

from cpython.pycapsule cimport PyCapsule_New

cdef extern from "objectives/objectives.h":
    ctypedef struct named_function:
        const char *name
        double (*function)(const double *, int) noexcept nogil

    const named_function *scalable_functions
    const named_function *fixed_size_functions


cdef dict capsules(const named_function *entry):
    found = {}
    while entry.name:
        found[entry.name.decode()] = PyCapsule_New(
            <void *>entry.function, "double (const double *, int)", NULL
        )
        entry += 1
    return found


CAPSULES = capsules(scalable_functions) | capsules(fixed_size_functions)
