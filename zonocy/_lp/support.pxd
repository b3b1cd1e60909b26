from .._base.memory cimport Block
from .._facets.pool cimport Pool
from .master cimport Master


cdef class Support(Master):
    cdef Block block, basis_block
    cdef double* point  # where the last optimum was reached
    cdef double* residual
    cdef double* column
    cdef double* widths  # of the box around the minuend
    cdef double reach  # bounds the norm of a point of the minuend
    cdef double unit, deadline
    cdef readonly double budget  # the operations that are left
    cdef object scan
    cdef readonly bint failed  # whether GLPK ever left a bound looser than it could be

    cdef int restart(self) except -1
    cdef double certify(self, const double* direction) except? -1
    cdef int separate(self) except -1
    cdef double bound(self, const double* direction, double enough) except? -1
    cdef int read_basis(self, double* rows, double* slacks) except -1
    cdef int lower_all(self, Pool pool) except -1
