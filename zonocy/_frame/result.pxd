from .._base.storage cimport ZonotopeData
from .pair cimport Pair
from .solution cimport Certificate, Solution
from .whitening cimport FrameData


cdef ZonotopeData zonotope_of(type cls, Pair pair, Solution solution)
cdef int borrow_factors(const FrameData* frame, object out, Py_buffer* view) except -1


cdef inline void spread_factors(const FrameData* frame, const Certificate* certificate,
                                double* out) noexcept nogil:
    """From a factor for each merged generator to one for each given generator."""
    cdef Py_ssize_t j
    for j in range(frame.given):
        out[j] = certificate.factors[frame.group[j]] if frame.group[j] >= 0 else 0
