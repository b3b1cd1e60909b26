"""The fast inner difference: iteratively reweighted least squares.

If minuend @ mixing = subtrahend, the factors 1 - |mixing| 1 are an inner result wherever they are
not negative. Each round takes one conjugate-gradient step towards the weighted least-squares
mixing of every column at once, and projects back onto the equation. The rows of the whitened
minuend are orthonormal, so neither needs a factorisation.
"""

from libc.math cimport INFINITY, sqrt
from libc.string cimport memcpy

from .constants cimport NOTHING, ROUNDOFF, TOUCH
from .dense cimport abs_sum, dot, fill
from .memory cimport Arena, arena_at, padded, take
from .settle cimport settle_inner
from .simd cimport loops

cdef double FULL = 0.9  # the load above which a row's penalty grows
cdef double FLOOR = 0.02  # keeps an entry that reached zero free to come back
cdef double TINY = 1e-200  # keeps 0 / 0 out of the columns of zero generators


cdef Py_ssize_t lay_out(Reweighted* state, double* block, Py_ssize_t rank, Py_ssize_t count,
                        Py_ssize_t ld) noexcept nogil:
    cdef Arena arena = arena_at(block)
    state.mixing = take(&arena, count * ld)
    state.multiplier = take(&arena, count * ld)
    state.freedom = take(&arena, count * ld)
    state.image = take(&arena, count * ld)
    state.residual = take(&arena, rank * ld)
    state.first = take(&arena, ld)
    state.second = take(&arena, ld)
    state.penalty = take(&arena, count)
    state.floors = take(&arena, count)
    state.load = take(&arena, count)
    state.best = take(&arena, count)
    return arena.used


cdef Py_ssize_t reweighted_size(Py_ssize_t rank, Py_ssize_t count,
                                Py_ssize_t sub_count) noexcept nogil:
    cdef Reweighted state
    return lay_out(&state, NULL, rank, count, padded(sub_count))


cdef inline void lift(const Frame* frame, double* out, const double* columns) noexcept nogil:
    """out = whitened.T @ columns"""
    loops.product(out, frame.sub_ld, frame.whitened, 1, frame.ld, columns, frame.sub_ld,
                  frame.count, frame.rank, frame.sub_ld)


cdef inline void find_residual(Reweighted* state) noexcept nogil:
    """residual = sub - whitened @ mixing, and image is its least-squares correction."""
    cdef const Frame* frame = state.frame
    cdef double* residual = state.residual
    cdef const double* sub = frame.sub
    cdef Py_ssize_t j
    loops.product(residual, frame.sub_ld, frame.whitened, frame.ld, 1, state.mixing,
                  frame.sub_ld, frame.rank, frame.count, frame.sub_ld)
    for j in range(frame.rank * frame.sub_ld):
        residual[j] = sub[j] - residual[j]
    lift(frame, state.image, residual)


cdef void keep_best(Reweighted* state, const double* corrected) noexcept nogil:
    """Compare the iterate, whose last correction was for `corrected`, with the best one.

    Loads are convex, so an overloaded iterate can still be blended with one that fits.
    """
    cdef const Frame* frame = state.frame
    cdef Py_ssize_t count = frame.count, i
    cdef double excess = 0, share = 1, cost, error
    for i in range(count):
        excess = max(excess, state.load[i] - 1)
        if state.load[i] > 1 + TOUCH and state.best_excess <= TOUCH:
            share = min(share, max(1 - state.best[i], 0) / (state.load[i] - state.best[i]))
    cost = dot(state.load, state.weights, count)
    if not (cost < state.best_cost if state.best_excess <= TOUCH else excess < state.best_excess):
        return
    error = abs_sum(corrected, frame.rank * frame.sub_ld)
    error = (error * frame.defect + (count + frame.sub_count + 8) * ROUNDOFF
             * (dot(state.load, frame.lengths, count) + 2 * sqrt(frame.rank) * error))
    if state.best_excess <= TOUCH and share < 1:
        share *= FULL  # a full row would lose its generator
        for i in range(count):
            state.best[i] += share * (state.load[i] - state.best[i])
        state.best_cost += share * (cost - state.best_cost)
        state.best_error = max(error, state.best_error) + 4 * ROUNDOFF * frame.total_length
    else:
        memcpy(state.best, state.load, count * sizeof(double))
        state.best_excess, state.best_cost, state.best_error = excess, cost, error


