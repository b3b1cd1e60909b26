from .._kernels.memory cimport Block
from .master cimport Master


cdef class Support(Master):
    cdef Block block
    cdef double* point  # where the last optimum was reached
    cdef double* residual
    cdef double* column
    cdef double* widths  # of the box around the minuend
    cdef double reach  # bounds the norm of a point of the minuend
    cdef double unit
    cdef object scan
    cdef readonly bint failed  # whether GLPK ever left a bound looser than it could be

    cdef int restart(self) except -1
    cdef double certify(self, const double* direction) except? -1
    cdef int separate(self) except -1
    cdef double bound(self, const double* direction, double enough) except? -1
