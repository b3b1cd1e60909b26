"""Small dense linear algebra on raw buffers."""

from libc.math cimport fabs, fma, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from .constants cimport FLAT, ROUNDOFF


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


cdef Py_ssize_t orthonormalise(double* rows, Py_ssize_t ld, Py_ssize_t height, Py_ssize_t width,
                               double* transform, Py_ssize_t transform_ld, Py_ssize_t* order,
                               double* norms, double* thinnest) noexcept nogil:
    """Gram-Schmidt on the rows, in place; returns the rank.

    Row k ends as transform[k] times the first `rank` given rows, plus given row k itself when
    k >= rank. With an `order`, rows are pivoted and `order` records where each came from.
    `thinnest` receives the smallest share of a row that was left at its turn.
    """
    cdef Py_ssize_t i, j, k, best
    cdef double share, largest, factor
    cdef double* top
    fill(transform, 0, height * transform_ld)
    for i in range(height):
        norms[i] = dot(rows + i * ld, rows + i * ld, width)
    thinnest[0] = 1
    for k in range(min(height, width)):
        best, largest = k, 0
        for i in range(k, height if order != NULL else k + 1):
            if norms[i] > 0:
                share = dot(rows + i * ld, rows + i * ld, width) / norms[i] if k else 1
                if share > largest:
                    best, largest = i, share
        if largest <= FLAT * FLAT:
            return k
        thinnest[0] = min(thinnest[0], sqrt(largest))
        top = rows + k * ld
        if best != k:
            swap(top, rows + best * ld, width)
            swap(transform + k * transform_ld, transform + best * transform_ld, k)
            swap(norms + k, norms + best, 1)
            order[k], order[best] = order[best], order[k]
        factor = 1 / sqrt(largest * norms[k])
        transform[k * transform_ld + k] = 1
        for j in range(width):
            top[j] *= factor
        for j in range(k + 1):
            transform[k * transform_ld + j] *= factor
        for i in range(k + 1, height):
            factor = -dot(rows + i * ld, top, width)
            add_multiple(rows + i * ld, factor, top, width)
            add_multiple(transform + i * transform_ld, factor, transform + k * transform_ld, k + 1)
    return min(height, width)


cdef void exact_product(double* out, const double* left, Py_ssize_t inner, const double* right,
                        Py_ssize_t ld, double* spare) noexcept nogil:
    """One row of left @ right, summed in twice the precision and rounded once."""
    cdef Py_ssize_t j, k
    cdef double term, total
    fill(out, 0, ld)
    fill(spare, 0, ld)
    for k in range(inner):
        if left[k] == 0:
            continue
        for j in range(ld):
            term = left[k] * right[k * ld + j]
            total = out[j] + term
            spare[j] += fma(left[k], right[k * ld + j], -term) + sum_error(out[j], term, total)
            out[j] = total
    add_multiple(out, 1, spare, ld)


cdef double inscribed_radius(const double* columns, Py_ssize_t ld, Py_ssize_t rank,
                             Py_ssize_t width, const double* factors,
                             double* spare) noexcept nogil:
    """The radius of a ball inside the zonotope columns * factors; 0 if that is flat.

    It is a lower bound on the least singular value. `spare` holds rank * (width + rank + 1).
    """
    cdef double* transform = spare + rank * width
    cdef double* norms = transform + rank * rank
    cdef double thinnest, size
    cdef Py_ssize_t j, k
    for k in range(rank):
        for j in range(width):
            spare[k * width + j] = columns[k * ld + j] * factors[j]
    size = sqrt(dot(spare, spare, rank * width))
    if orthonormalise(spare, width, rank, width, transform, rank, NULL, norms, &thinnest) < rank:
        return 0
    return max(0.99 / sqrt(dot(transform, transform, rank * rank)) - 4 * rank * ROUNDOFF * size, 0)


cdef void cofactors(double* matrix, Py_ssize_t dim, double* out) noexcept nogil:
    """The cross product of the dim - 1 columns that start the rows of a dim x (2 dim - 1) buffer.

    Elimination leaves one row that is orthogonal to all columns. The identity carried along on
    the right holds that row, and the pivots give its length.
    """
    cdef Py_ssize_t ld = 2 * dim - 1, i, k, best
    cdef double scale = 1 if dim & 1 else -1
    cdef double* top
    for i in range(dim):
        fill(matrix + i * ld + dim - 1, 0, dim)
        matrix[i * ld + dim - 1 + i] = 1
    for k in range(dim - 1):
        best, top = k, matrix + k * ld
        for i in range(k + 1, dim):
            if fabs(matrix[i * ld + k]) > fabs(matrix[best * ld + k]):
                best = i
        if best != k:
            swap(top, matrix + best * ld, ld)
            scale = -scale
        if top[k] == 0:
            fill(out, 0, dim)
            return
        scale *= top[k]
        for i in range(k + 1, dim):
            add_multiple(matrix + i * ld + k, -matrix[i * ld + k] / top[k], top + k, ld - k)
    for i in range(dim):
        out[i] = scale * matrix[(dim - 1) * ld + dim - 1 + i] + 0.0


cdef double tightened(const double* normal, double offset, Py_ssize_t dim, const double* center,
                      const double* generators, Py_ssize_t count) noexcept nogil:
    """The offset of a halfspace, less a zonotope's support in its normal."""
    cdef double along[64]
    cdef double support = 0
    cdef Py_ssize_t first = 0, width, i
    while first < count:
        width = min(count - first, 64)
        fill(along, 0, width)
        for i in range(dim):
            add_multiple(along, normal[i], generators + i * count + first, width)
        support += abs_sum(along, width)
        first += width
    return (offset - dot(normal, center, dim)) - support
