from .._base.matrix cimport Matrix


cpdef enum Test:
    INSIDE  # the zonotope of these sizes lies in the difference: score = reached / slack
    COVERS  # it reaches every facet of the difference: score = (slack - reached) / support
    POINT  # this point lies in the difference: score = reached / slack


cdef class Violations:
    cdef object worst
    cdef double* kept
    cdef Py_ssize_t rank, span, left, count
    cdef bint covers
    cdef double scale, cutoff, best
    cdef double largest[3]

    cdef void add(self, Matrix normals, const double* support, const double* subtracted,
                  double* reached) noexcept nogil
    cdef void skip(self, Py_ssize_t count) noexcept nogil
    cdef object result(self)
