# How far a computed slack can be from the true one. The slack of a normal c is the minuend's
# support less the subtrahend's. Each margin is a share of the minuend's support, which is at least
# |c|, so a ball of radius e moves a slack by the share e at most.

from .._base.dense cimport abs_sum, support_of
from .._base.matrix cimport SUM
from .._base.tolerances cimport PIVOT, ROUNDOFF, TOUCH
from .whitening cimport FrameData, PairData


cdef inline double slack_error(const PairData* pair) noexcept nogil:
    """Within the frame: generators taken as dependent, the whitening's defect, and the sums."""
    cdef const FrameData* frame = pair.frame
    return (PIVOT * frame.total_length + frame.defect + 2 * ROUNDOFF
            * (frame.count + pair.subtrahend.columns + frame.rank * frame.total_length))


cdef inline double emptiness_margin(const PairData* pair) noexcept nogil:
    """A slack below minus this is truly negative, and by more than touching."""
    return TOUCH + pair.frame.map_error + pair.shape_error + slack_error(pair)


cdef inline double inflation(const PairData* pair) noexcept nogil:
    """An outer method enlarges the minuend by this share. The computed difference then holds the
    true one, with a ball to spare for the rounding of the result and of its centre."""
    cdef const FrameData* frame = pair.frame
    return 1.05 * (frame.map_error + frame.rounding + pair.center_error) + slack_error(pair)


cdef inline bint proves_empty(const PairData* pair, const double* direction) noexcept nogil:
    """Whether the subtrahend is wider than the minuend in this direction."""
    return (support_of(direction, pair.subtrahend, pair.norm)
            > support_of(direction, pair.frame.generators, SUM) * (1 + emptiness_margin(pair)))


cdef inline bint is_exact_shift(const PairData* pair) noexcept nogil:
    """Whether the subtrahend is a point, and the centres' difference was not rounded."""
    return (pair.center_error == 0
            and abs_sum(pair.scaled.data, pair.scaled.rows * pair.scaled.stride) == 0)
