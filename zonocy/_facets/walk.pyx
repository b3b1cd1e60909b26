"""Enumerate facet normals: one for each choice of rank - 1 generators.

The choices are walked depth first, in lexicographic order. Each level eliminates its generator
from [directions | identity] with pivoting, so siblings share their minors and a negligible pivot
prunes a whole dependent subtree. What is left of the identity gives the normals.
"""

from libc.math cimport fabs
from libc.stdint cimport INT64_MAX
from libc.string cimport memcpy

from .._base.tolerances cimport PIVOT
from .._base.dense cimport fill
from .._base.memory cimport Arena, arena_at, padded, take
from .._base.simd.dispatch cimport loops


cdef int64_t facet_pairs(Py_ssize_t rank, Py_ssize_t count) noexcept nogil:
    """count choose rank - 1, or -1 if that is too large to compute in 63 bits."""
    cdef int64_t total = 1, k
    if rank == 0:
        return 0
    for k in range(min(rank - 1, count - rank + 1)):
        if total > INT64_MAX // (count - k):
            return -1
        total = total * (count - k) // (k + 1)
    return total


cdef inline bint direct(const Walk* walk) noexcept nogil:
    """An interval or a parallelotope: whitened, its directions are its normals."""
    return walk.rank <= 1 or walk.rank == walk.count


