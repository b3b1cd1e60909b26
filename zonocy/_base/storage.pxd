from .matrix cimport Matrix, Norm


cdef class ZonotopeData:
    cdef bytes data  # the centre, then the generators row by row
    cdef Py_ssize_t height, width
    cdef Norm norm
    cdef object center_array, generator_array
    cdef readonly object _info
    cdef public object _error  # a box that holds its rounding, if it stands for a polytope

    cdef double* allocate(self, Py_ssize_t height, Py_ssize_t width) except NULL
    cdef const double* values(self) except NULL
    cdef Matrix generator_matrix(self) except *


cdef int borrow(object array, Py_buffer* view, int ndim, bint writable) except -1