cdef void start(Reweighted* state, const Frame* frame, const double* weights,
                double* block) noexcept nogil:
    """Begin with plain least squares."""
    cdef Py_ssize_t i
    lay_out(state, block, frame.rank, frame.count, frame.sub_ld)
    state.frame, state.weights = frame, weights
    state.best_excess = state.best_cost = INFINITY
    lift(frame, state.multiplier, frame.sub)
    fill(state.mixing, 0, frame.count * frame.sub_ld)
    loops.correct(state.mixing, state.multiplier, state.load, frame.count, frame.sub_ld)
    for i in range(frame.count):
        state.penalty[i], state.floors[i] = 1, FLOOR / (frame.count * frame.lengths[i])
    keep_best(state, frame.sub)


cdef bint wants_round(const Reweighted* state, int done) noexcept nogil:
    """Few rounds where microseconds count, more where they pay, and most while nothing fits."""
    cdef double work = <double> state.frame.rank * state.frame.count * state.frame.sub_count
    if work == 0:
        return False
    if state.best_excess > TOUCH:
        return done < min(48, 4 + 1.2e9 / work)
    return done < (4 if work < 2e4 else min(20, 2 + 6e8 / work))


cdef void reweigh(Reweighted* state) noexcept nogil:
    """Set `freedom`, so that the weighted squares approximate the weighted absolute values."""
    cdef const Frame* frame = state.frame
    cdef double* factors = state.load
    cdef double pressure
    cdef Py_ssize_t i
    for i in range(frame.count):
        pressure = min(max(state.load[i] * (1 / FULL), 0.5), 2)
        state.penalty[i] = min(max(state.penalty[i] * pressure * pressure, 1), 1e12)
        factors[i] = 1 / (state.weights[i] * state.penalty[i])
    loops.reweigh(state.freedom, state.mixing, frame.lengths, state.floors, factors, state.first,
                  frame.count, frame.sub_ld)


cdef void step_along(Reweighted* state, const double* direction, double keep) noexcept nogil:
    """Line search: multiplier = keep * multiplier + step * direction, and update the mixing.

    On entry `first` holds the slope of the dual function along `direction`, for each column.
    """
    cdef Py_ssize_t count = state.frame.count, ld = state.frame.sub_ld, j
    cdef double* steps = state.first
    cdef double* curvature = state.second
    loops.column_dots(curvature, direction, direction, state.freedom, count, ld)
    for j in range(ld):
        steps[j] /= curvature[j] + TINY
    loops.step(state.multiplier, state.mixing, state.freedom, direction, steps, keep, count, ld)


cdef void improve(Reweighted* state) noexcept nogil:
    cdef const Frame* frame = state.frame
    reweigh(state)
    loops.column_dots(state.first, state.multiplier, state.mixing, NULL, frame.count, frame.sub_ld)
    step_along(state, state.multiplier, 0)
    find_residual(state)
    loops.column_dots(state.first, state.residual, state.residual, NULL, frame.rank, frame.sub_ld)
    step_along(state, state.image, 1)
    find_residual(state)
    loops.correct(state.mixing, state.image, state.load, frame.count, frame.sub_ld)
    keep_best(state, state.residual)


cdef int finish(const Reweighted* state, Answer* answer) noexcept nogil:
    cdef Py_ssize_t i
    if state.best_excess > TOUCH:
        return NOTHING
    for i in range(state.frame.count):
        answer.factors[i] = max(1 - state.best[i], 0)
    answer.error, answer.stretch = state.best_error, state.best_excess + 4 * ROUNDOFF
    answer.room = 0
    return settle_inner(state.frame, answer)
