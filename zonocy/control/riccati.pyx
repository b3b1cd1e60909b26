"""The response of a time-varying LQR to a move of its first state."""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY

import numpy as np

from .._base.dense cimport add_multiple, copy_rows, fill
from .._base.matrix cimport (Matrix, column_range, combine_rows, corner, dense, multiply,
                             multiply_transposed, padded_at, row, row_range, take_matrix)
from .._base.memory cimport Arena, Block, arena_at, padded, release, reserve, take


cdef enum:
    BAND = 24  # rows of a symmetric product at a time; a multiple of the padding


cdef struct Sweep:
    Matrix A, B, inputs  # inputs: the bounded variables of an input
    Matrix cost  # n x n: of the state that follows
    Matrix gains  # m x n for each stage, one below the other
    Matrix loop, pushed, curvature, effort
    Matrix left, right, drift  # scratch
    double* spare


cdef Py_ssize_t lay_out(Sweep* sweep, double* block, Py_ssize_t n, Py_ssize_t m, Py_ssize_t stages,
                        Py_ssize_t variables, Py_ssize_t columns) noexcept nogil:
    cdef Arena arena = arena_at(block)
    sweep.A, sweep.B = take_matrix(&arena, n, n), take_matrix(&arena, n, m)
    sweep.cost, sweep.loop = take_matrix(&arena, n, n), take_matrix(&arena, n, n)
    sweep.gains, sweep.pushed = take_matrix(&arena, stages * m, n), take_matrix(&arena, m, n)
    sweep.curvature, sweep.effort = take_matrix(&arena, m, m), take_matrix(&arena, m, m)
    sweep.left = take_matrix(&arena, max(variables, n, m), max(columns, n, m))
    sweep.right = take_matrix(&arena, max(variables, n, m), max(columns, n, m))
    sweep.drift = take_matrix(&arena, n, columns)
    sweep.spare = take(&arena, 2 * m)
    return arena.used


cdef inline Matrix shaped(Matrix scratch, Py_ssize_t rows, Py_ssize_t columns) noexcept nogil:
    return padded_at(scratch.data, rows, columns)


cdef inline void add(Matrix out, Matrix other) noexcept nogil:
    add_multiple(out.data, 1, other.data, out.rows * out.stride)


cdef void add_cost(Matrix out, Matrix rows, const double* weights) noexcept nogil:
    """out += rows.T diag(weights) rows. Most rows are those of a box, with one entry."""
    cdef Py_ssize_t i, k
    for k in range(rows.rows):
        for i in range(rows.columns):
            if row(rows, k)[i] != 0:
                add_multiple(row(out, i), weights[k] * row(rows, k)[i], row(rows, k), rows.columns)


cdef void multiply_sparse(Matrix out, Matrix rows, Matrix right) noexcept nogil:
    """out = rows @ right, for such rows."""
    cdef Py_ssize_t i, k
    for k in range(rows.rows):
        fill(row(out, k), 0, right.columns)
        for i in range(rows.columns):
            if row(rows, k)[i] != 0:
                add_multiple(row(out, k), row(rows, k)[i], row(right, i), right.columns)


cdef void multiply_symmetric(Matrix out, Matrix left, Matrix right) noexcept nogil:
    """out = left.T @ right, which is known to be symmetric, from its upper bands of rows."""
    cdef Py_ssize_t n = out.rows, start, stop = 0, i, j
    while stop < n:
        start, stop = stop, min(stop + BAND, n)
        multiply_transposed(column_range(row_range(out, start, stop), start, n),
                            column_range(left, start, stop), column_range(right, start, n))
        for i in range(start, stop):
            for j in range(start):
                row(out, i)[j] = row(out, j)[i]


cdef void solve_in_place(Matrix matrix, Matrix right, double* spare) noexcept nogil:
    """For a positive definite matrix. An input whose pivot is lost to rounding stays unused.

    Elimination and back substitution each give a row at once. `spare` holds two columns.
    """
    cdef Py_ssize_t m = matrix.rows, i, k
    cdef double* factors = spare
    cdef double* inverses = spare + m
    for k in range(m):
        for i in range(k):
            factors[i] = -row(matrix, i)[k] * inverses[i]
        factors[k] = 1
        combine_rows(row(matrix, k), factors, row_range(matrix, 0, k + 1))
        combine_rows(row(right, k), factors, row_range(right, 0, k + 1))
        inverses[k] = 1 / row(matrix, k)[k] if 0 < row(matrix, k)[k] < INFINITY else 0
    for k in reversed(range(m)):
        factors[k] = inverses[k]
        for i in range(k + 1, m):
            factors[i] = -row(matrix, k)[i] * inverses[k]
        combine_rows(row(right, k), factors + k, row_range(right, k, m))


