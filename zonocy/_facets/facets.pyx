"""The facet scan: what is computed for a range of facets. Each method runs without the GIL.

Sizes are lengths of generators in the frame, which are factors times `lengths`. For a normal c,
`support` is that of the minuend, `slack` is `support` less that of the subtrahend, and `reached` is
the support of the candidate result.
"""

from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy

import numpy as np

from .._base.tolerances cimport ROUNDOFF
from .._base.dense cimport abs_sum, fill, unit_length
from .._base.memory cimport Arena, arena_at, padded, release, reserve, take
from .._frame.pair cimport Pair
from .._frame.whitening cimport FrameData
from .._base.simd.dispatch cimport loops
from .violations cimport POINT, Violations, Test
from .walk cimport BATCH, STRIDE, walk_next, walk_size, walk_start


cdef void write_rows(double* rows, double* offsets, const double* normals, const double* slacks,
                     const double* squares, const Py_ssize_t* chosen, Py_ssize_t count,
                     Py_ssize_t dim) noexcept nogil:
    """Write the chosen normals of a batch as rows of unit length, and scale their slacks alike."""
    cdef double inverses[BATCH]
    cdef Py_ssize_t i, k
    for k in range(count):
        inverses[k] = squares[chosen[k]] if 1e-200 < squares[chosen[k]] < 1e200 else 1
    for k in range(count):
        inverses[k] = 1 / sqrt(inverses[k])
    for i in range(dim):
        for k in range(count):
            rows[k * dim + i] = normals[i * STRIDE + chosen[k]] * inverses[k]
    for k in range(count):
        offsets[k] = slacks[chosen[k]] * inverses[k]
        if not 1e-200 < squares[chosen[k]] < 1e200:
            offsets[k] /= unit_length(rows + k * dim, dim)


def restore(const double[:, ::1] directions, const double[::1] lengths, const double[:, ::1] sub):
    cdef Facets facets = Facets.__new__(Facets)
    cdef Py_ssize_t rank = directions.shape[0], count = lengths.shape[0]
    facets.set_minuend(&directions[0, 0], directions.shape[1], NULL, rank, count)
    memcpy(facets.lengths, &lengths[0], count * sizeof(double))
    facets.set_subtrahend(&sub[0, 0], sub.shape[1], sub.shape[1] - 1)
    return facets


