from .frame cimport Frame
from .settle cimport Answer


cdef Py_ssize_t planar_size(Py_ssize_t count) noexcept nogil
cdef int planar(const Frame* frame, Answer* answer, double size, double* block) noexcept nogil
