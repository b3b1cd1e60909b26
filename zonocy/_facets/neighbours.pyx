"""Look for violated facets next to given ones, at a small part of the cost of a scan.

A facet is spanned by rank - 1 generators. Without one of them, the others are orthogonal to a
plane, and each further generator gives a neighbouring facet whose normal lies in that plane. All
products then have two terms. Nothing rests on this search: a scan confirms its end.
"""

from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy, memmove

import numpy as np

from .._base.dense cimport abs_sum, dot, scatter, set_identity
from .._base.matrix cimport (Matrix, combine_rows, multiply, norm_supports, read_column, row,
                             take_matrix)
from .._base.memory cimport Arena, Block, arena_at, padded, release, reserve, take
from .._base.simd.dispatch cimport loops
from .._base.tolerances cimport FEASIBILITY, LEAST_PIVOT, TOUCH
from .facets cimport FacetData, Facets
from .violations cimport COVERS, POINT, Test


cdef struct NeighbourSearch:
    const FacetData* facets
    bint covers, is_point
    double scale
    double* sizes
    Matrix axes  # the facet's normal, and for each of its generators a row orthogonal to the others
    Py_ssize_t normal  # its row in `axes`
    Py_ssize_t* members  # the generator of each other row
    Matrix minuend, subtrahend  # axes times the generators
    Matrix turned  # 2 x count: the normals within one plane
    double* support
    double* subtracted
    double* reached
    double* column
    double* along
    double* seen  # a hash table of the planes that were searched
    Py_ssize_t slots
    double* unvisited  # the priority of each facet found; the lowest is searched first
    Py_ssize_t* violated
    double* zeros


cdef Py_ssize_t lay_out(NeighbourSearch* search, double* block, Py_ssize_t planes) noexcept nogil:
    cdef Arena arena = arena_at(block)
    cdef Py_ssize_t rank = search.facets.directions.rows, count = search.facets.directions.columns
    search.sizes = take(&arena, count)
    search.axes = take_matrix(&arena, rank, rank)
    search.members = <Py_ssize_t*> take(&arena, rank)
    search.minuend = take_matrix(&arena, rank, count)
    search.subtrahend = take_matrix(&arena, rank, search.facets.subtrahend.columns)
    search.turned = take_matrix(&arena, 2, count + 16)
    search.turned.columns = count
    search.support = take(&arena, count + 16)
    search.subtracted = take(&arena, count + 16)
    search.reached = take(&arena, count + 16)
    search.column = take(&arena, rank)
    search.along = take(&arena, rank)
    search.slots = 4 * planes + 1
    search.seen = take(&arena, search.slots)
    search.unvisited, search.zeros = take(&arena, planes), take(&arena, max(planes, rank))
    search.violated = <Py_ssize_t*> take(&arena, planes)
    return arena.used


cdef bint find_facet(NeighbourSearch* search, const double* direction) noexcept nogil:
    """Span a facet by the independent generators that are most nearly orthogonal to `direction`."""
    cdef Matrix directions = search.facets.directions, axes = search.axes
    cdef Py_ssize_t rank = axes.rows, left = rank - 1, following = 0, j, k, nearest, slot
    cdef double* distances = search.support
    cdef double pivot, least, within = TOUCH * abs_sum(direction, rank)
    combine_rows(distances, direction, directions)
    set_identity(axes)
    for k in range(rank):
        search.members[k] = -1
    while left:
        while following < directions.columns and fabs(distances[following]) > within:
            following += 1
        nearest, least, slot, pivot = following, INFINITY, -1, TOUCH
        for j in range(directions.columns if following == directions.columns else 0):
            if fabs(distances[j]) < least:
                nearest, least = j, fabs(distances[j])
        if nearest == directions.columns:
            return False
        distances[nearest] = INFINITY
        read_column(search.column, directions, nearest)
        loops.subtract_products(search.along, search.zeros, axes.data, axes.stride, rank,
                                search.column)
        for k in range(rank):
            if search.members[k] < 0 and fabs(search.along[k]) > pivot:
                slot, pivot = k, fabs(search.along[k])
        if slot >= 0:
            loops.exchange(axes.data, axes.stride, rank, search.along, slot)
            search.members[slot], left = nearest, left - 1
    for k in range(rank):
        if search.members[k] < 0:
            search.normal = k
    # Orthogonal to the normal, the other rows let no product in a plane cancel.
    memcpy(search.column, row(axes, search.normal), rank * sizeof(double))
    loops.subtract_products(search.along, search.zeros, axes.data, axes.stride, rank, search.column)
    pivot = -1 / sqrt(-search.along[search.normal])
    for k in range(rank):
        search.along[k] *= pivot
    loops.exchange(axes.data, axes.stride, rank, search.along, search.normal)
    multiply(search.minuend, axes, directions)
    multiply(search.subtrahend, axes, search.facets.subtrahend)
    return True


