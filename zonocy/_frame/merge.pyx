"""Scale the coordinates, then sort the generators and merge the parallel ones.

The sort key depends on a generator's direction alone, and not on the units. So a set has the same
frame however its generators are ordered, signed or split.
"""

from libc.math cimport fabs, frexp, ldexp

from .._base.dense cimport fill, scatter, sort_keyed
from .._base.matrix cimport row
from .._base.tolerances cimport NEGLIGIBLE, PARALLEL, ROUNDOFF

cdef enum:
    LOOK_BACK = 8  # earlier directions tried for each generator; a missed merge is harmless


cdef void scale_coordinates(FrameData* frame, Matrix generators) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef const double* entries
    cdef double largest, radius
    cdef int exponent
    for i in range(frame.dim):
        entries, largest, radius = row(generators, i), 0, 0
        for j in range(frame.given):
            largest = max(largest, fabs(entries[j]))
        frexp(largest, &exponent)
        frame.scale[i] = ldexp(1, -min(max(exponent, -1000), 1000))
        for j in range(frame.given):
            radius += fabs(entries[j]) * frame.scale[i]
        frame.radius[i] = radius
        radius = 1 / radius if radius > 0 else 0
        frame.key_weights[2 * i] = (2 * scatter(2 * i) - 1) * radius
        frame.key_weights[2 * i + 1] = (1 + scatter(2 * i + 1)) * radius


cdef bint parallel(const FrameData* frame, const double* x, const double* y,
                   double* deviation) noexcept nogil:
    """Whether two given generators are parallel, entry by entry."""
    cdef Py_ssize_t i, top = 0, step = frame.given
    cdef double ratio, a, b
    for i in range(frame.dim):
        if fabs(y[i * step]) * frame.scale[i] > fabs(y[top * step]) * frame.scale[top]:
            top = i
    ratio = x[top * step] / y[top * step]
    deviation[0] = 0
    for i in range(frame.dim):
        a, b = x[i * step] * frame.scale[i], y[i * step] * frame.scale[i] * ratio
        if not fabs(a - b) <= PARALLEL * fabs(a):
            return False
        if a != b:
            deviation[0] = PARALLEL
    return True


cdef void merge_parallel(FrameData* frame, Matrix generators, Keyed* items,
                         double* merge_error) noexcept nogil:
    """Set `count`, `group`, `keys` and `scaled`.

    `merge_error` receives a box that holds what merging changed.
    """
    cdef Py_ssize_t dim = frame.dim, given = frame.given, kept = 0, count = 0, i, j, k, group
    cdef Keyed* leaders = items + given  # the first member of each group, and the group's size
    cdef double* signs = frame.lengths
    cdef double along, size, value, deviation = 0
    for j in range(given):
        along, size = 0, 0
        for i in range(dim):
            value = row(generators, i)[j] * frame.scale[i]
            along += value * frame.key_weights[2 * i]
            size += fabs(value) * frame.key_weights[2 * i + 1]
        frame.group[j] = -1
        if size > NEGLIGIBLE:
            signs[j] = 1 if along >= 0 else -1
            items[kept].key, items[kept].index = fabs(along) / size, j
            kept += 1
    sort_keyed(items, leaders, kept)
    fill(frame.scaled.data, 0, dim * frame.scaled.stride)
    fill(merge_error, 0, dim)
    for k in range(kept):
        j, group = items[k].index, count - 1
        while group >= 0:
            if group < count - LOOK_BACK or items[k].key - frame.keys[group] > 4 * dim * PARALLEL:
                group = -1
            elif parallel(frame, generators.data + j, generators.data + leaders[group].index,
                          &deviation):
                break
            else:
                group -= 1
        if group < 0:
            group = count
            leaders[group].key, leaders[group].index, frame.keys[group] = 0, j, items[k].key
            count += 1
        leaders[group].key += 1
        frame.group[j] = group
        for i in range(dim):
            value = row(generators, i)[j] * frame.scale[i] * signs[j]
            row(frame.scaled, i)[group] += value
            if leaders[group].key > 1:
                merge_error[i] += (2 * (deviation + 2 * ROUNDOFF) * fabs(value)
                                   + ROUNDOFF * fabs(row(frame.scaled, i)[group]))
    frame.count = frame.scaled.columns = count
