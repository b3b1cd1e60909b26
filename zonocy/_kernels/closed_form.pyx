"""The cases in which the difference is a zonotope with the minuend's own directions."""

from libc.math cimport fabs, sqrt

from .constants cimport EMPTY, FOUND, NO_FORM, ROUNDOFF, TOUCH
from .dense cimport abs_sum, fill
from .memory cimport padded
from .planar cimport planar, planar_size
from .settle cimport inflation, proves_empty, settle_inner, settle_outer
from .simd cimport loops


cdef int interval(const Frame* frame, Answer* answer, double size) noexcept nogil:
    cdef double direction = 1
    cdef double factor = size - abs_sum(frame.sub, frame.sub_count) / frame.total_length
    if factor < 0 and proves_empty(frame, &direction):
        return EMPTY
    fill(answer.factors, max(factor, 0), frame.count)
    answer.stretch = max(-factor, 0) + (frame.count + frame.sub_count + 4) * ROUNDOFF
    return FOUND


cdef int parallelotope(const Frame* frame, Answer* answer, double size,
                       double* spare) noexcept nogil:
    """The whitened generators are orthonormal, so they are the facet normals too."""
    cdef Py_ssize_t j, k
    cdef double factor
    for j in range(frame.count):
        loops.product(spare, frame.sub_ld, frame.whitened + j, 1, frame.ld, frame.sub,
                      frame.sub_ld, 1, frame.rank, frame.sub_ld)
        factor = size - abs_sum(spare, frame.sub_count)
        if factor < 0:
            for k in range(frame.rank):
                frame.spare[k] = frame.whitened[k * frame.ld + j]
            if proves_empty(frame, frame.spare):
                return EMPTY
        answer.factors[j] = max(factor, 0)
        answer.stretch = max(answer.stretch, -factor)
    answer.error = sqrt(frame.rank) * (frame.defect + frame.rank * sqrt(frame.rank) * ROUNDOFF)
    answer.stretch += (frame.sub_count + 2) * ROUNDOFF
    return FOUND


cdef Py_ssize_t nearest_key(const Frame* frame, Py_ssize_t column) noexcept nogil:
    """Where a subtrahend generator falls among the sorted generators; -1 if it is zero."""
    cdef double along = 0, size = 0, value
    cdef Py_ssize_t k, low = 0, high = frame.count, middle
    for k in range(frame.dim):
        value = frame.sub_scaled[k * frame.sub_ld + column]
        along += value * frame.mix[2 * frame.order[k]]
        size += fabs(value) * frame.mix[2 * frame.order[k] + 1]
    if size == 0:
        return -1
    while low < high:
        middle = (low + high) // 2
        if frame.keys[middle] * size < fabs(along):
            low = middle + 1
        else:
            high = middle
    return low


cdef double misfit(const Frame* frame, Py_ssize_t column, Py_ssize_t j,
                   double* ratio) noexcept nogil:
    """How far a subtrahend generator is from its nearest multiple of generator j."""
    cdef double along = 0, distance = 0
    cdef Py_ssize_t k
    for k in range(frame.rank):
        along += frame.sub[k * frame.sub_ld + column] * frame.whitened[k * frame.ld + j]
    ratio[0] = along / (frame.lengths[j] * frame.lengths[j])
    for k in range(frame.rank):
        distance += fabs(frame.sub[k * frame.sub_ld + column]
                         - ratio[0] * frame.whitened[k * frame.ld + j])
    return distance


cdef int aligned(const Frame* frame, Answer* answer, double size) noexcept nogil:
    """Applies if each subtrahend generator shortens one of the minuend's, and none too much."""
    cdef Py_ssize_t column, place, j, best
    cdef double ratio, best_ratio = 0, distance, least
    fill(answer.factors, size, frame.count)
    for column in range(frame.sub_count):
        place, best, least = nearest_key(frame, column), -1, 0
        if place < 0:
            continue
        for j in range(max(place - 4, 0), min(place + 4, frame.count)):
            distance = misfit(frame, column, j, &ratio)
            if distance <= TOUCH * fabs(ratio) * frame.lengths[j] + min(frame.error, TOUCH):
                if best < 0 or distance < least:
                    best, best_ratio, least = j, fabs(ratio), distance
        if best < 0:
            return NO_FORM
        answer.factors[best] -= best_ratio
        answer.error += least + 4 * ROUNDOFF * frame.lengths[best]
    for j in range(frame.count):
        if answer.factors[j] < 0:
            if answer.factors[j] * frame.lengths[j] < -TOUCH:
                return NO_FORM
            answer.error -= answer.factors[j] * frame.lengths[j]
            answer.factors[j] = 0
    return FOUND


cdef int planar_outer(const Frame* frame, Answer* answer, double size,
                      double* block) noexcept nogil:
    """A thin polygon magnifies errors in its slacks, so they are paid before, not after."""
    cdef double allowance = 0
    cdef int status, _attempt
    for _attempt in range(4):
        status = planar(frame, answer, size + allowance, block)
        if status == EMPTY:
            return EMPTY
        if 1.05 * answer.error <= allowance:
            answer.error = 0
            return FOUND
        allowance = 2 * answer.error
    return NO_FORM


cdef Py_ssize_t closed_form_size(Py_ssize_t given, Py_ssize_t sub_count) noexcept nogil:
    return max(planar_size(given), padded(sub_count))


cdef int closed_form(const Frame* frame, Answer* answer, bint outer, double* block) noexcept nogil:
    """Settled factors of the exact difference, or NO_FORM."""
    cdef double size = 1 + inflation(frame) if outer else 1
    cdef int status
    answer.error = answer.stretch = answer.room = answer.unpaid = 0
    if frame.rank == 0 or (frame.center_error == 0
                           and abs_sum(frame.sub_scaled, frame.dim * frame.sub_ld) == 0):
        fill(answer.factors, 1, frame.count)
        return FOUND
    if frame.rank == 1:
        status = interval(frame, answer, size)
    elif frame.rank == frame.count:
        status = parallelotope(frame, answer, size, block)
    else:
        status = aligned(frame, answer, size)
        if status == NO_FORM and frame.rank == 2:
            answer.error = 0
            status = (planar_outer(frame, answer, size, block) if outer
                      else planar(frame, answer, size, block))
    if status != FOUND:
        return status
    if not outer:
        return settle_inner(frame, answer)
    settle_outer(frame, answer)
    return FOUND
