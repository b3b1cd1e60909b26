"""What a scan remembers of the facets that stream past."""

import numpy as np

from .._base.tolerances cimport FEASIBILITY
from .._base.simd.dispatch cimport loops


cdef class Violations:
    """Keeps the normal with the worst score in each `span` facets, if that is above `cutoff`."""

    def __cinit__(self, Test test, Py_ssize_t rank, double size, double cutoff, Py_ssize_t span,
                  Py_ssize_t total):
        self.worst = np.empty((total // span + 1, rank))
        cdef double[:, ::1] view = self.worst
        self.kept, self.rank, self.span, self.left = &view[0, 0], rank, span, span
        self.covers, self.size = test == COVERS, size
        self.best = self.cutoff = max(cutoff, 0)  # the zero normals of dependent generators score 0

    cdef void add(self, const double* normals, Py_ssize_t stride, Py_ssize_t count,
                  const double* support, const double* subtracted, double* reached) noexcept nogil:
        """The three arrays are zero-padded, and `reached` is overwritten."""
        cdef double largest[3]
        cdef double best
        cdef Py_ssize_t start = 0, stop, leader, f, k
        loops.scores(reached, support, subtracted, count, self.covers, self.size, FEASIBILITY,
                     largest)
        for k in range(3):
            self.largest[k] = max(self.largest[k], largest[k])
        while start < count:
            stop, leader, best = min(count, start + self.left), -1, self.best
            for f in range(start, stop if largest[1] > best else start):
                leader = f if reached[f] > best else leader
                best = max(best, reached[f])
            for k in range(self.rank if leader >= 0 else 0):
                self.kept[self.count * self.rank + k] = normals[k * stride + leader]
            self.left -= stop - start
            self.best, start = best, stop
            if self.left == 0:
                self.count += best > self.cutoff
                self.best, self.left = self.cutoff, self.span

    cdef tuple result(self):
        """The lowest relative slack, the worst score, the largest relative excess, the normals."""
        normals = self.worst[:self.count + (self.best > self.cutoff)].copy()
        return self.size - self.largest[0], self.largest[1], self.largest[2], normals
