"""The exact difference in two dimensions, in O((p + s) log p).

A subtrahend generator is split between the two minuend generators on either side of it, which
changes no facet's slack. A generator left with a negative length has a redundant facet: it leaves
the ring, and its negative length is split between its neighbours in the same way.
"""

from libc.math cimport copysign, fabs, sqrt

from .._base.dense cimport Keyed, fill, sort_keyed
from .._base.matrix cimport EUCLIDEAN, SUM, row
from .._base.memory cimport Arena, arena_at, take
from .._base.status cimport EMPTY, OK, Code
from .._base.tolerances cimport ROUNDOFF, TINY_SQUARE
from .._frame.margins cimport proves_empty
from .._frame.whitening cimport FrameData


cdef struct Point:
    double x, y


cdef struct Edge:
    double x, y  # a unit vector in the upper half plane
    double length
    Py_ssize_t before, after


cdef inline double angle_key(double x, double y) noexcept nogil:
    """A sort key that increases with the angle of (x, y) in the upper half plane."""
    return -x / (fabs(x) + y)


cdef inline double upward(double x, double y) noexcept nogil:
    return 1 if y > 0 or (y == 0 and x > 0) else -1


cdef double split(Edge* a, double a_sign, Edge* b, double b_sign, double x,
                  double y) noexcept nogil:
    """Take (x, y) from the edges on either side of it, and return the error of that.

    The second share is fitted to what the first leaves, so the error stays at rounding level
    even between nearly parallel edges.
    """
    cdef double ax = a_sign * a.x, ay = a_sign * a.y, bx = b_sign * b.x, by = b_sign * b.y
    cdef double sine = ax * by - ay * bx
    cdef double on_b = max((ax * y - ay * x) / sine, 0) if sine > 0 else 0
    cdef double on_a = (x - on_b * bx) * ax + (y - on_b * by) * ay
    if on_a < 0:
        on_a, on_b = 0, max(x * bx + y * by, 0)
    a.length -= on_a
    b.length -= on_b
    return (fabs(x - on_a * ax - on_b * bx) + fabs(y - on_a * ay - on_b * by)
            + ROUNDOFF * (8 * (on_a + on_b) + fabs(a.length) + fabs(b.length)))


cdef double split_subtrahend(const PairData* pair, Edge* edges, const Keyed* items) noexcept nogil:
    cdef Py_ssize_t count = pair.frame.count, j, low, high, middle
    cdef double x, y, sign, key, error = 0
    for j in range(pair.subtrahend.columns):
        x, y = row(pair.subtrahend, 0)[j], row(pair.subtrahend, 1)[j]
        if x == 0 and y == 0:
            continue
        sign = upward(x, y)
        key, low, high = angle_key(sign * x, sign * y), 0, count
        while low < high:
            middle = (low + high) // 2
            if items[middle].key <= key:
                low = middle + 1
            else:
                high = middle
        error += split(edges + (low + count - 1) % count, -1 if low == 0 else 1,
                       edges + low % count, -1 if low == count else 1, sign * x, sign * y)
    return error


cdef Point farthest(const PairData* pair, const Edge* edge) noexcept nogil:
    """The support point of a non-zonotopic subtrahend along the edge's right-hand normal."""
    cdef const double* xs = row(pair.subtrahend, 0)
    cdef const double* ys = row(pair.subtrahend, 1)
    cdef double along, size = 0, x = 0, y = 0
    cdef Py_ssize_t j
    for j in range(pair.subtrahend.columns):
        along = edge.y * xs[j] - edge.x * ys[j]
        if pair.norm == EUCLIDEAN:
            size, x, y = size + along * along, x + along * xs[j], y + along * ys[j]
        elif fabs(along) > size:
            size, x, y = fabs(along), copysign(1, along) * xs[j], copysign(1, along) * ys[j]
    size = sqrt(size + TINY_SQUARE) if pair.norm == EUCLIDEAN else 1
    return Point(x / size, y / size)


