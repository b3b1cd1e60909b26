from .frame cimport Frame


cdef void scale_coordinates(Frame* frame, const double* generators) noexcept nogil
cdef void merge_parallel(Frame* frame, const double* generators, double* out,
                         double* merged_radius) noexcept nogil
