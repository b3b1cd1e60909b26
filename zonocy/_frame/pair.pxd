from .._base.matrix cimport Matrix, Norm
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

    cdef int set_operands(self, Frame frame, ZonotopeData subtrahend, double leeway) except -1
    cdef int set_generators(self, Matrix generators, Norm norm, double leeway) except -1


cdef Pair pair_of_matrix(Frame frame, Matrix generators)
cdef Matrix borrow_generators(Frame frame, object generators, Py_buffer* view) except *
