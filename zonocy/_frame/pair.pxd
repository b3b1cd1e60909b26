from .._base.matrix cimport Matrix
from .._base.memory cimport Block
from .._base.storage cimport ZonotopeData
from .frame cimport Frame
from .whitening cimport PairData


cdef class Pair:
    cdef PairData data
    cdef Block block
    cdef double* difference  # of the centres
    cdef readonly Frame frame
    cdef readonly ZonotopeData given  # the subtrahend in the user's coordinates, if it was a set
    cdef readonly bint sticks_out  # of the minuend's box or span, so the difference is empty

    cdef int set_generators(self, Matrix generators, double leeway) except -1


cdef Pair pair_of_matrix(Frame frame, Matrix generators)
