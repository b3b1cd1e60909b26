from .frame cimport Frame


cdef struct Answer:
    double* factors  # one for each merged generator
    double error  # the certificate is wrong by at most a ball of this radius ...
    double stretch  # ... plus this multiple of the minuend
    double room  # a multiple of the minuend that is known to fit in the difference, or 0
    double unpaid  # after settling: the radius that a flat result leaves to the tolerance


cdef struct Columns:  # the generators that a result is made of
    const double* whitened
    const double* scaled  # in pivot order
    Py_ssize_t ld, width


cdef double emptiness_margin(const Frame* frame) noexcept nogil
cdef double scan_error(const Frame* frame) noexcept nogil
cdef double inflation(const Frame* frame) noexcept nogil
cdef bint proves_empty(const Frame* frame, const double* direction) noexcept nogil
cdef int settle_columns(const Frame* frame, Answer* answer, const Columns* columns,
                        double* spare) noexcept nogil
cdef int settle_inner(const Frame* frame, Answer* answer) noexcept nogil
cdef void settle_outer(const Frame* frame, Answer* answer) noexcept nogil
cdef void spread_factors(const Frame* frame, const double* factors, double* out) noexcept nogil
