"""The inner LP over a pool: maximise weights . sizes, with |c G| sizes <= slack for each facet.

The most violated facets are near copies of each other. So each round takes the worst one from
each stretch of the pool, at a point between the LP's optimum and the best sizes that fit.
"""

from libc.math cimport INFINITY, sqrt
from libc.string cimport memcpy

import numpy as np

from .._base.clock cimport late
from .._base.tolerances cimport FEASIBILITY
from .._base.dense cimport dot, fill
from .._base.memory cimport padded, release, reserve
from .._facets.pool cimport Pool
from .._frame.margins cimport slack_error
from .._frame.frame cimport Weights
from .._frame.pair cimport Pair
from .._frame.solution cimport Solution, new_solution
from .glpk cimport FAILED, OPTIMAL, PAUSED
from .master cimport tie_break

cdef double TOWARDS_OPTIMUM = 0.5
cdef Py_ssize_t FEW = 64  # facets for which separating at the optimum itself is quicker


cdef class Contraction(Master):
    def __init__(self, Weights objective not None, Pool pool not None):
        cdef Py_ssize_t ld = padded(pool.facets.count), j
        self.pool = pool
        self.weights = reserve(&self.block, 5 * ld)
        self.optimum, self.inside = self.weights + ld, self.weights + 2 * ld
        self.probe, self.row = self.weights + 3 * ld, self.weights + 4 * ld
        for j in range(pool.facets.count):
            self.weights[j] = objective.values[j] / pool.facets.lengths[j] * tie_break(j)

    def __dealloc__(self):
        release(&self.block)

    def aim(self, const double[:] weights):
        """Change the objective, and keep the basis. `weights` has entries in [0, 1]."""
        cdef Py_ssize_t j
        cdef bint live = self.consistent and self.problem.usable()
        self.consistent = False
        for j in range(self.pool.facets.count):
            self.weights[j] = weights[j]
            if live:
                self.problem.set_row(j, weights[j], INFINITY)
        self.consistent = live

    def begin_at(self, const double[:] sizes):
        """Give sizes that fit every facet, to separate from."""
        cdef Py_ssize_t j
        for j in range(self.pool.facets.count):
            self.inside[j] = sizes[j]
        self.value = dot(self.inside, self.weights, self.pool.facets.count)

    def sizes(self):
        return np.array(<double[:self.pool.facets.count]> self.inside)

    def objective(self):
        return np.array(<double[:self.pool.facets.count]> self.weights)

    cdef int restart(self) except -1:
        """The first column bounds the sum of the sizes of any zonotope inside the minuend."""
        cdef Py_ssize_t count = self.pool.facets.count, j
        self.start(count)
        for j in range(count):
            self.problem.set_row(j, self.weights[j], INFINITY)
        fill(self.row, 1 / (2 * self.pool.facets.rank * sqrt(count)), count)
        return self.append(-1, self.row, 1)

    cdef int update_costs(self) except -1:
        cdef Pool pool = self.pool
        cdef Py_ssize_t j
        self.unit = pool.unit()
        for j in range(1, self.problem.columns):
            self.problem.set_cost(j, pool.slack[self.sources[j]] / self.unit)
        return 0

    cdef int separate(self, double share) except -1:
        """Add facets that the point at `share` of the way to the optimum breaks; how many."""
        cdef Pool pool = self.pool
        cdef Py_ssize_t count = pool.facets.count, span = pool.size // count + 1
        cdef Py_ssize_t added = 0, start = 0, leader, f, j
        cdef double allowance = FEASIBILITY * self.unit, worst = 0, excess = 0, best, room, value
        cdef const double* use = pool.values
        cdef const double* slack = pool.slack
        for j in range(count):
            self.probe[j] = self.inside[j] + share * (self.optimum[j] - self.inside[j])
        pool.price(self.probe)
        while start < pool.size:
            leader, best = -1, 1
            for f in range(start, min(start + span, pool.size)):
                room = slack[f] + allowance
                excess = max(excess, use[f] - slack[f])
                if use[f] > best * room:
                    worst = max(worst, use[f] / room)
                    if not pool.marks[f]:
                        leader, best = f, use[f] / room
            if leader >= 0:
                pool.row(leader, self.row)
                self.append(leader, self.row, slack[leader] / self.unit)
                pool.marks[leader] = True
                added += 1
            start += span
        worst = max(worst, 1)
        value = dot(self.probe, self.weights, count) / worst
        if value > self.value or (share == 1 and worst == 1):
            for j in range(count):
                self.inside[j] = self.probe[j] / worst
            self.value, self.excess = value, min(excess, allowance)
        return added

    cpdef Outcome optimise(self, double deadline=INFINITY, double gap=0) except *:
        """Improve `inside` to the pool's optimum. PAUSED if the deadline or the gap came first.

        With a complete pool it starts from the uniform shrinking, else from `begin_at`.
        """
        cdef Pool pool = self.pool
        cdef Py_ssize_t count = pool.facets.count, j, turn
        cdef double previous = INFINITY
        cdef Outcome outcome = FAILED
        cdef bint warm = self.consistent and self.problem.usable()
        self.consistent = False
        if not warm:
            self.restart()
        self.update_costs()
        self.bound, self.excess = INFINITY, 0
        if pool.complete:
            for j in range(count):
                self.inside[j] = max(pool.lowest, 0) * pool.facets.lengths[j]
            self.value = dot(self.inside, self.weights, count)
        if not warm:
            memcpy(self.optimum, pool.facets.lengths, count * sizeof(double))
            self.separate(1)
        for turn in range(200 + 40 * count):
            outcome = PAUSED if late(deadline) else self.problem.solve(False, deadline)
            if outcome != OPTIMAL:
                outcome = PAUSED if outcome == PAUSED else FAILED
                break
            self.problem.read_duals(self.optimum)
            for j in range(count):
                self.optimum[j] = max(self.optimum[j], 0) * self.unit
            self.bound = dot(self.optimum, self.weights, count)
            # Dropping only after progress keeps the same facets from coming and going for ever.
            if self.bound < previous * (1 - 1e-12) and self.problem.columns > 2 * count + 8:
                self.drop_slack(2 * count)
            previous = self.bound
            if ((pool.size <= FEW or (warm and turn < 2) or not self.separate(TOWARDS_OPTIMUM))
                    and not self.separate(1)):
                break
            if self.value >= (1 - gap) * self.bound and gap > 0:
                outcome = PAUSED
                break
            outcome = FAILED
        self.consistent = outcome != FAILED
        if outcome == OPTIMAL and self.value < (1 - 1e-6) * self.bound - FEASIBILITY:
            return FAILED  # GLPK's optimum broke a facet that it had been given
        return outcome

    def solution(self, Pair pair not None, info):
        """`inside` as factors. The pool must be complete."""
        cdef Pool pool = self.pool
        cdef Solution found = new_solution(pool.facets.count, info)
        cdef Py_ssize_t j
        for j in range(pool.facets.count):
            found.certificate.factors[j] = self.inside[j] / pool.facets.lengths[j]
        found.certificate.fitting_scale = pool.lowest
        found.certificate.overshoot = self.excess + max(-pool.lowest, 0) + slack_error(&pair.data)
        return found