cdef bint is_new(NeighbourSearch* search, Py_ssize_t dropped) noexcept nogil:
    """Whether the plane without the generator of this row is met for the first time."""
    cdef double key = 1
    cdef Py_ssize_t k
    for k in range(search.axes.rows):  # the sum is exact, so its order does not matter
        if k != dropped and k != search.normal:
            key += <double> <long long> (scatter(search.members[k]) * 1e12)
    k = <long long> key % search.slots
    if search.seen[k] == key:
        return False
    search.seen[k] = key
    return True


cdef inline Matrix two_rows(Matrix matrix, Py_ssize_t first, Py_ssize_t second) noexcept nogil:
    return Matrix(row(matrix, first), 2, matrix.columns, (second - first) * matrix.stride)


cdef double worst_in_plane(NeighbourSearch* search, Py_ssize_t dropped, double* out) noexcept nogil:
    """The worst score of a neighbour, and its normal."""
    cdef Matrix minuend = two_rows(search.minuend, search.normal, dropped), turned = search.turned
    cdef Py_ssize_t count = minuend.columns, leader = 0, j
    cdef const double* first = row(minuend, 0)
    cdef const double* second = row(minuend, 1)
    cdef double largest[3]
    cdef double real, along, across
    for j in range(count):
        real = fabs(first[j]) > LEAST_PIVOT  # else the generator lies in the facet itself
        row(turned, 0)[j], row(turned, 1)[j] = real * second[j], -real * first[j]
    loops.abs_sums(turned.data, turned.stride, count, 2, minuend.data, minuend.stride, count,
                   search.facets.lengths, search.support,
                   NULL if search.is_point else search.sizes, search.reached)
    if search.is_point:
        along = dot(row(search.axes, search.normal), search.sizes, search.axes.rows)
        across = dot(row(search.axes, dropped), search.sizes, search.axes.rows)
        for j in range(padded(count)):
            search.reached[j] = fabs(along * row(turned, 0)[j] + across * row(turned, 1)[j])
    norm_supports(search.subtracted, turned, two_rows(search.subtrahend, search.normal, dropped),
                  search.facets.norm)
    loops.scores(search.reached, search.support, search.subtracted, count, search.covers,
                 search.scale, FEASIBILITY, largest)
    while leader + 1 < count and search.reached[leader] != largest[1]:
        leader += 1
    for j in range(search.axes.rows):
        out[j] = (row(turned, 0)[leader] * row(search.axes, search.normal)[j]
                  + row(turned, 1)[leader] * row(search.axes, dropped)[j])
    return largest[1]


def scattered(Py_ssize_t count, Py_ssize_t rank):
    """Fixed directions, one in each row, from which a search can start."""
    directions = np.empty((count, rank))
    cdef double[:, ::1] view = directions
    cdef Py_ssize_t f, k
    for f in range(count):
        for k in range(rank):
            view[f, k] = scatter(2 * (f * rank + k)) - scatter(2 * (f * rank + k) + 1)
    return directions


def violated_neighbours(Facets facets not None, Test test, const double[::1] sizes, double scale,
                        const double[:, ::1] normals, Py_ssize_t further=0, double share=0):
    """The most violated facet in each plane around these normals, and the worst score. For the test
    POINT, `sizes` is the point.

    If there is none, the search goes on around the closest facets it has met, `further` of them.
    Instead, a `share` keeps only the facets with that share of the worst violation.
    """
    cdef Py_ssize_t rank = facets.data.directions.rows, given = normals.shape[0], met = 0, f, k
    cdef Py_ssize_t planes = (given + further) * (rank - 1) + 1, kept = 0, closest
    found = np.empty((planes, rank))
    cdef double[:, ::1] out = found
    cdef double cutoff = 2 * FEASIBILITY if test == COVERS else 1 + FEASIBILITY, worst = 0
    cdef const double* start
    cdef Block block = Block(NULL, 0)
    cdef NeighbourSearch search
    search.facets, search.covers, search.scale = &facets.data, test == COVERS, scale
    search.is_point = test == POINT
    lay_out(&search, reserve(&block, lay_out(&search, NULL, planes)), planes)
    with nogil:
        for k in range(sizes.shape[0]):
            search.sizes[k] = sizes[k]
        for f in range(given + further):
            if f < given:
                start = &normals[f, 0]
            elif worst > cutoff and f % given == 0 or not loops.worst(
                    search.zeros, search.unvisited, met, &closest) > 0:
                break
            else:
                start, search.unvisited[closest] = &out[closest, 0], 0
            for k in range(rank if find_facet(&search, start) else 0):
                if k != search.normal and is_new(&search, k):
                    search.unvisited[met] = -worst_in_plane(&search, k, &out[met, 0])
                    search.violated[met] = -search.unvisited[met] > cutoff
                    worst, met = max(worst, -search.unvisited[met]), met + 1
        for f in range(met):
            memmove(&out[kept, 0], &out[f, 0], rank * sizeof(double))
            if share == 0 or -search.unvisited[f] - cutoff >= share * (worst - cutoff):
                kept += search.violated[f]
    release(&block)
    return found[:kept], worst
