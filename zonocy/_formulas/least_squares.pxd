from .._frame.solution cimport Certificate
from .._frame.whitening cimport PairData


cdef Py_ssize_t least_squares_size(Py_ssize_t rank, Py_ssize_t count,
                                   Py_ssize_t subtrahend_count) noexcept nogil
cdef bint find_least_squares(const PairData* pair, Certificate* certificate,
                             double* block) noexcept nogil
