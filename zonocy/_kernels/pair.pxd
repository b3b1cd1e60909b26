from .frame cimport Frame
from .memory cimport Block
from .settle cimport Answer
from .storage cimport ZonotopeData


cdef class Pair:
    cdef Frame frame
    cdef Answer answer
    cdef Block minuend_block, sub_block, work_block, own_block
    cdef double* difference  # of the centres
    cdef double* worth  # of a unit of each factor
    cdef readonly ZonotopeData minuend

    cdef int load_generators(self, const double* generators, Py_ssize_t count,
                             double leeway) except -1
    cdef void normalise_worth(self) noexcept
    cpdef int closed_form(self, bint outer) except -1
    cpdef int settle(self, bint outer) except -1
