"""Small dense linear algebra."""

from cpython.buffer cimport PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport fabs, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

import numpy as np

from .matrix cimport dense, end, row
from .simd.dispatch cimport loops
from .tolerances cimport FLAT, ROUNDOFF


cdef bint all_finite(const double* x, Py_ssize_t count) noexcept nogil:
    """Only an exponent of all ones carries into the sign bit. Integers let this vectorise."""
    cdef uint64_t bits, carries = 0
    cdef Py_ssize_t j
    for j in range(count):
        memcpy(&bits, x + j, sizeof(double))
        carries |= (bits & 0x7FF0000000000000ULL) + 0x0010000000000000ULL
    return not carries >> 63


cdef void sort_keyed(Keyed* items, Keyed* spare, Py_ssize_t count) noexcept nogil:
    """A stable merge sort by key."""
    cdef Py_ssize_t half = count // 2, left = 0, right = half, i, j
    cdef Keyed item
    if count <= 24:
        for i in range(1, count):
            item, j = items[i], i
            while j > 0 and items[j - 1].key > item.key:
                items[j] = items[j - 1]
                j -= 1
            items[j] = item
        return
    sort_keyed(items, spare, half)
    sort_keyed(items + half, spare, count - half)
    memcpy(spare, items, half * sizeof(Keyed))
    while left < half:
        if right < count and items[right].key < spare[left].key:
            items[left + right - half] = items[right]
            right += 1
        else:
            items[left + right - half] = spare[left]
            left += 1


cdef inline void swap(double* x, double* y, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(count):
        x[j], y[j] = y[j], x[j]


cdef void copy_rows(Matrix out, Matrix matrix) noexcept nogil:
    """Copy the matrix, and fill up the rows of `out` with zeros."""
    cdef Py_ssize_t i
    for i in range(matrix.rows):
        if matrix.columns:
            memcpy(row(out, i), row(matrix, i), matrix.columns * sizeof(double))
        fill(row(out, i) + matrix.columns, 0, out.stride - matrix.columns)


cdef object filled(object array, Matrix matrix):
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_WRITABLE)
    copy_rows(dense(<double*> view.buf, matrix.rows, matrix.columns), matrix)
    PyBuffer_Release(&view)
    return array


cdef object to_array(Matrix matrix):
    return filled(np.empty((matrix.rows, matrix.columns)), matrix)


cdef object to_vector(const double* values, Py_ssize_t count):
    return filled(np.empty(count), dense(values, 1, count))


cdef Py_ssize_t orthonormalise(Matrix matrix, Matrix transform, Py_ssize_t* order, double* norms,
                               double* thinnest) noexcept nogil:
    """Gram-Schmidt on the rows, in place; returns the rank.

    Row k ends as transform[k] times the first `rank` given rows, plus given row k itself when
    k >= rank. With an `order`, rows are pivoted and `order` records where each came from.
    `thinnest` receives the smallest share of a row that was left at its turn.
    """
    cdef Py_ssize_t height = matrix.rows, width = matrix.columns, i, j, k, best
    cdef double share, largest, factor
    cdef double* top
    fill(transform.data, 0, height * transform.stride)
    for i in range(height):
        norms[i] = dot(row(matrix, i), row(matrix, i), width)
    thinnest[0] = 1
    for k in range(min(height, width)):
        best, largest = k, 0
        for i in range(k, height if order != NULL else k + 1):
            if norms[i] > 0:
                share = dot(row(matrix, i), row(matrix, i), width) / norms[i] if k else 1
                if share > largest:
                    best, largest = i, share
        if largest <= FLAT * FLAT:
            return k
        thinnest[0] = min(thinnest[0], sqrt(largest))
        top = row(matrix, k)
        if best != k:
            swap(top, row(matrix, best), width)
            swap(row(transform, k), row(transform, best), k)
            swap(norms + k, norms + best, 1)
            order[k], order[best] = order[best], order[k]
        factor = 1 / sqrt(largest * norms[k])
        row(transform, k)[k] = 1
        for j in range(width):
            top[j] *= factor
        for j in range(k + 1):
            row(transform, k)[j] *= factor
        for i in range(k + 1, height):
            factor = -dot(row(matrix, i), top, width)
            add_multiple(row(matrix, i), factor, top, width)
            add_multiple(row(transform, i), factor, row(transform, k), k + 1)
    return min(height, width)


