"""The outer LP: minimise weights . sizes, with |c G| sizes >= need for each facet.

A facet's need starts as its slack, in the pool. A `Support` tightens it to the support of the
exact difference, which costs an LP, so it is asked only about facets that hold up the optimum.
"""

from libc.math cimport INFINITY

import numpy as np

from .._base.clock cimport late
from .._base.tolerances cimport FEASIBILITY
from .._base.dense cimport dot
from .._base.memory cimport Block, padded, release, reserve
from .._frame.frame cimport Weights
from .._facets.pool cimport Pool
from .glpk cimport FAILED, OPTIMAL, PAUSED, Outcome
from .master cimport Master, tie_break
from .support cimport Support


cdef class Enclosure(Master):
    cdef Support support
    cdef Block block, tight_block
    cdef double* weights
    cdef double* optimum
    cdef double* best  # the sizes of least weights that are known to meet the pool, with `shortfall`
    cdef double* row
    cdef double* normal
    cdef const double* lengths
    cdef Py_ssize_t count
    cdef double unit, value
    cdef readonly double bound  # no outer result has a smaller objective
    cdef readonly double shortfall  # the multiple of the minuend that `best` still lacks
    cdef readonly Py_ssize_t additions

    def __init__(self, Weights objective not None, Pool pool not None,
                 Support support=None):
        """`support` must have a pool of its own."""
        cdef Py_ssize_t count = pool.facets.count, ld = padded(count), j
        self.pool, self.count, self.unit, self.support = pool, count, pool.unit(), support
        self.lengths = pool.facets.lengths
        self.start(count)
        self.weights = reserve(&self.block, 5 * ld)
        self.optimum, self.best = self.weights + ld, self.weights + 2 * ld
        self.row, self.normal = self.weights + 3 * ld, self.weights + 4 * ld
        for j in range(count):
            self.weights[j] = objective.values[j] / pool.facets.lengths[j] * tie_break(j)
            self.problem.set_row(j, -INFINITY, self.weights[j])

    def __dealloc__(self):
        release(&self.block)
        release(&self.tight_block)

    def avoid(self, Py_ssize_t generator):
        """Use this generator only where the others cannot do without it."""
        self.problem.set_row(generator, -INFINITY, 1e6)

    def sizes(self):
        return np.array(<double[:self.count]> self.best)

    cdef bint must_stop(self, double deadline) except -1:
        return late(deadline) or (self.support is not None and self.support.budget < 0)

    cdef int tighten(self, Pool pool, Py_ssize_t index, double enough) except -1:
        pool.normal(index, self.normal)
        pool.slack[index] = min(pool.slack[index], self.support.bound(self.normal, enough))
        return self.support.lower_all(pool)

    cdef int offer(self, Pool pool, Py_ssize_t start, Py_ssize_t stop, double deadline) except -1:
        """Add the row of this stretch that is furthest from being met; whether there was one.

        A row of a passing pool is tightened first, since there will be no later chance.
        """
        cdef Py_ssize_t leader, f
        cdef double best, allowance = FEASIBILITY * self.unit
        cdef const double* need = pool.slack
        cdef const double* use = pool.values
        while True:
            leader, best = -1, allowance
            for f in range(start, stop):
                if need[f] - use[f] > best and not pool.marks[f]:
                    leader, best = f, need[f] - use[f]
            if leader < 0 or self.must_stop(deadline):
                return False
            if pool is self.pool or self.support is None:
                break
            self.tighten(pool, leader, use[leader])
            if need[leader] - use[leader] > allowance:
                break
        pool.row(leader, self.row)
        self.append(leader if pool is self.pool else -1, self.row, -need[leader] / self.unit)
        pool.marks[leader] = True
        self.additions += 1
        return True

    cdef int tighten_binding(self, double* tight, double deadline) except -1:
        """Tighten the rows that the optimum rests on; whether that lowers it."""
        cdef Py_ssize_t j, source
        cdef double weight, bound = 0, before = -self.problem.objective() * self.unit
        for j in range(self.problem.columns):
            weight, source = self.problem.column_value(j), self.sources[j]
            if weight > 0 and not tight[source]:
                if self.must_stop(deadline):
                    return True
                tight[source] = True
                self.tighten(self.pool, source, -INFINITY)
                if self.must_stop(deadline):
                    return True
            bound += weight * self.pool.slack[source]
        for j in range(self.problem.columns):
            self.problem.set_cost(j, -self.pool.slack[self.sources[j]] / self.unit)
        self.bound = max(self.bound, bound)
        return bound < before * (1 - 1e-9)

    cdef void keep_best(self, Pool pool, bint final) noexcept:
        cdef double shortfall = 0, value
        cdef Py_ssize_t f, j
        for f in range(pool.size):
            shortfall = max(shortfall, pool.slack[f] - pool.values[f])
        value = (dot(self.optimum, self.weights, self.count)
                 + shortfall * dot(self.lengths, self.weights, self.count))
        if final or value < self.value:
            self.value, self.shortfall = value, shortfall
            for j in range(self.count):
                self.best[j] = self.optimum[j]

    cdef Outcome resolve(self, bint exact_needs, double deadline) except *:
        cdef double previous = dot(self.optimum, self.weights, self.count), value
        cdef Outcome outcome = self.problem.solve(False, deadline)
        cdef Py_ssize_t j
        if self.support is not None:
            self.support.budget -= self.problem.work
        self.problem.work = 0
        if outcome != OPTIMAL:
            return PAUSED if outcome == PAUSED else FAILED
        self.problem.read_duals(self.optimum)
        for j in range(self.count):
            self.optimum[j] = max(-self.optimum[j], 0) * self.unit
        value = dot(self.optimum, self.weights, self.count)
        if exact_needs:
            self.bound = value
        # Dropping only after a change keeps the same facets from coming and going for ever.
        if abs(value - previous) > 1e-9 * value and self.problem.columns > 3 * self.count:
            self.drop_slack(2 * self.count)
        return OPTIMAL

    def clear(self, Pool pool not None, double deadline=INFINITY, double gap=0):
        """Move the optimum until it meets every row of `pool`, its own or a passing one.

        It pauses at the deadline, at the gap, or when the support LPs have used their budget.
        """
        cdef Py_ssize_t span = pool.size // self.count + 1, added, start
        cdef bint lazy = pool is self.pool and self.support is not None
        cdef double* tight = reserve(&self.tight_block, pool.size if lazy else 0)
        cdef Outcome outcome = OPTIMAL
        self.value = INFINITY
        for _ in range(1000 + 100 * self.count + 4 * pool.size):
            pool.price(self.optimum)
            added, start = 0, 0
            if lazy:
                added = self.tighten_binding(tight, deadline) if self.met(pool) else 0
            while start < pool.size:
                added += self.offer(pool, start, min(start + span, pool.size), deadline)
                start += span
            if self.must_stop(deadline):
                self.keep_best(pool, False)
                return PAUSED
            self.keep_best(pool, not added)
            if not added:
                return OPTIMAL
            if gap > 0 and self.bound >= (1 - gap) * self.value:
                return PAUSED
            outcome = self.resolve(not lazy, deadline)
            if outcome != OPTIMAL:
                return outcome
        return FAILED

    cdef bint met(self, Pool pool) noexcept:
        cdef Py_ssize_t f
        for f in range(pool.size):
            if pool.slack[f] - pool.values[f] > FEASIBILITY * self.unit and not pool.marks[f]:
                return False
        return True
