"""Turn a method's factors into sound ones by paying for every rounding error.

An inner result gives up a part of itself that holds the error ball. An outer method starts from a
minuend that is inflated by that ball. A flat result can do neither, and holds to the tolerance.
"""

from libc.math cimport INFINITY, fabs, sqrt

from .constants cimport FOUND, NOTHING, PIVOT, ROUNDOFF, TOLERANCE, TOUCH
from .dense cimport inscribed_radius, orthonormalise


cdef double scan_error(const Frame* frame) noexcept nogil:
    """Bounds the error of a slack, as a share of the minuend's support in its direction."""
    return (PIVOT * frame.total_length + frame.defect
            + 2 * ROUNDOFF * (frame.count + frame.sub_count + frame.rank * frame.total_length))


cdef double emptiness_margin(const Frame* frame) noexcept nogil:
    """A relative slack below minus this proves that the difference is empty."""
    return TOUCH + frame.error + scan_error(frame)


cdef double inflation(const Frame* frame) noexcept nogil:
    """The share by which an outer method enlarges the minuend."""
    return 1.05 * (frame.error + frame.rounding + frame.center_error) + scan_error(frame)


cdef double support(const double* columns, Py_ssize_t ld, Py_ssize_t rank, Py_ssize_t width,
                    const double* direction) noexcept nogil:
    cdef double total = 0, along
    cdef Py_ssize_t j, k
    for j in range(width):
        along = 0
        for k in range(rank):
            along += direction[k] * columns[k * ld + j]
        total += fabs(along)
    return total


cdef bint proves_empty(const Frame* frame, const double* direction) noexcept nogil:
    """Whether the subtrahend is wider than the minuend in this direction."""
    return (support(frame.sub, frame.sub_ld, frame.rank, frame.sub_count, direction)
            > support(frame.whitened, frame.ld, frame.rank, frame.count, direction)
            * (1 + emptiness_margin(frame)))


cdef void stay_in_span(const Frame* frame, double* factors) noexcept nogil:
    """A short generator may point out of a flat minuend; stretched far, it would stick out."""
    cdef Py_ssize_t i, j, k
    cdef double outside, allowed
    for j in range(frame.count):
        for k in range(frame.rank, frame.dim if factors[j] > 2 else 0):
            outside = frame.merged[k * frame.ld + j]
            for i in range(frame.rank):
                outside += (frame.transform[k * frame.transform_ld + i]
                            * frame.merged[i * frame.ld + j])
            allowed = TOLERANCE / 8 * frame.radius[frame.order[k]] / frame.count
            if factors[j] * fabs(outside) > allowed:
                factors[j] = max(allowed / fabs(outside), 2)


cdef bint is_flat(const Frame* frame, const Columns* columns, const double* factors,
                  double* spare) noexcept nogil:
    """Whether the result is flat in its own units, however small it is beside the minuend."""
    cdef Py_ssize_t rank = frame.rank, width = columns.width, j, k
    cdef double* transform = spare + rank * width
    cdef double thinnest
    for k in range(rank):
        for j in range(width):
            spare[k * width + j] = columns.scaled[k * columns.ld + j] * factors[j]
    return orthonormalise(spare, width, rank, width, transform, rank, <Py_ssize_t*> frame.items,
                          transform + rank * rank, &thinnest) < rank


cdef int settle_thin(const Frame* frame, Answer* answer, const Columns* columns, double ball,
                     double* spare) noexcept nogil:
    """The result cannot hold the error ball. If the difference can, a mixture of the two fits.

    Otherwise only the tolerance covers it, so it must not pass for a set of full dimension: it
    loses its shortest generators until it is flat.
    """
    cdef double* factors = answer.factors
    cdef double least, size
    cdef Py_ssize_t width = columns.width, j, k, shortest
    if answer.room > 2 * ball:
        for j in range(width):
            factors[j] *= 1 - ball / answer.room - 4 * ROUNDOFF
        return FOUND
    if answer.error + answer.stretch > TOLERANCE / 2:
        return NOTHING
    answer.unpaid = ball
    while not is_flat(frame, columns, factors, spare):
        shortest, least = 0, INFINITY
        for j in range(width):
            size = 0
            for k in range(frame.rank):
                size += factors[j] * fabs(columns.whitened[k * columns.ld + j])
            if 0 < size < least:
                shortest, least = j, size
        factors[shortest] = 0
    return FOUND


