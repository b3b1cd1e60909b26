from .._base.dense cimport Keyed
from .._base.matrix cimport Matrix
from .whitening cimport FrameData


cdef void scale_coordinates(FrameData* frame, Matrix generators) noexcept nogil
cdef void merge_parallel(FrameData* frame, Matrix generators, Keyed* items,
                         double* merge_error) noexcept nogil
