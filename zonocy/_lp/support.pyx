"""Upper bounds on the support function of the exact difference.

The bound is read from the dual solution, which writes the direction as a sum of facet normals. It
holds whatever the solver did, while a primal value errs on the unsafe side.
"""

from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy

import numpy as np

from .._base.clock cimport late
from .._base.tolerances cimport FEASIBILITY, ROUNDOFF
from .._base.dense cimport abs_sum, add_multiple, dot, fill, orthonormalise
from .._base.matrix cimport dense, padded_at
from .._base.memory cimport padded, release, reserve
from .._facets.pool cimport Pool
from .._base.simd.dispatch cimport loops
from .glpk cimport OPTIMAL, PAUSED


cdef class Support(Master):
    """`scan(point)` adds facets that cut off the point to an incomplete pool, and says if it did.

    A pool row's mark has one bit for each of its two halfspaces. Column sources are twice the
    row, plus one for the negative side.
    """

    def __init__(self, Pool pool not None, scan=None, double deadline=INFINITY,
                 double budget=INFINITY):
        cdef Py_ssize_t rank = pool.facets.rank, j, k
        self.pool, self.scan, self.deadline, self.budget = pool, scan, deadline, budget
        self.point = reserve(&self.block, 4 * rank)
        self.residual, self.column = self.point + rank, self.point + 2 * rank
        self.widths = self.point + 3 * rank
        self.reach = 1.01 * pool.scale * sqrt(pool.facets.count)
        self.unit = pool.unit()
        for k in range(rank):
            for j in range(pool.facets.count):
                self.widths[k] += (2 * self.unit * pool.facets.lengths[j]
                                   * fabs(pool.facets.directions[k * pool.facets.ld + j]))
        self.restart()

    def __dealloc__(self):
        release(&self.block)
        release(&self.basis_block)

    cdef int restart(self) except -1:
        cdef Py_ssize_t rank = self.pool.facets.rank, k
        self.start(rank)
        for k in range(2 * rank):
            fill(self.column, 0, rank)
            self.column[k // 2] = -1 if k & 1 else 1
            self.append(-1, self.column, self.widths[k // 2] / self.unit)
        return 0

    cdef double certify(self, const double* direction) except? -1:
        cdef Py_ssize_t rank = self.pool.facets.rank, j, source
        cdef double total = 0, moved = 0, weight
        memcpy(self.residual, direction, rank * sizeof(double))
        for j in range(self.problem.columns):
            weight, source = self.problem.column_value(j), self.sources[j]
            if weight == 0:
                continue
            if source < 0:
                self.residual[j // 2] -= -weight if j & 1 else weight
                total += fabs(weight) * self.widths[j // 2]
            else:
                self.pool.normal(source // 2, self.column)
                add_multiple(self.residual, weight if source & 1 else -weight, self.column, rank)
                total += fabs(weight) * self.pool.slack[source // 2]
                moved += fabs(weight) * abs_sum(self.column, rank)
        total += self.reach * (sqrt(dot(self.residual, self.residual, rank))
                               + (rank + 2) * ROUNDOFF * moved)
        return total * (1 + 2 * rank * ROUNDOFF) if total >= 0 else INFINITY

    cdef int separate(self) except -1:
        """Add the facets that cut off `point` the most; how many."""
        cdef Pool pool = self.pool
        cdef Py_ssize_t rank = pool.facets.rank, span = pool.size // rank + 1
        cdef Py_ssize_t added = 0, start = 0, leader, f, k
        cdef double best
        cdef int side
        pool.project(self.point)
        while start < pool.size:
            leader, best = -1, FEASIBILITY * self.unit
            for f in range(start, min(start + span, pool.size)):
                if (fabs(pool.values[f]) - pool.slack[f] > best
                        and not <int> pool.marks[f] & (1 << (pool.values[f] < 0))):
                    leader, best = f, fabs(pool.values[f]) - pool.slack[f]
            if leader >= 0:
                side = pool.values[leader] < 0
                pool.normal(leader, self.column)
                for k in range(rank if side else 0):
                    self.column[k] = -self.column[k]
                self.append(2 * leader + side, self.column, pool.slack[leader] / self.unit)
                pool.marks[leader] += 1 << side
                added += 1
            start += span
        return added

    cdef double bound(self, const double* direction, double enough) except? -1:
        """The support in `direction`, or any upper bound that is at most `enough`."""
        cdef Py_ssize_t rank = self.pool.facets.rank, k
        cdef double least = INFINITY
        if self.problem.columns > 16 * rank:
            self.restart()
        for k in range(rank):
            self.problem.set_row(k, direction[k], direction[k])
        for _ in range(1000):
            outcome = (PAUSED if self.budget < 0 or late(self.deadline)
                       else self.problem.solve(False, self.deadline))
            self.budget -= self.problem.work + 10 * self.pool.size * rank
            self.problem.work = 0
            if outcome != OPTIMAL:
                self.restart()
                self.failed |= outcome != PAUSED
                return least
            if self.problem.objective() * self.unit <= enough:
                least = min(least, self.certify(direction))
                if least <= enough:
                    return least
            self.problem.read_duals(self.point)
            for k in range(rank):
                self.point[k] *= self.unit
            if not self.separate() and (self.pool.complete
                                        or not self.scan(np.array(<double[:rank]> self.point))
                                        or not self.separate()):
                break
        return min(least, self.certify(direction))

    cdef int read_basis(self, double* rows, double* slacks) except -1:
        """The halfspaces of the last basis; False if there are fewer than dimensions."""
        cdef Py_ssize_t rank = self.pool.facets.rank, found = 0, j
        for j in range(2 * rank, self.problem.columns):
            if found < rank and self.problem.is_basic(j):
                self.pool.normal(self.sources[j] // 2, rows + found * rank)
                slacks[found] = self.pool.slack[self.sources[j] // 2]
                found += 1
        return found == rank

    cdef int lower_all(self, Pool pool) except -1:
        """Lower the slacks of another pool to their support over the last basis's parallelotope.

        That is the true support for every normal in the basis's cone, so one LP also tightens the
        facets that are nearly parallel to its own.
        """
        cdef Py_ssize_t rank = pool.facets.rank, ld = padded(rank), i, j, k, f
        cdef Py_ssize_t square = rank * ld
        cdef double* rows = reserve(&self.basis_block, 4 * square + 2 * ld)
        cdef double* round_rows = rows + square
        cdef double* transform = rows + 2 * square
        cdef double* inverse = rows + 3 * square
        cdef double* slacks = rows + 4 * square
        cdef double thinnest, entry, squares = 0, error
        if not self.read_basis(rows, slacks):
            return 0
        self.pool.make_room(pool.size)
        memcpy(round_rows, rows, rank * rank * sizeof(double))
        if orthonormalise(dense(round_rows, rank, rank), padded_at(transform, rank, rank), NULL,
                          slacks + ld, &thinnest) < rank:
            return 0
        loops.product(inverse, ld, round_rows, 1, rank, transform, ld, rank, rank, ld)
        for i in range(rank):
            for j in range(rank):
                entry = -(i == j)
                for k in range(rank):
                    entry += inverse[i * ld + k] * rows[k * rank + j]
                squares += entry * entry
        # A normal of the pool has length 1 at most.
        error = self.reach * (sqrt(squares) + 4 * rank * ROUNDOFF * abs_sum(inverse, square))
        loops.abs_sums(pool.normals, pool.stride, pool.size, rank, inverse, ld, rank, slacks,
                       self.pool.values, NULL, NULL)
        for f in range(pool.size):
            pool.slack[f] = min(pool.slack[f], self.pool.values[f] + error)
        return 0