cdef int settle_columns(const Frame* frame, Answer* answer, const Columns* columns,
                        double* spare) noexcept nogil:
    """Settle inner factors of `columns`, which start with the minuend's.

    `spare` holds width + rank * (width + rank + 1).
    """
    cdef double* factors = answer.factors
    cdef double ball = 1.05 * (answer.error + answer.stretch * sqrt(frame.count) + frame.error
                               + frame.rounding + frame.center_error)
    cdef double cut = ball, least = 1, most = 0, radius
    cdef Py_ssize_t width = columns.width, j
    answer.unpaid = 0
    stay_in_span(frame, factors)
    for j in range(width):
        if not factors[j] > 2 * ball:
            factors[j] = 0
        least, most = min(least, factors[j]), max(most, factors[j])
    while least == 0:
        for j in range(width):
            spare[j] = min(factors[j], cut)
        radius = inscribed_radius(columns.whitened, columns.ld, frame.rank, width, spare,
                                  spare + width)
        if radius >= ball:
            break
        if cut >= most:
            return settle_thin(frame, answer, columns, ball, spare)
        cut = min(most, cut * max(2, 1.1 * ball / radius) if radius > 0 else cut * 65536)
    for j in range(width):
        factors[j] = (factors[j] - min(factors[j], cut)) * (1 - 4 * ROUNDOFF)
    return FOUND


cdef int settle_inner(const Frame* frame, Answer* answer) noexcept nogil:
    cdef Columns columns = Columns(frame.whitened, frame.merged, frame.ld, frame.count)
    return settle_columns(frame, answer, &columns, frame.spare)


cdef double box_growth(const Frame* frame, const double* factors) noexcept nogil:
    """By what share the result's bounding box exceeds the minuend's."""
    cdef double growth = 1, radius
    cdef Py_ssize_t j, k
    for k in range(frame.rank):
        radius = 0
        for j in range(frame.count):
            radius += factors[j] * fabs(frame.merged[k * frame.ld + j])
        growth = max(growth, radius / frame.radius[frame.order[k]])
    return growth - 1


cdef void settle_outer(const Frame* frame, Answer* answer) noexcept nogil:
    """Add the certificate's error to the factors, and drop those that only hold rounding."""
    cdef double* factors = answer.factors
    cdef double* active = frame.spare
    cdef double everywhere = answer.stretch + 1.05 * (
        answer.error + box_growth(frame, factors) * (frame.error + frame.rounding))
    cdef double tiny = min(64 * (inflation(frame) + everywhere) + 4 * TOUCH, TOLERANCE / 4)
    cdef double ball = 0, radius
    cdef Py_ssize_t j
    for j in range(frame.count):
        factors[j] = (max(factors[j], 0) + everywhere) * (1 + 4 * ROUNDOFF)
        active[j] = factors[j] > tiny
        if not active[j]:
            ball += factors[j] * frame.lengths[j]
    if ball == 0:
        return
    radius = inscribed_radius(frame.whitened, frame.ld, frame.rank, frame.count, active,
                              active + frame.count)
    if radius > 0 and ball > TOLERANCE * radius:
        return
    for j in range(frame.count):
        if not active[j]:
            factors[j] = 0
        elif radius > 0:
            factors[j] += 1.01 * ball / radius


cdef void spread_factors(const Frame* frame, const double* factors, double* out) noexcept nogil:
    """From a factor for each merged generator to one for each given generator."""
    cdef Py_ssize_t j
    for j in range(frame.given):
        out[j] = factors[frame.group[j]] if frame.group[j] >= 0 else 0
