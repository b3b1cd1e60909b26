from .._base.matrix cimport Matrix, Norm
from .._base.memory cimport Block
from .._base.simd.dispatch cimport zc_screen


cdef class Screen:
    cdef zc_screen data
    cdef Block block

    @staticmethod
    cdef Screen of(Matrix directions, const double* spare, Matrix subtrahend, Norm norm)
    cdef Matrix doubtful(self, Matrix normals) noexcept nogil
