"""The outer LP: minimise worth . sizes, with |c G| sizes >= need for each facet.

A facet's need starts as its slack. With a `Support`, it is tightened to the support of the exact
difference, but only when the facet is about to enter the LP, and only as far as it takes to see
that it need not.
"""

from libc.math cimport INFINITY
from libc.string cimport memcpy

import numpy as np

from .._kernels.constants cimport PRICE
from .._kernels.dense cimport dot
from .._kernels.memory cimport Block, padded, release, reserve
from .._kernels.pair cimport Pair
from .._kernels.pool cimport Pool
from .glpk cimport FAILED, OPTIMAL, PAUSED, Outcome, Problem
from .master cimport late, tie_break
from .support cimport Support


cdef class Enclosure:
    cdef Problem problem
    cdef Support support
    cdef Block block, need_block
    cdef double* worth
    cdef double* optimum
    cdef double* row
    cdef double* normal
    cdef double* need  # of each row of the pool being cleared
    cdef double* taken  # whether that row is in the LP
    cdef Py_ssize_t count
    cdef double unit, total_worth
    cdef readonly double bound  # the objective at `optimum`, which no outer result is below
    cdef readonly double shortfall  # adding this multiple of the minuend meets the last pool
    cdef readonly Py_ssize_t additions

    def __init__(self, Pair pair not None, double unit, Support support=None):
        cdef Py_ssize_t count = pair.frame.count, ld = padded(count), j
        self.count, self.unit, self.support, self.problem = count, unit, support, Problem(count)
        self.worth = reserve(&self.block, 4 * ld)
        self.optimum, self.row = self.worth + ld, self.worth + 2 * ld
        self.normal = self.worth + 3 * ld
        for j in range(count):
            self.worth[j] = pair.worth[j] / pair.frame.lengths[j] * tie_break(j)
            self.problem.set_row(j, -INFINITY, self.worth[j])
        self.total_worth = dot(self.worth, pair.frame.lengths, count)

    def __dealloc__(self):
        release(&self.block)
        release(&self.need_block)

    def avoid(self, Py_ssize_t generator):
        """Use this generator only where the others cannot do without it."""
        self.problem.set_row(generator, -INFINITY, 1e6)

    def sizes(self):
        return np.array(<double[:self.count]> self.optimum)

    def gap(self, double shortfall):
        """The relative gap of the optimum plus this multiple of the minuend."""
        cdef double extra = shortfall * self.total_worth
        return extra / (self.bound + extra) if extra > 0 else 0.0

    cdef int offer(self, Pool pool, Py_ssize_t start, Py_ssize_t stop, double deadline) except -1:
        """Add the row of this stretch that is furthest from being met; whether there was one."""
        cdef Py_ssize_t leader, f
        cdef double best, allowance = PRICE * self.unit
        while True:
            leader, best = -1, allowance
            for f in range(start, stop):
                if self.need[f] - pool.values[f] > best and not self.taken[f]:
                    leader, best = f, self.need[f] - pool.values[f]
            if leader < 0 or late(deadline):
                return False
            if self.support is not None:
                pool.normal(leader, self.normal)
                self.need[leader] = min(self.need[leader],
                                        self.support.bound(self.normal, pool.values[leader]))
            if self.need[leader] - pool.values[leader] > allowance:
                break
        pool.row(leader, self.row)
        self.problem.add_column(self.row, -self.need[leader] / self.unit, False)
        self.taken[leader] = True
        self.additions += 1
        return True

    def clear(self, Pool pool not None, double deadline=INFINITY, double gap=0):
        """Raise the optimum until it meets every row of `pool`."""
        cdef Py_ssize_t span = pool.size // self.count + 1, added, start, f, j
        cdef Outcome outcome = OPTIMAL
        self.need = reserve(&self.need_block, 2 * pool.size)
        self.taken = self.need + pool.size
        memcpy(self.need, pool.slack, pool.size * sizeof(double))
        for f in range(pool.size):
            self.taken[f] = False
        while True:
            pool.price(self.optimum)
            self.shortfall, added, start = 0, 0, 0
            while start < pool.size and outcome == OPTIMAL:
                added += self.offer(pool, start, min(start + span, pool.size), deadline)
                start += span
            for f in range(pool.size):
                self.shortfall = max(self.shortfall, self.need[f] - pool.values[f])
            if outcome != OPTIMAL:
                return PAUSED if outcome == PAUSED else FAILED
            if late(deadline) or (added and gap > 0 and self.gap(self.shortfall) <= gap):
                return PAUSED
            if not added:
                return OPTIMAL
            outcome = self.problem.solve(False, deadline)
            if outcome == OPTIMAL:
                self.problem.read_duals(self.optimum)
                for j in range(self.count):
                    self.optimum[j] = max(-self.optimum[j], 0) * self.unit
                self.bound = dot(self.optimum, self.worth, self.count)
