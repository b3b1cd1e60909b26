"""The functions that other Cython modules cimport; capi.pxd declares them."""

from libc.stdint cimport int64_t
from libc.string cimport memcpy

from ._kernels cimport constants, reweighted
from ._kernels.closed_form cimport closed_form, closed_form_size
from ._kernels.dense cimport all_finite, cofactors, fill, tightened, unit_length
from ._kernels.frame cimport (Frame, minuend_size, set_minuend, set_subtrahend, subtrahend_size,
                              user_normal)
from ._kernels.memory cimport padded
from ._kernels.pair cimport Pair
from ._kernels.settle cimport Answer, emptiness_margin, spread_factors
from ._kernels.simd cimport loops
from ._kernels.walk cimport STRIDE, Walk, facet_pairs, walk_next, walk_size, walk_start

from .difference.prepared import PreparedMinuend


cdef inline bint sane(Py_ssize_t n, Py_ssize_t p, Py_ssize_t s) noexcept nogil:
    """Whether the sizes are valid, and small enough that no product of them overflows."""
    return n > 0 and p >= 0 and s >= 0 and <double> n * (n + p) * (n + p + s) < 1e17


cdef inline bint readable(const double* values, Py_ssize_t count) noexcept nogil:
    return count == 0 or (values != NULL and all_finite(values, count))


cdef Py_ssize_t cross_product_workspace(Py_ssize_t n) noexcept nogil:
    return n * (2 * n - 1) if sane(n, 0, 0) else -1


cdef Py_ssize_t facets_workspace(Py_ssize_t n, Py_ssize_t p, Py_ssize_t s) noexcept nogil:
    if not sane(n, p, s):
        return -1
    # One more generator keeps the size of a general walk when p == n.
    return (minuend_size(n, p) + subtrahend_size(n, s) + n * padded(p) + 2 * STRIDE
            + walk_size(n, p + 1))


cdef Py_ssize_t fast_inner_workspace(Py_ssize_t n, Py_ssize_t p, Py_ssize_t s) noexcept nogil:
    if not sane(n, p, s):
        return -1
    return (minuend_size(n, p) + subtrahend_size(n, s) + p
            + max(closed_form_size(p, s), reweighted.reweighted_size(n, p, s)))


cdef Py_ssize_t facet_count(Py_ssize_t n, Py_ssize_t p) noexcept nogil:
    if not sane(n, p, 0):
        return -1
    return facet_pairs(n, p) if p >= n else 0


cdef int cross_product(const double* columns, Py_ssize_t n, double* out,
                       double* work, Py_ssize_t work_size) noexcept nogil:
    cdef Py_ssize_t i
    if (out == NULL or work == NULL or not 0 <= cross_product_workspace(n) <= work_size
            or not readable(columns, n * (n - 1))):
        return BAD_INPUT
    for i in range(n if n > 1 else 0):
        memcpy(work + i * (2 * n - 1), columns + i * (n - 1), (n - 1) * sizeof(double))
    cofactors(work, n, out)
    return OK


cdef int load(Frame* frame, const double* minuend, const double* subtrahend, Py_ssize_t n,
              Py_ssize_t p, Py_ssize_t s, double** work) noexcept nogil:
    """Build the frame at the start of the workspace, and move `work` past it."""
    cdef double* sub_block = work[0] + minuend_size(n, p)
    if not (readable(minuend, n * p) and readable(subtrahend, n * s)):
        return BAD_INPUT
    set_minuend(frame, work[0], minuend, n, p)
    work[0] = sub_block + subtrahend_size(n, s)
    return set_subtrahend(frame, sub_block, subtrahend, s, constants.TOUCH)


