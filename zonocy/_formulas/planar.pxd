from .._base.status cimport Code
from .._frame.solution cimport Certificate
from .._frame.whitening cimport PairData


cdef Py_ssize_t planar_size(Py_ssize_t count) noexcept nogil
cdef Code planar(const PairData* pair, Certificate* certificate, double scale,
                 double* block) noexcept nogil
