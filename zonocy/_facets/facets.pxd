from libc.stdint cimport int64_t

from .._base.memory cimport Block
from .walk cimport Walk


cdef class Facets:
    cdef Block block, sub_block
    cdef double* directions  # rank x ld: the whitened generators at unit length
    cdef double* lengths
    cdef double* sub
    cdef Py_ssize_t ld, sub_ld
    cdef readonly Py_ssize_t rank, count, sub_count

    cdef int set_minuend(self, const double* whitened, Py_ssize_t ld, const double* lengths,
                         Py_ssize_t rank, Py_ssize_t count) except -1
    cdef int set_subtrahend(self, const double* sub, Py_ssize_t ld, Py_ssize_t count) except -1
    cdef double* begin(self, Walk* walk, Block* block, Py_ssize_t extra, const double* weights,
                       int64_t start, int64_t stop) except NULL
