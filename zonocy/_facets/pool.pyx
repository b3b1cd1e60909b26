"""Facets kept at hand for an LP.

Only normals are stored. Recomputing a row |c G| in registers is as quick as loading it, and takes
a fraction of the memory.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t
from libc.string cimport memcpy

import numpy as np

from .._base.dense cimport fill
from .._base.memory cimport padded, release, reserve
from .._base.simd.dispatch cimport loops
from .violations cimport INSIDE, Violations
from .walk cimport BATCH, STRIDE, Walk, facet_pairs, walk_next


cdef class Pool:
    def __cinit__(self, Facets facets not None, double scale=1):
        self.facets, self.scale, self.lowest = facets, scale, INFINITY
        self.make_room(0)

    def __dealloc__(self):
        release(&self.block)

    cdef int make_room(self, Py_ssize_t size) except -1:
        cdef Py_ssize_t rank = self.facets.rank, k
        cdef Py_ssize_t stride = padded(max(size, 2 * self.size) + 32) | 8  # odd in cache lines
        cdef Block block = Block(NULL, 0)
        if size + 32 <= self.stride:
            return 0
        cdef double* normals = reserve(&block, (rank + 3) * stride + 8)
        normals += (-(<size_t> normals // 8)) & 7
        for k in range(rank + 3 if self.size else 0):
            memcpy(normals + k * stride, self.normals + k * self.stride, self.size * sizeof(double))
        release(&self.block)
        self.block, self.stride, self.normals = block, stride, normals
        self.slack = normals + rank * stride
        self.values = self.slack + stride
        self.marks = self.values + stride
        return 0

    cdef void normalise(self, Py_ssize_t start) noexcept:
        """Scale the normals from `start` on, drop those that are zero, and find their slacks."""
        cdef Facets facets = self.facets
        cdef Py_ssize_t kept = start, f, k
        cdef double* row
        cdef double factor
        loops.abs_sums(self.normals + start, self.stride, self.size - start, facets.rank,
                       facets.directions, facets.ld, facets.count, facets.lengths,
                       self.values + start, NULL, NULL)
        for f in range(start, self.size):
            if self.values[f] > 0:
                factor = 1 / self.values[f]
                for k in range(facets.rank):
                    row = self.normals + k * self.stride
                    row[kept] = row[f] * factor
                self.marks[kept] = 0
                kept += 1
        self.size = kept
        self.measure(start)

    cdef void measure(self, Py_ssize_t start) noexcept:
        cdef Facets facets = self.facets
        cdef double* slack = self.slack
        cdef double lowest = self.lowest if start else INFINITY, scale = self.scale
        cdef Py_ssize_t f
        loops.abs_sums(self.normals + start, self.stride, self.size - start, facets.rank,
                       facets.sub, facets.sub_ld, facets.sub_count, NULL, slack + start, NULL, NULL)
        for f in range(start, self.size):
            lowest = min(lowest, scale - slack[f])
            slack[f] = max(scale - slack[f], 0)
        self.lowest = lowest

    def add_all(self):
        """Take every facet."""
        cdef int64_t total = facet_pairs(self.facets.rank, self.facets.count)
        cdef Block block = Block(NULL, 0)
        cdef Walk walk
        cdef Py_ssize_t filled = 1, k
        self.size = 0
        self.make_room(total)
        self.facets.begin(&walk, &block, 0, NULL, 0, total)
        while filled:
            filled = walk_next(&walk)
            for k in range(walk.rank):
                memcpy(self.normals + k * self.stride + self.size, walk.normals + k * STRIDE,
                       filled * sizeof(double))
            self.size += filled
        release(&block)
        self.normalise(0)
        self.complete = True

    def add(self, const double[:, ::1] normals, bint completes=False):
        cdef Py_ssize_t start = self.size, f, k
        self.make_room(start + normals.shape[0])
        for f in range(normals.shape[0]):
            for k in range(self.facets.rank):
                self.normals[k * self.stride + start + f] = normals[f, k]
        self.size += normals.shape[0]
        self.normalise(start)
        self.complete = completes

    cpdef double refresh(self, Pair pair) except? -1:
        """Follow the pair to its new subtrahend, and return the lowest slack."""
        self.facets.set_subtrahend(pair.data.subtrahend.data, pair.data.subtrahend.stride,
                                   pair.data.subtrahend.columns)
        self.measure(0)
        return self.lowest

    cpdef double unit(self) noexcept:
        """No slack is above this. LPs divide by it, so that a thin difference is as accurate."""
        cdef double unit = 1e-12 if self.complete else self.scale
        cdef Py_ssize_t f
        for f in range(self.size if self.complete else 0):
            unit = max(unit, self.slack[f])
        return unit

    def copy(self, double scale):
        """The same facets, with the slacks of another multiple of the minuend."""
        cdef Pool other = Pool(self.facets, scale)
        cdef Py_ssize_t k
        other.make_room(self.size)
        for k in range(self.facets.rank):
            memcpy(other.normals + k * other.stride, self.normals + k * self.stride,
                   self.size * sizeof(double))
        other.size, other.complete = self.size, self.complete
        other.measure(0)
        return other

    def scan(self, const double[::1] sizes, double cutoff, Py_ssize_t span):
        """What `Facets.price` gives for the test INSIDE, without walking the facets again."""
        cdef Facets facets = self.facets
        cdef Violations violations = Violations(INSIDE, facets.rank, self.scale, cutoff, span,
                                                self.size)
        cdef double ones[BATCH + 16]
        cdef double subtracted[BATCH + 16]
        cdef double reached[BATCH + 16]
        cdef double[::1] weights = np.zeros(facets.ld)
        cdef Py_ssize_t start = 0, count, f
        weights[:facets.count] = sizes
        fill(ones, 1, BATCH + 16)
        while start < self.size:
            count = min(self.size - start, BATCH)
            loops.abs_sums(self.normals + start, self.stride, count, facets.rank,
                           facets.directions, facets.ld, facets.count, &weights[0], reached,
                           NULL, NULL)
            for f in range(count):
                subtracted[f] = self.scale - self.slack[start + f]
            fill(subtracted + count, 0, 8)
            fill(reached + count, 0, 8)
            violations.add(self.normals + start, self.stride, count, ones, subtracted, reached)
            start += count
        return (self.lowest,) + violations.result()[1:]

    def arrays(self):
        """Copies of the normals, one per row, and of their slacks."""
        rows = np.array(<double[:self.facets.rank + 1, :self.stride]> self.normals)[:, :self.size]
        return np.ascontiguousarray(rows[:self.facets.rank].T), rows[self.facets.rank].copy()

    cdef void price(self, const double* sizes) noexcept:
        """values = the support of the zonotope of these sizes, which are zero-padded."""
        loops.abs_sums(self.normals, self.stride, self.size, self.facets.rank,
                       self.facets.directions, self.facets.ld, self.facets.count, sizes,
                       self.values, NULL, NULL)

    cdef void project(self, const double* point) noexcept:
        """values = normals . point"""
        loops.product(self.values, 0, point, 0, 1, self.normals, self.stride, 1, self.facets.rank,
                      self.size)

    cdef void normal(self, Py_ssize_t index, double* out) noexcept:
        cdef Py_ssize_t k
        for k in range(self.facets.rank):
            out[k] = self.normals[k * self.stride + index]

    cdef void row(self, Py_ssize_t index, double* out) noexcept:
        """|normal . direction| for each generator; `out` is padded."""
        cdef Py_ssize_t j
        loops.product(out, 0, self.normals + index, 0, self.stride, self.facets.directions,
                      self.facets.ld, 1, self.facets.rank, self.facets.count)
        for j in range(self.facets.count):
            out[j] = fabs(out[j])
