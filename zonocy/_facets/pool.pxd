from .facets cimport Facets
from .._base.memory cimport Block
from .._frame.pair cimport Pair


cdef class Pool:
    cdef readonly Facets facets
    cdef readonly Py_ssize_t size
    cdef readonly bint complete  # whether it holds every facet
    cdef readonly double lowest  # the least slack, before clipping
    cdef readonly double scale  # the multiple of the minuend that the slacks belong to
    cdef Block block
    cdef Py_ssize_t stride
    cdef double* normals  # rank x stride, scaled so that the minuend's support is 1
    cdef double* slack  # clipped at zero
    cdef double* values  # results of the last pricing
    cdef double* marks  # for the LP that uses this pool; zero for a new row

    cdef int make_room(self, Py_ssize_t size) except -1
    cdef void normalise(self, Py_ssize_t start) noexcept
    cdef void measure(self, Py_ssize_t start) noexcept
    cpdef double refresh(self, Pair pair) except? -1
    cpdef double unit(self) noexcept
    cdef void price(self, const double* sizes) noexcept
    cdef void project(self, const double* point) noexcept
    cdef void normal(self, Py_ssize_t index, double* out) noexcept
    cdef void row(self, Py_ssize_t index, double* out) noexcept
