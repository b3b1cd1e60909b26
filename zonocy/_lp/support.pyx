"""Upper bounds on the support function of the exact difference.

The bound is read from the dual solution, which writes the direction as a sum of facet normals. It
holds whatever the solver did, while a primal value errs on the unsafe side.
"""

from libc.math cimport INFINITY, sqrt

from .._base.clock cimport late
from .._base.dense cimport abs_sum, dot, to_vector
from .._base.matrix cimport Matrix, end, padded_at, row, supports
from .._base.memory cimport padded, release, reserve, reserve_raw
from .._base.tolerances cimport FEASIBILITY, ROUNDOFF


cdef class Support:
    """`scan(point)` adds facets that cut off the point to an incomplete pool; whether it did."""

    def __init__(self, Pool pool not None, scan=None, double deadline=INFINITY,
                 double budget=INFINITY):
        self.pool, self.scan, self.deadline, self.budget = pool, scan, deadline, budget
        self.slabs = SlabSimplex(pool.data.normals.rows)
        # The difference lies in `unit` times the minuend, and that in sqrt(q) unit balls.
        self.radius = self.slabs.box = (
            1.01 * pool.data.unit * sqrt(pool.data.facets.directions.columns))
        self.slabs.tolerance = FEASIBILITY / 4 * pool.data.unit

    def __dealloc__(self):
        release(&self.block)
        release(&self.value_block)

    @property
    def failed(self):
        """Whether a bound was ever left looser than it could be."""
        return self.slabs.failed

    cdef double bound(self, const double* direction, double enough) except? -1:
        """The support in `direction`, or any upper bound that is at most `enough`."""
        cdef SlabSimplex slabs = self.slabs
        cdef double least = INFINITY, found
        cdef set seen = set()
        for _ in range(200):
            slabs.attach(self.pool.data.normals, self.pool.data.slacks)
            slabs.deadline, slabs.budget = self.deadline, self.budget
            found = slabs.maximise(direction, enough)
            least = min(least, found + self.radius * slabs.residual)
            self.budget, slabs.work = self.budget - slabs.work, 0
            if least <= enough or self.pool.data.complete or self.budget < 0 or late(self.deadline):
                break
            point = to_vector(slabs.point, slabs.inverse.rows)
            if point.tobytes() in seen or not self.scan(point):  # the last scan changed nothing
                break
            seen.add(point.tobytes())
        slabs.attach(self.pool.data.normals, self.pool.data.slacks)
        return least

    cdef int lower_all(self, Pool pool) except -1:
        """Lower the slacks of another pool to their support over the last basis's parallelotope.

        That is the true support for every normal in the basis's cone, so one LP also tightens the
        facets that are nearly parallel to its own. With the basis's normals C and a computed
        inverse W, c . x = (c W) (C x) + c (I - W C) x.
        """
        cdef SlabSimplex slabs = self.slabs
        cdef Py_ssize_t rank = slabs.inverse.rows, size = pool.data.normals.columns, i, k, f
        reserve(&self.block, (2 * rank + 2) * padded(rank))
        cdef Matrix edges = padded_at(self.block.data, rank, rank)
        cdef Matrix normals = padded_at(end(edges), rank, rank)  # transposed
        cdef double* limits = end(normals)
        cdef double* column = limits + padded(rank)
        cdef double* values = reserve_raw(&self.value_block, size + 32)
        cdef double squares = 0, error
        for k in range(rank):
            limits[k] = slabs.limit(k)
            slabs.read_normal(k, column)
            for i in range(rank):
                row(edges, i)[k], row(normals, i)[k] = row(slabs.inverse, k)[i], column[i]
        for i in range(rank):
            for k in range(rank):
                squares += (dot(row(edges, i), row(normals, k), rank) - (i == k)) ** 2
        # A normal of the pool has length 1 at most.
        error = self.radius * (sqrt(squares)
                               + 4 * rank * ROUNDOFF * abs_sum(edges.data, rank * edges.stride))
        supports(values, pool.data.normals, edges, limits)
        cdef double* slacks = pool.data.slacks
        for f in range(size):
            slacks[f] = values[f] + error if values[f] + error < slacks[f] else slacks[f]
        self.budget -= 2.0 * size * (rank * (rank + 4) + 30)
        return 0