cdef double split_farthest_points(const PairData* pair, Edge* edges) noexcept nogil:
    """Those points span a zonotope inside the subtrahend that leaves each facet the same slack.

    An error in the slacks is a share of the minuend, which lies in sqrt(q) unit balls.
    """
    cdef Py_ssize_t count = pair.frame.count, k
    cdef Point first = farthest(pair, edges), before = first, after
    cdef double error = 4 * (pair.subtrahend.columns + 4) * ROUNDOFF * sqrt(count)
    for k in range(1, count + 1):
        after = farthest(pair, edges + k) if k < count else Point(-first.x, -first.y)
        error += split(edges + k - 1, 1, edges + k % count, 1 if k < count else -1,
                       (after.x - before.x) / 2, (after.y - before.y) / 2)
        before = after
    return error * (2 + sqrt(count))


cdef Code close_ring(const PairData* pair, Edge* a, Edge* b, double* error) noexcept nogil:
    """Two edges remain. A negative one means empty, unless it is within rounding of touching."""
    cdef double direction[2]
    cdef Edge* edge
    cdef int turn
    if a.length > b.length:
        a, b = b, a
    if a.length >= 0:
        return OK
    for turn in range(3):
        edge = a if turn == 0 else b
        direction[0], direction[1] = (-edge.y, edge.x) if turn < 2 else (edge.x, edge.y)
        if proves_empty(pair, direction):
            return EMPTY
    b.length += a.length * fabs(a.x * b.x + a.y * b.y)
    error[0] -= a.length * (fabs(a.x * b.y - a.y * b.x) + 8 * ROUNDOFF) + min(b.length, 0)
    a.length, b.length = 0, max(b.length, 0)
    return OK


cdef Py_ssize_t planar_size(Py_ssize_t count) noexcept nogil:
    return 5 * count + 16


cdef Code planar(const PairData* pair, Certificate* certificate, double scale,
                 double* block) noexcept nogil:
    """The factors of (scale * minuend) minus the subtrahend."""
    cdef const FrameData* frame = pair.frame
    cdef Arena arena = arena_at(block)
    cdef Edge* edges = <Edge*> take(&arena, 5 * frame.count)
    cdef Keyed* items = pair.scratch.items
    cdef Py_ssize_t count = frame.count, left = count, unseen = count, j, k
    cdef Edge* edge
    cdef double x, y, sign, deficit
    for j in range(count):
        x, y = row(frame.generators, 0)[j], row(frame.generators, 1)[j]
        sign = upward(x, y)
        items[j].key, items[j].index = angle_key(sign * x, sign * y), j
    sort_keyed(items, items + count, count)
    for k in range(count):
        j, edge = items[k].index, edges + k
        x, y = row(frame.generators, 0)[j], row(frame.generators, 1)[j]
        sign = upward(x, y) / frame.lengths[j]
        edge.x, edge.y, edge.length = sign * x, sign * y, scale * frame.lengths[j]
        edge.before, edge.after = (k + count - 1) % count, (k + 1) % count
    cdef double error = 16 * ROUNDOFF * frame.total_length + (
        split_subtrahend(pair, edges, items) if pair.norm == SUM
        else split_farthest_points(pair, edges))
    k = 0
    while unseen > 0 and left > 2:
        edge = edges + k
        if edge.length >= 0:
            k, unseen = edge.after, unseen - 1
            continue
        deficit, edge.length = -edge.length, 0
        error += split(edges + edge.before, -1 if edge.before > k else 1,
                       edges + edge.after, -1 if edge.after < k else 1,
                       deficit * edge.x, deficit * edge.y)
        edges[edge.before].after, edges[edge.after].before = edge.after, edge.before
        k, left, unseen = edge.before, left - 1, max(unseen, 1) + 1
    if left == 2 and close_ring(pair, edges + k, edges + edges[k].after, &error) == EMPTY:
        return EMPTY
    certificate.residual = error
    fill(certificate.factors, 0, count)
    for k in range(count):
        j = items[k].index
        certificate.factors[j] = max(edges[k].length, 0) / frame.lengths[j]
    return OK
