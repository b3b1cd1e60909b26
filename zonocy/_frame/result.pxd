from .solution cimport Certificate
from .whitening cimport FrameData


cdef inline void spread_factors(const FrameData* frame, const Certificate* certificate,
                                double* out) noexcept nogil:
    """From a factor for each merged generator to one for each given generator."""
    cdef Py_ssize_t j
    for j in range(frame.given):
        out[j] = certificate.factors[frame.group[j]] if frame.group[j] >= 0 else 0