cdef Py_ssize_t lay_out(Walk* walk, double* block, Py_ssize_t rank,
                        Py_ssize_t count) noexcept nogil:
    cdef Arena arena = arena_at(block)
    walk.rank, walk.count, walk.ld = rank, count, padded(count + rank) + 8
    walk.normals = take(&arena, rank * STRIDE)
    walk.weights = take(&arena, walk.ld)
    if not direct(walk):
        walk.level = take(&arena, rank * (rank + 1) // 2 * walk.ld)
        walk.scales = take(&arena, rank)
        walk.chosen = <Py_ssize_t*> take(&arena, rank)
        walk.binomials = <int64_t*> take(&arena, rank * count)
    return arena.used


cdef Py_ssize_t walk_size(Py_ssize_t rank, Py_ssize_t count) noexcept nogil:
    cdef Walk walk
    return lay_out(&walk, NULL, rank, count)


cdef void fill_binomials(Walk* walk) noexcept nogil:
    """Pascal's triangle. Entries that saturate belong to no subtree of the walk."""
    cdef Py_ssize_t m, k, rank = walk.rank
    cdef int64_t* row
    for m in range(walk.count):
        row = walk.binomials + m * rank
        row[0] = 1
        for k in range(1, rank):
            row[k] = min(row[k - rank] + row[k - 1 - rank], INT64_MAX // 2) if m else 0


cdef void walk_start(Walk* walk, double* block, Matrix directions, const double* weights,
                     int64_t start, int64_t stop) noexcept nogil:
    """Prepare to walk the choices numbered start to stop - 1."""
    cdef Py_ssize_t rank = directions.rows, count = directions.columns, k
    lay_out(walk, block, rank, count)
    walk.directions = directions
    walk.skip, walk.remaining, walk.depth = start, stop - start, 0
    fill(walk.normals, 0, rank * STRIDE)
    if weights == NULL:
        walk.weights = NULL
    else:
        fill(walk.weights, 0, walk.ld)
        memcpy(walk.weights, weights, count * sizeof(double))
    if direct(walk):
        return
    fill(walk.level, 0, rank * (rank + 1) // 2 * walk.ld)
    for k in range(rank):
        memcpy(walk.level + k * walk.ld, directions.data + k * directions.stride,
               count * sizeof(double))
        walk.level[k * walk.ld + count + k] = 1
    walk.chosen[0], walk.scales[0] = 0, 1
    fill_binomials(walk)


cdef Py_ssize_t next_direct(Walk* walk) noexcept nogil:
    cdef Py_ssize_t filled = min(walk.remaining, BATCH), f, j, k
    cdef double scale
    for f in range(filled):
        scale = 1
        if walk.weights != NULL and walk.rank > 1:
            for j in range(walk.count):
                scale *= 1 if j == walk.skip + f else walk.weights[j]
        for k in range(walk.rank):
            walk.normals[k * STRIDE + f] = (
                scale * walk.directions.data[k * walk.directions.stride + walk.skip + f])
    walk.skip += filled
    walk.remaining -= filled
    return filled


cdef inline void descend(Walk* walk, Py_ssize_t rows, Py_ssize_t column) noexcept nogil:
    """Choose `column` at this depth, or pass over its subtree."""
    cdef int64_t below = walk.binomials[(walk.count - 1 - column) * walk.rank + rows - 2]
    cdef Py_ssize_t i, pivot = 0
    cdef double largest = 0, size
    walk.chosen[walk.depth] = column + 1
    if walk.skip >= below:
        walk.skip -= below
        return
    for i in range(rows):
        size = fabs(walk.level[i * walk.ld + column])
        pivot = i if size > largest else pivot
        largest = max(largest, size)
    if largest <= PIVOT:
        walk.remaining -= below - walk.skip
        walk.skip = 0
        return
    loops.eliminate(walk.level + rows * walk.ld, walk.level, walk.ld, rows, pivot, column,
                    walk.count + walk.rank)
    if walk.weights != NULL:
        walk.scales[walk.depth + 1] = walk.scales[walk.depth] * largest * walk.weights[column]
    walk.level += rows * walk.ld
    walk.depth += 1
    walk.chosen[walk.depth] = column + 1


cdef inline Py_ssize_t move(Walk* walk, Py_ssize_t enough) noexcept nogil:
    """Move on until at most `enough` rows are left, and a choice for them; how many, or 0."""
    cdef Py_ssize_t rows, column
    while walk.remaining > 0:
        rows, column = walk.rank - walk.depth, walk.chosen[walk.depth]
        if column > walk.count - rows + 1:
            walk.depth -= 1
            walk.level -= (rows + 1) * walk.ld
        elif rows > enough:
            descend(walk, rows, column)
        else:
            return rows
    return 0


cdef Py_ssize_t next_batch(Walk* walk) noexcept nogil:
    cdef Py_ssize_t filled = 0, rows, column, run
    while filled < BATCH:
        rows = move(walk, 3)
        if rows == 0:
            break
        if rows == 3:
            run = 0 if walk.skip or walk.weights != NULL else loops.branches(
                walk.normals + filled, STRIDE, min(BATCH - filled, walk.remaining), walk.rank,
                walk.level, walk.ld, walk.count, walk.chosen + walk.depth, PIVOT)
            if run == 0:
                descend(walk, rows, walk.chosen[walk.depth])
            walk.remaining -= run
            filled += run
            continue
        column = walk.chosen[walk.depth] + walk.skip
        run = min(walk.count - column, BATCH - filled, walk.remaining)
        loops.leaves(walk.normals + filled, STRIDE, run, walk.rank, walk.level + column,
                     walk.level + walk.count, walk.ld,
                     NULL if walk.weights == NULL else walk.weights + column,
                     0 if walk.weights == NULL else walk.scales[walk.depth], PIVOT)
        walk.chosen[walk.depth], walk.skip = column + run, 0
        walk.remaining -= run
        filled += run
    return filled


cdef Matrix walk_next(Walk* walk) noexcept nogil:
    """The next batch of normals, as zero-padded columns. It has none at the end."""
    cdef Py_ssize_t filled = next_direct(walk) if direct(walk) else next_batch(walk), k
    if filled < BATCH:
        for k in range(walk.rank):
            fill(walk.normals + k * STRIDE + filled, 0, 16)
    return Matrix(walk.normals, walk.rank, filled, STRIDE)


cdef double walk_next_plane(Walk* walk, Matrix* plane) noexcept nogil:
    """Two rows that span what is orthogonal to the next choice of rank - 2 generators.

    Returns the factor from minors in that plane to weighted determinants, or -1 at the end. A
    plane belongs to the range that holds its last facet, and one that uses the last generator has
    none. The walk needs weights, and more generators than dimensions.
    """
    cdef Py_ssize_t run
    while move(walk, 2):
        run = walk.count - walk.chosen[walk.depth] - walk.skip
        walk.chosen[walk.depth], walk.skip = walk.count, 0
        walk.remaining -= run
        if walk.remaining >= 0:
            plane[0] = Matrix(walk.level + walk.count, 2, walk.rank, walk.ld)
            return walk.scales[walk.depth]
    return -1
