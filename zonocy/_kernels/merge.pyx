"""Scale the coordinates, then sort the generators and merge the parallel ones.

The sort key depends on a generator's direction alone, and not on the units. So a set has the same
frame however its generators are ordered, signed or split.
"""

from libc.math cimport fabs, frexp, ldexp

from .constants cimport NEGLIGIBLE, PARALLEL, ROUNDOFF
from .dense cimport Keyed, fill, scatter, sort_keyed

cdef enum:
    LOOK_BACK = 8  # earlier directions tried for each generator; a missed merge is harmless


cdef void scale_coordinates(Frame* frame, const double* generators) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef const double* row
    cdef double largest, radius
    cdef int exponent
    for i in range(frame.dim):
        row, largest, radius = generators + i * frame.given, 0, 0
        for j in range(frame.given):
            largest = max(largest, fabs(row[j]))
        frexp(largest, &exponent)
        frame.scale[i] = ldexp(1, -min(max(exponent, -1000), 1000))
        for j in range(frame.given):
            radius += fabs(row[j]) * frame.scale[i]
        frame.radius[i] = radius
        radius = 1 / radius if radius > 0 else 0
        frame.mix[2 * i] = (2 * scatter(2 * i) - 1) * radius
        frame.mix[2 * i + 1] = (1 + scatter(2 * i + 1)) * radius


cdef bint parallel(const Frame* frame, const double* x, const double* y,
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


cdef void merge_parallel(Frame* frame, const double* generators, double* out,
                         double* merged_radius) noexcept nogil:
    """Set `count`, `group` and `keys`, and write the merged generators to `out`.

    `merged_radius` receives a box that holds what merging changed.
    """
    cdef Py_ssize_t dim = frame.dim, given = frame.given, kept = 0, count = 0, i, j, k, group
    cdef Keyed* items = frame.items
    cdef Keyed* leaders = items + given  # the first member of each group, and the group's size
    cdef double* signs = frame.lengths
    cdef double along, size, value, deviation = 0
    for j in range(given):
        along, size = 0, 0
        for i in range(dim):
            value = generators[i * given + j] * frame.scale[i]
            along += value * frame.mix[2 * i]
            size += fabs(value) * frame.mix[2 * i + 1]
        frame.group[j] = -1
        if size > NEGLIGIBLE:
            signs[j] = 1 if along >= 0 else -1
            items[kept].key, items[kept].index = fabs(along) / size, j
            kept += 1
    sort_keyed(items, leaders, kept)
    fill(out, 0, dim * frame.ld)
    fill(merged_radius, 0, dim)
    for k in range(kept):
        j, group = items[k].index, count - 1
        while group >= 0:
            if group < count - LOOK_BACK or items[k].key - frame.keys[group] > 4 * dim * PARALLEL:
                group = -1
            elif parallel(frame, generators + j, generators + leaders[group].index, &deviation):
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
            value = generators[i * given + j] * frame.scale[i] * signs[j]
            out[i * frame.ld + group] += value
            if leaders[group].key > 1:
                merged_radius[i] += (2 * (deviation + 2 * ROUNDOFF) * fabs(value)
                                     + ROUNDOFF * fabs(out[i * frame.ld + group]))
    frame.count = count
