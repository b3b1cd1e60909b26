"""Bounded polygons A x <= b without an LP, for rows in counter-clockwise order.

With the cross products c of three consecutive rows i, j and k, the edge of row j is as long as
c_jk b_i + c_ki b_j + c_ij b_k, up to a positive factor. Each answer combines only such neighbours,
so a far side costs the near ones no digits.
"""

from libc.math cimport INFINITY, atan2, fabs, fma

import numpy as np

from .._base.tolerances cimport PARALLEL, ROW_ROUNDING


cdef inline double cross(const double* a, const double* b) noexcept:
    """Right to its last digits, by Kahan's method."""
    cdef double product = a[1] * b[0]
    return fma(a[0], b[1], -product) + fma(-a[1], b[0], product)


cdef inline double size_of(const double* a) noexcept:
    return fabs(a[0]) + fabs(a[1])


cdef enum RowKind:
    NEEDED
    REDUNDANT
    CONTRADICTED


cdef RowKind judge(const double* A, const double* b, Py_ssize_t i, Py_ssize_t j,
                Py_ssize_t k) noexcept:
    """Of row j, between its neighbours i and k."""
    cdef const double* first = A + 2 * i
    cdef const double* row = A + 2 * j
    cdef const double* last = A + 2 * k
    cdef double ij = cross(first, row), jk = cross(row, last), ik = cross(first, last)
    cdef bint after = is_parallel(first, row, ij), before = is_parallel(row, last, jk)
    if after and b[i] * size_of(row) <= b[j] * size_of(first):
        return REDUNDANT
    if before and b[k] * size_of(row) <= b[j] * size_of(last):
        return REDUNDANT
    if after or before:
        return NEEDED
    cdef double length = jk * b[i] - ik * b[j] + ij * b[k]
    cdef double rounding = ROW_ROUNDING * (fabs(jk * b[i]) + fabs(ik * b[j]) + fabs(ij * b[k]))
    if ik <= PARALLEL * size_of(first) * size_of(last):  # the neighbours do not meet beyond it
        return CONTRADICTED if length < -rounding else NEEDED
    # At a sharp tip, rounding would move the neighbours' common point far.
    cdef bint is_sharp = 16 * ik * size_of(row) < ij * size_of(last) + jk * size_of(first)
    return REDUNDANT if length <= (-rounding if is_sharp else rounding) else NEEDED


cdef inline bint is_parallel(const double* a, const double* b, double product) noexcept:
    return a[0] * b[0] + a[1] * b[1] > 0 and product <= PARALLEL * (
        fabs(a[0] * b[1]) + fabs(a[1] * b[0]))


def edges(const double[:, ::1] A, const double[::1] b):
    """The rows that are needed, in counter-clockwise order. None if the polygon is empty."""
    cdef Py_ssize_t count = 0, unchanged = 0, j
    cdef RowKind edge
    angle_array = np.empty(b.shape[0])
    cdef double[::1] angles = angle_array
    for j in range(b.shape[0]):
        angles[j] = atan2(A[j, 1] + 0.0, A[j, 0]) if size_of(&A[j, 0]) else INFINITY
        if angles[j] == INFINITY and b[j] < 0:
            return None
        count += angles[j] < INFINITY
    order = np.argsort(angle_array, kind="stable")
    cdef Py_ssize_t[::1] rows = order
    cdef Py_ssize_t[:, ::1] links = np.empty((b.shape[0], 2), np.intp)  # the rows before and after
    for j in range(count):
        links[rows[j], 0], links[rows[j], 1] = rows[(j + count - 1) % count], rows[(j + 1) % count]
    j = rows[0]
    while unchanged < count:
        edge = judge(&A[0, 0], &b[0], links[j, 0], j, links[j, 1])
        if edge == CONTRADICTED:
            return None
        if edge == REDUNDANT and count > 3:
            links[links[j, 0], 1], links[links[j, 1], 0] = links[j, 1], links[j, 0]
            j, count, unchanged = links[j, 0], count - 1, 0
        else:
            j, unchanged = links[j, 1], unchanged + 1
    for unchanged in range(count):
        rows[unchanged], j = j, links[j, 1]
    return order[:count]


def supports(const double[:, ::1] A, const double[::1] b, const double[:, ::1] directions):
    """Of a polygon that has only its `edges`, in their order."""
    result = np.full(directions.shape[0], INFINITY)
    cdef double[::1] values = result
    cdef Py_ssize_t count = b.shape[0], d, i, k
    cdef double before, after, span
    for d in range(directions.shape[0]):
        for i in range(count):
            k = (i + 1) % count
            before = cross(&A[i, 0], &directions[d, 0])
            if before >= 0:
                after, span = cross(&directions[d, 0], &A[k, 0]), cross(&A[i, 0], &A[k, 0])
                if after >= 0 and span > 0:
                    values[d] = min(values[d], (after * b[i] + before * b[k]) / span)
    return result
