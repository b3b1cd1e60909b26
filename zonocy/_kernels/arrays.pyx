"""Single operations on NumPy arrays."""

import numpy as np

from .dense cimport all_finite, cofactors, dot, exact_product, tightened


def cross_product(const double[:, ::1] columns):
    cdef Py_ssize_t dim = columns.shape[0]
    work, result = np.empty((dim, 2 * dim - 1)), np.empty(dim)
    work[:, :dim - 1] = columns
    cdef double[:, ::1] matrix = work
    cdef double[::1] out = result
    with nogil:
        cofactors(&matrix[0, 0], dim, &out[0])
    return result


def finite(const double[::1] values):
    return values.shape[0] == 0 or all_finite(&values[0], values.shape[0])


def precise_product(const double[:, ::1] left, const double[:, ::1] right):
    """left @ right, summed in twice the precision, so that cancellation loses nothing."""
    cdef Py_ssize_t inner = right.shape[0], width = right.shape[1], i
    if left.shape[1] != inner:
        raise ValueError("left and right differ in their inner dimension")
    result = np.zeros((left.shape[0] + 1, width))
    cdef double[:, ::1] out = result
    with nogil:
        for i in range(left.shape[0] if inner and width else 0):
            exact_product(&out[i, 0], &left[i, 0], inner, &right[0, 0], width, &out[i + 1, 0])
    return result[:left.shape[0]]


def tighten(const double[:, ::1] normals, const double[::1] offsets, const double[::1] center,
            const double[:, ::1] generators):
    """Each offset less the zonotope's support in its normal."""
    result = np.empty(offsets.shape[0])
    cdef double[::1] out = result
    cdef Py_ssize_t count = generators.shape[1], i
    cdef const double* columns = &generators[0, 0] if count else NULL
    with nogil:
        for i in range(offsets.shape[0]):
            out[i] = tightened(&normals[i, 0], offsets[i], center.shape[0], &center[0], columns,
                               count)
    return result


def mirror(const double[:, ::1] normals, double[::1] offsets, double[:, ::1] opposite_normals,
           double[::1] opposite_offsets, const double[::1] center, double factor):
    """Turn the slabs |normal . x| <= offset / factor about `center` into pairs of halfspaces."""
    cdef Py_ssize_t dim = center.shape[0], count = offsets.shape[0], i
    cdef double shift, width, inverse = 1 / factor
    if count == 0:
        return
    cdef const double* source = &normals[0, 0]
    cdef double* target = &opposite_normals[0, 0]
    with nogil:
        for i in range(count * dim):
            target[i] = 0.0 - source[i]
        for i in range(count):
            shift, width = dot(source + i * dim, &center[0], dim), offsets[i] * inverse
            offsets[i], opposite_offsets[i] = width + shift, width - shift
