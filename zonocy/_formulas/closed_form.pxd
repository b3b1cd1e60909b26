from .._base.status cimport Code
from .._frame.pair cimport Pair
from .._frame.solution cimport Certificate, Solution
from .._frame.whitening cimport PairData


cdef Py_ssize_t closed_form_size(Py_ssize_t count) noexcept nogil
cdef Code find_closed_form(const PairData* pair, Certificate* certificate, bint outer,
                           double* block) noexcept nogil
cpdef Solution closed_form(Pair pair, bint outer)