cdef int facets(const double* minuend, const double* subtrahend,
                Py_ssize_t n, Py_ssize_t p, Py_ssize_t s,
                double* normals, double* slacks, Py_ssize_t capacity, Py_ssize_t* count,
                double* work, Py_ssize_t work_size) noexcept nogil:
    cdef Frame frame
    cdef Walk walk
    cdef Py_ssize_t filled = 1, f, j, k
    if (normals == NULL or slacks == NULL or count == NULL or work == NULL
            or not 0 <= facets_workspace(n, p, s) <= work_size):
        return BAD_INPUT
    count[0] = 0
    cdef int status = load(&frame, minuend, subtrahend, n, p, s, &work)
    if status != OK:
        return status
    if frame.rank < n:
        return FLAT_MINUEND
    cdef int64_t total = facet_pairs(n, frame.count)
    if not 0 <= total <= capacity:
        return NO_ROOM
    cdef double* support = work + n * frame.ld
    cdef double* taken = support + STRIDE
    fill(work, 0, n * frame.ld)
    for k in range(n):
        for j in range(frame.count):
            work[k * frame.ld + j] = frame.whitened[k * frame.ld + j] / frame.lengths[j]
    walk_start(&walk, taken + STRIDE, work, frame.ld, n, frame.count, NULL, 0, total)
    while filled:
        filled = walk_next(&walk)
        loops.abs_sums(walk.normals, STRIDE, filled, n, frame.whitened, frame.ld, frame.count,
                       NULL, support, NULL, NULL)
        loops.abs_sums(walk.normals, STRIDE, filled, n, frame.sub, frame.sub_ld, s, NULL, taken,
                       NULL, NULL)
        for f in range(filled):
            if taken[f] > support[f] * (1 + emptiness_margin(&frame)):
                count[0] = 0
                return EMPTY
            if support[f] > 0:
                user_normal(&frame, walk.normals + f, STRIDE, normals + count[0] * n)
                slacks[count[0]] = (max(support[f] - taken[f], 0)
                                    / unit_length(normals + count[0] * n, n))
                count[0] += 1
    return OK


cdef int tighten(const double* A, const double* b, Py_ssize_t m, Py_ssize_t n,
                 const double* center, const double* generators, Py_ssize_t s,
                 double* out) noexcept nogil:
    cdef Py_ssize_t i
    if not (sane(n, m, s) and (out != NULL or m == 0) and readable(A, m * n) and readable(b, m)
            and readable(center, n) and readable(generators, n * s)):
        return BAD_INPUT
    for i in range(m):
        out[i] = tightened(A + i * n, b[i], n, center, generators, s)
    return OK


cdef int fast_inner(const double* minuend, const double* subtrahend,
                    Py_ssize_t n, Py_ssize_t p, Py_ssize_t s, double* factors,
                    double* work, Py_ssize_t work_size) noexcept nogil:
    cdef Frame frame
    cdef Answer answer
    cdef reweighted.Reweighted state
    cdef int done = 0
    if ((factors == NULL and p) or work == NULL
            or not 0 <= fast_inner_workspace(n, p, s) <= work_size):
        return BAD_INPUT
    cdef int status = load(&frame, minuend, subtrahend, n, p, s, &work)
    if status != OK:
        return status
    answer.factors = work
    status = closed_form(&frame, &answer, False, work + p)
    if status == constants.NO_FORM:
        reweighted.start(&state, &frame, frame.lengths, work + p)
        while reweighted.wants_round(&state, done):
            reweighted.improve(&state)
            done += 1
        status = reweighted.finish(&state, &answer)
    if status == OK:
        spread_factors(&frame, answer.factors, factors)
    return status


cdef int prepared_inner(object prepared, const double* subtrahend, Py_ssize_t s,
                        double* factors) except -1:
    if not isinstance(prepared, PreparedMinuend):
        raise TypeError(f"prepared must be a PreparedMinuend, not {type(prepared).__name__}")
    cdef Pair pair = prepared._pair
    if s < 0 or not readable(subtrahend, pair.frame.dim * s):
        raise ValueError("subtrahend must point to n * s finite numbers")
    if factors == NULL and pair.frame.given:
        raise ValueError("factors must not be NULL")
    with prepared._lock:
        status = prepared._solve_loaded(pair.load_generators(subtrahend, s, constants.TOUCH))
        if status in (OK, STOPPED_EARLY):
            spread_factors(&pair.frame, pair.answer.factors, factors)
        return status
