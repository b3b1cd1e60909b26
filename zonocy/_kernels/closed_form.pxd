from .frame cimport Frame
from .settle cimport Answer


cdef Py_ssize_t closed_form_size(Py_ssize_t given, Py_ssize_t sub_count) noexcept nogil
cdef int closed_form(const Frame* frame, Answer* answer, bint outer, double* block) noexcept nogil