cdef class Facets:
    """The facets of a pair's minuend. It owns its data, so it can be sent to other processes."""

    def __init__(self, Pair pair not None):
        cdef const FrameData* frame = pair.data.frame
        self.set_minuend(frame.generators.data, frame.generators.stride, frame.lengths, frame.rank,
                         frame.count)
        self.set_subtrahend(pair.data.subtrahend.data, pair.data.subtrahend.stride,
                            pair.data.subtrahend.columns)

    def __dealloc__(self):
        release(&self.block)
        release(&self.sub_block)

    @property
    def shape(self):
        return self.rank, self.count, self.sub_count

    def __reduce__(self):
        directions = np.array(<double[:self.rank, :self.ld]> self.directions)
        sub = np.zeros((self.rank, self.sub_count + 1))  # a spare column keeps it from being empty
        if self.sub_count:
            sub[:, :self.sub_count] = np.asarray(
                <double[:self.rank, :self.sub_ld]> self.sub)[:, :self.sub_count]
        return restore, (directions, np.array(<double[:self.count]> self.lengths), sub)

    cdef int set_minuend(self, const double* whitened, Py_ssize_t ld, const double* lengths,
                         Py_ssize_t rank, Py_ssize_t count) except -1:
        cdef Py_ssize_t j, k
        self.rank, self.count, self.ld = rank, count, padded(count)
        self.directions = reserve(&self.block, (rank + 1) * self.ld)
        self.lengths = self.directions + rank * self.ld
        for j in range(count):
            self.lengths[j] = 1 if lengths == NULL else lengths[j]
        for k in range(rank):
            for j in range(count):
                self.directions[k * self.ld + j] = whitened[k * ld + j] / self.lengths[j]
        return 0

    cdef int set_subtrahend(self, const double* sub, Py_ssize_t ld, Py_ssize_t count) except -1:
        cdef Py_ssize_t k
        self.sub_count, self.sub_ld = count, padded(count)
        self.sub = reserve(&self.sub_block, self.rank * self.sub_ld)
        fill(self.sub, 0, self.rank * self.sub_ld)
        for k in range(self.rank if count else 0):
            memcpy(self.sub + k * self.sub_ld, sub + k * ld, count * sizeof(double))
        return 0

    cdef double* begin(self, Walk* walk, Block* block, Py_ssize_t extra, const double* weights,
                       int64_t start, int64_t stop) except NULL:
        """Start a walk in a new block, and return `extra` zeros that follow it there."""
        cdef Py_ssize_t size = walk_size(self.rank, self.count)
        cdef Arena arena = arena_at(reserve(block, size + padded(extra) + 8))
        walk_start(walk, take(&arena, size), self.directions, self.ld, self.rank, self.count,
                   weights, start, stop)
        return take(&arena, extra)

    def price(self, Test test, const double[::1] vector, double size, double cutoff,
              Py_ssize_t span, int64_t start, int64_t stop):
        """Test `vector` against the facets of (size * minuend) minus the subtrahend; see Violations."""
        cdef Violations violations = Violations(test, self.rank, size, cutoff, span,
                                                stop - start)
        cdef Block block = Block(NULL, 0)
        cdef Walk walk
        cdef double* support = self.begin(&walk, &block, 3 * STRIDE + self.ld, NULL, start, stop)
        cdef double* subtracted = support + STRIDE
        cdef double* reached = subtracted + STRIDE
        cdef double* sizes = reached + STRIDE
        cdef Py_ssize_t filled = BATCH, f
        memcpy(sizes, &vector[0], (self.rank if test == POINT else self.count) * sizeof(double))
        with nogil:
            while filled:
                filled = walk_next(&walk)
                loops.abs_sums(walk.normals, STRIDE, filled, self.rank, self.directions, self.ld,
                               self.count, self.lengths, support,
                               NULL if test == POINT else sizes, reached)
                loops.abs_sums(walk.normals, STRIDE, filled, self.rank, self.sub, self.sub_ld,
                               self.sub_count, NULL, subtracted, NULL, NULL)
                if test == POINT:
                    loops.product(reached, 0, sizes, 0, 1, walk.normals, STRIDE, 1, self.rank,
                                  padded(filled))
                    for f in range(filled):
                        reached[f] = fabs(reached[f])
                violations.add(walk.normals, STRIDE, filled, support, subtracted, reached)
        release(&block)
        return violations.result()

    def halfspaces(self, const double[:, ::1] transform, double[:, ::1] normals,
                   double[::1] slacks, int64_t start, int64_t stop):
        """Write unit normals, mapped by transform.T, and their slacks; rounding noise becomes 0.

        Returns how many there are, and the lowest relative slack.
        """
        cdef Py_ssize_t dim = transform.shape[1], written = 0, filled, kept, f
        cdef Block block = Block(NULL, 0)
        cdef Walk walk
        cdef double* support = self.begin(&walk, &block, (3 + dim) * STRIDE, NULL, start, stop)
        cdef double* subtracted = support + STRIDE
        cdef double* squares = subtracted + STRIDE
        cdef double* mapped = squares + STRIDE
        cdef Py_ssize_t real[BATCH]
        cdef double lowest = INFINITY, slack
        cdef double noise = (self.count + self.sub_count + 8 * self.rank) * ROUNDOFF
        with nogil:
            filled = walk_next(&walk)
            while filled:
                loops.abs_sums(walk.normals, STRIDE, filled, self.rank, self.directions, self.ld,
                               self.count, self.lengths, support, NULL, NULL)
                loops.abs_sums(walk.normals, STRIDE, filled, self.rank, self.sub, self.sub_ld,
                               self.sub_count, NULL, subtracted, NULL, NULL)
                loops.product(mapped, STRIDE, &transform[0, 0], 1, dim, walk.normals, STRIDE,
                              dim, self.rank, filled)
                loops.column_dots(squares, mapped, mapped, NULL, dim, STRIDE)
                kept = 0
                for f in range(filled):
                    slack = support[f] - subtracted[f]
                    if slack < lowest * support[f]:
                        lowest = slack / support[f]
                    subtracted[f] = slack if slack > noise * support[f] else 0
                    real[kept] = f
                    kept += support[f] > 0
                if kept:
                    write_rows(&normals[written, 0], &slacks[written], mapped, subtracted, squares,
                               real, kept, dim)
                written += kept
                filled = walk_next(&walk)
        release(&block)
        return written, lowest

    def minors(self, const double[::1] sizes, int64_t start, int64_t stop):
        """These facets' part of the gradient of volume / 2^rank with respect to the sizes."""
        gradient = np.empty(self.count)
        cdef double[::1] out = gradient
        cdef Block block = Block(NULL, 0)
        cdef Walk walk
        cdef double* totals = self.begin(&walk, &block, 8 * self.ld, &sizes[0], start, stop)
        cdef Py_ssize_t filled = BATCH, j
        with nogil:
            while filled:
                filled = walk_next(&walk)
                loops.abs_totals(walk.normals, STRIDE, filled, self.rank, self.directions,
                                 self.ld, self.count, totals)
            for j in range(self.count):
                out[j] = abs_sum(totals + 8 * j, 8)
        release(&block)
        return gradient
