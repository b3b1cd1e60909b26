cpdef enum Test:
    INSIDE  # the zonotope of these sizes lies in the difference: score = reached / slack
    COVERS  # it reaches every facet of the difference: score = (slack - reached) / support
    POINT  # this point lies in the difference: score = reached / slack


cdef class Violations:
    cdef object worst
    cdef double* kept
    cdef Py_ssize_t rank, span, left, count
    cdef bint covers
    cdef double size, cutoff, best
    cdef double largest[3]

    cdef void add(self, const double* normals, Py_ssize_t stride, Py_ssize_t count,
                  const double* support, const double* subtracted, double* reached) noexcept nogil
    cdef tuple result(self)
