"""Record the most violated facets of a scan."""

from collections import namedtuple

import numpy as np

from .._base.matrix cimport read_column
from .._base.simd.dispatch cimport loops
from .._base.tolerances cimport FEASIBILITY

Pricing = namedtuple("Pricing", "lowest worst excess normals", module=__name__)  # see the stub


cdef class Violations:
    """Keeps the normal with the worst score in each `span` facets, if that is above `cutoff`."""

    def __cinit__(self, Test test, Py_ssize_t rank, double scale, double cutoff, Py_ssize_t span,
                  Py_ssize_t total):
        self.worst = np.empty((total // span + 1, rank))
        cdef double[:, ::1] view = self.worst
        self.kept, self.rank, self.span, self.left = &view[0, 0], rank, span, span
        self.covers, self.scale = test == COVERS, scale
        self.best = self.cutoff = max(cutoff, 0)  # the zero normals of dependent generators score 0

    cdef void add(self, Matrix normals, const double* support, const double* subtracted,
                  double* reached) noexcept nogil:
        """The three arrays are zero-padded, and `reached` is overwritten."""
        cdef double largest[3]
        cdef Py_ssize_t count = normals.columns, start = 0, stop, leader, f, k
        if count == 0:
            return
        loops.scores(reached, support, subtracted, count, self.covers, self.scale, FEASIBILITY,
                     largest)
        for k in range(3):
            self.largest[k] = max(self.largest[k], largest[k])
        while start < count:
            stop, leader = min(count, start + self.left), -1
            for f in range(start, stop if largest[1] > self.best else start):
                if reached[f] > self.best:
                    leader, self.best = f, reached[f]
            if leader >= 0:
                read_column(self.kept + self.count * self.rank, normals, leader)
            self.skip(stop - start)
            start = stop

    cdef void skip(self, Py_ssize_t count) noexcept nogil:
        """Count facets as seen."""
        self.left -= count
        if self.left <= 0:
            self.count += self.best > self.cutoff
            self.best, self.left = self.cutoff, self.span - -self.left % self.span

    cdef object result(self):
        normals = self.worst[:self.count + (self.best > self.cutoff)].copy()
        return Pricing(self.scale - self.largest[0], self.largest[1], self.largest[2], normals)
