from .._base.memory cimport Block
from .._facets.pool cimport Pool
from .slabs cimport SlabSimplex


cdef class Support:
    cdef readonly Pool pool
    cdef SlabSimplex slabs
    cdef Block block, value_block
    cdef double radius  # bounds the norm of a point of the difference
    cdef double deadline
    cdef readonly double budget  # the operations that are left
    cdef object scan

    cdef double bound(self, const double* direction, double enough) except? -1
    cdef int lower_all(self, Pool pool) except -1
