from .._base.matrix cimport Matrix
from .._base.memory cimport Block
from .frame cimport Frame
from .pair cimport Pair
from .solution cimport Certificate
from .whitening cimport PairData


cdef class Part:
    cdef readonly Frame frame  # its minuend is `axes` times the members
    cdef Block block
    cdef Matrix axes  # orthonormal rows that span it, in the frame of the whole
    cdef Py_ssize_t* members  # merged generators of the whole
    cdef double* outside  # how far each member leaves that span
    cdef double error  # the radius of a ball that holds the errors of mapping into its frame

    cdef Py_ssize_t block_size(self, Py_ssize_t columns) noexcept nogil
    cdef bint project(self, PairData* out, double* block, const PairData* whole) noexcept nogil
    cdef void join(self, Certificate* whole, const PairData* pair, const Certificate* own,
                   bint outer) noexcept nogil
    cpdef Pair pair(self, Pair whole)


cpdef tuple parts_of(Frame frame)


cdef inline void before_parts(Certificate* whole) noexcept nogil:
    whole.residual, whole.overshoot, whole.fitting_scale = 0, 0, 1