cdef void step_back(Sweep* sweep, Matrix gain, Matrix states, const double* weights) noexcept nogil:
    """The gain of one stage, and its cost, in the form that stays positive semidefinite."""
    cdef Py_ssize_t n = sweep.A.rows, m = gain.rows, j
    cdef Matrix left = shaped(sweep.left, n, n), right = shaped(sweep.right, m, n)
    fill(sweep.effort.data, 0, m * sweep.effort.stride)
    add_cost(sweep.effort, sweep.inputs, weights)
    multiply_transposed(sweep.pushed, sweep.B, sweep.cost)
    multiply(sweep.curvature, sweep.pushed, sweep.B)
    add(sweep.curvature, sweep.effort)
    multiply(gain, sweep.pushed, sweep.A)
    solve_in_place(sweep.curvature, gain, sweep.spare)
    for j in range(m * gain.stride):
        gain.data[j] = -gain.data[j]
    multiply(sweep.loop, sweep.B, gain)
    add(sweep.loop, sweep.A)
    multiply(left, sweep.cost, sweep.loop)
    multiply_symmetric(sweep.cost, sweep.loop, left)
    multiply_sparse(right, sweep.effort, gain)
    multiply_symmetric(left, gain, right)
    add(sweep.cost, left)
    add_cost(sweep.cost, states, weights + sweep.inputs.rows)


cdef inline Matrix view(const double[:, ::1] array):
    return dense(&array[0, 0] if array.shape[0] and array.shape[1] else NULL, array.shape[0],
                 array.shape[1])


def lqr_moves(const double[:, ::1] A, const double[:, ::1] B, const double[:, ::1] target,
              const double[:, ::1] inputs, const double[:, :, ::1] states,
              const double[::1] weights, const double[:, ::1] start):
    """How every bounded variable moves, for each column of `start` as a move of the first state.

    The variables are the rows `target` times the last state, and then, from the last stage to the
    first, `inputs` times the input and `states[stage]` times the state. A single matrix in `states`
    serves all stages. The LQR minimises the sum of their squares times `weights`.
    """
    cdef Py_ssize_t n = A.shape[0], m = B.shape[1], count = start.shape[1], first = target.shape[0]
    cdef Py_ssize_t size = inputs.shape[0] + states.shape[1], stage, place
    cdef Py_ssize_t stages = (weights.shape[0] - first) // size, last = states.shape[0] - 1
    result = np.empty((weights.shape[0], padded(count)))
    cdef Matrix out = corner(view(result), weights.shape[0], count), rows, gain, state, push
    cdef Block block = Block(NULL, 0)
    cdef Sweep sweep
    try:
        lay_out(&sweep, reserve(&block, lay_out(&sweep, NULL, n, m, stages, size, count)), n, m,
                stages, size, count)
        sweep.inputs = view(inputs)
        copy_rows(sweep.A, view(A))
        copy_rows(sweep.B, view(B))
        add_cost(sweep.cost, view(target), &weights[0])
        for stage in range(stages):
            rows = dense(&states[min(stage, last), 0, 0], states.shape[1], n)
            with nogil:
                step_back(&sweep, row_range(sweep.gains, stage * m, (stage + 1) * m), rows,
                          &weights[first + stage * size])
            PyErr_CheckSignals()
        state, push = shaped(sweep.left, n, count), shaped(sweep.right, m, count)
        copy_rows(state, view(start))
        for stage in reversed(range(stages)):
            rows = dense(&states[min(stage, last), 0, 0], states.shape[1], n)
            gain = row_range(sweep.gains, stage * m, (stage + 1) * m)
            multiply(push, gain, state)
            place = first + stage * size
            multiply_sparse(row_range(out, place, out.rows), sweep.inputs, push)
            multiply_sparse(row_range(out, place + sweep.inputs.rows, out.rows), rows, state)
            multiply(sweep.drift, sweep.A, state)
            multiply(state, sweep.B, push)
            add(state, sweep.drift)
        multiply(out, view(target), state)
    finally:
        release(&block)
    return result[:, :count]