cdef void multiply_precisely(Matrix out, Matrix left, Matrix right, double* spare) noexcept nogil:
    """left @ right, summed in twice the precision and rounded once. `spare` holds one row."""
    cdef Py_ssize_t width = right.columns, i, k
    cdef double* sums
    for i in range(left.rows):
        sums = row(out, i)
        fill(sums, 0, out.stride)
        fill(spare, 0, width)
        for k in range(left.columns):
            if row(left, i)[k] != 0:
                loops.add_precisely(sums, spare, row(left, i)[k], row(right, k), width)
        add_multiple(sums, 1, spare, width)


cdef double inscribed_radius(Matrix generators, const double* factors,
                             double* spare) noexcept nogil:
    """The radius of a ball inside the zonotope generators * factors; 0 if that is flat.

    It is a lower bound on the least singular value. `spare` holds rows * (columns + rows + 1).
    """
    cdef Py_ssize_t rank = generators.rows, width = generators.columns, j, k
    cdef Matrix scaled = dense(spare, rank, width)
    cdef Matrix transform = dense(end(scaled), rank, rank)
    cdef double thinnest
    for k in range(rank):
        for j in range(width):
            row(scaled, k)[j] = row(generators, k)[j] * factors[j]
    cdef double size = sqrt(dot(spare, spare, rank * width))
    if orthonormalise(scaled, transform, NULL, end(transform), &thinnest) < rank:
        return 0
    cdef double inverse_norm = sqrt(dot(transform.data, transform.data, rank * rank))
    return max(0.99 / inverse_norm - 4 * rank * ROUNDOFF * size, 0)


cdef void cofactors(Matrix work, double* out) noexcept nogil:
    """The cross product of the first n - 1 columns of an n x (2 n - 1) matrix, overwriting it.

    Elimination leaves one row that is orthogonal to all columns. The identity carried along on
    the right holds that row, and the pivots give its length.
    """
    cdef Py_ssize_t dim = work.rows, i, k, best
    cdef double scale = 1 if dim & 1 else -1
    cdef double* top
    for i in range(dim):
        fill(row(work, i) + dim - 1, 0, dim)
        row(work, i)[dim - 1 + i] = 1
    for k in range(dim - 1):
        best, top = k, row(work, k)
        for i in range(k + 1, dim):
            if fabs(row(work, i)[k]) > fabs(row(work, best)[k]):
                best = i
        if best != k:
            swap(top, row(work, best), work.columns)
            scale = -scale
        if top[k] == 0:
            fill(out, 0, dim)
            return
        scale *= top[k]
        for i in range(k + 1, dim):
            add_multiple(row(work, i) + k, -row(work, i)[k] / top[k], top + k, work.columns - k)
    for i in range(dim):
        out[i] = scale * row(work, dim - 1)[dim - 1 + i] + 0.0


cdef double support_of(const double* direction, Matrix generators, Norm norm) noexcept nogil:
    """The norm of direction @ generators. The rows need no padding."""
    cdef double along[65]  # the norm so far follows the products
    cdef double support = 0
    cdef Py_ssize_t first = 0, width, i
    while first < generators.columns:
        width = min(generators.columns - first, 64)
        fill(along, 0, width)
        for i in range(generators.rows):
            add_multiple(along, direction[i], row(generators, i) + first, width)
        along[width] = support
        support = norm_of(along, width + 1, norm)
        first += width
    return support
