"""The inner aligned LP, by Dantzig-Wolfe decomposition (1960).

Each subtrahend generator is a combination of the minuend's directions. Only the limits on the
minuend's lengths couple the generators. Given a dual price for each length, the cheapest
combination is a support LP in `rank` dimensions. The dual of the master LP sets the prices:

    maximise    demands . z - capacities . prices
    subject to  z_j - |combination| . prices  <=  |combination| . costs,  for each one found for j.

Its first row is the fast method's solution, so every convex combination is an inner result.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy

from .._base.clock cimport late
from .._base.dense cimport abs_sum, add_multiple, dot, fill, largest, unit_length
from .._base.matrix cimport Matrix, read_column, row, take_matrix
from .._base.memory cimport Arena, Block, arena_at, release, reserve, take
from .._base.status cimport EMPTY, NOT_FOUND, OK, STOPPED_EARLY, Code
from .._base.tolerances cimport (FEASIBILITY, OPTIMALITY, ROUNDOFF, SOLVER_GAP, TINY_LENGTH,
                                 TOLERANCE)
from .._facets.facets cimport Facets
from .._frame.frame cimport Weights
from .._frame.pair cimport Pair
from .._frame.solution cimport Solution, new_solution
from .program cimport Program
from .slabs cimport SlabSimplex
from .tableau cimport Tableau, free_rows, new_row

cdef double SMOOTHING = 0.5  # the weight of the best prices so far in the next ones (Wentges, 1997)
cdef double PENALTY = 1e4  # on an infeasible first row, as a multiple of all costs


cdef class Aligned(Program):
    cdef Facets facets
    cdef Solution start, best
    cdef SlabSimplex slabs
    cdef Block own_block
    cdef Py_ssize_t count, rounds
    cdef double unit  # the longest subtrahend generator; demands and capacities are in it
    cdef double total  # the objective of the whole minuend
    cdef Matrix targets  # the subtrahend's directions, one in each row
    cdef Matrix amounts  # of each target's latest combination, along the slabs of its basis
    cdef Py_ssize_t* bases
    cdef double* residuals  # the largest of each target's combinations
    cdef double* demands
    cdef double* capacities
    cdef double* costs
    cdef double* best_prices
    cdef double* limits
    cdef double* usage
    cdef double* uncovered
    cdef bint solved  # whether the tableau holds an optimum
    cdef readonly double bound, value  # on the objective, and of the present mixture

    cdef Py_ssize_t lay_out(self, double* block, Py_ssize_t rank, Py_ssize_t columns) noexcept:
        cdef Arena arena = arena_at(block)
        self.targets = take_matrix(&arena, columns, rank)
        self.amounts = take_matrix(&arena, columns, rank)
        self.bases = <Py_ssize_t*> take(&arena, columns * rank)
        self.residuals, self.demands = take(&arena, columns), take(&arena, columns)
        self.uncovered = take(&arena, columns)
        self.capacities, self.costs = take(&arena, self.count), take(&arena, self.count)
        self.best_prices, self.limits = take(&arena, self.count), take(&arena, self.count)
        self.usage = take(&arena, self.count)
        return arena.used

    def __init__(self, Pair pair not None, Weights objective not None, Solution start not None):
        cdef Matrix subtrahend = pair.data.subtrahend
        cdef Py_ssize_t rank = subtrahend.rows, kept = 0, j
        self.facets, self.start, self.slabs = Facets(pair), start, SlabSimplex(rank)
        self.count = pair.data.frame.count
        self.lay_out(reserve(&self.own_block, self.lay_out(NULL, rank, subtrahend.columns)), rank,
                     subtrahend.columns)
        for j in range(subtrahend.columns):
            read_column(row(self.targets, kept), subtrahend, j)
            if abs_sum(row(self.targets, kept), rank) > TINY_LENGTH:
                self.demands[kept] = unit_length(row(self.targets, kept), rank)
                kept += 1
        self.targets.rows, self.unit = kept, max(largest(self.demands, kept), TINY_LENGTH)
        for j in range(kept):
            self.demands[j] /= self.unit
        for j in range(kept * rank):
            self.bases[j] = -1
        for j in range(self.count):
            self.costs[j] = objective.values[j] / self.facets.data.lengths[j]
            self.capacities[j] = min(self.facets.data.lengths[j] / self.unit, 1e6)
        self.total = abs_sum(objective.values, self.count)
        self.bound, self.value = self.total, -INFINITY
        if start.status == OK:
            self.value = dot(start.certificate.factors, objective.values, self.count)
        self.slabs.attach(self.facets.data.directions, self.limits)

    def __dealloc__(self):
        release(&self.own_block)

    cdef int start_master(self) except -1:
        cdef Py_ssize_t targets = self.targets.rows, i
        self.allocate(targets + self.count, targets, 0)
        cdef Tableau* tableau = &self.tableau
        cdef double used
        cdef double* first = new_row(tableau, 0, -1)
        fill(first, 0, tableau.rows.stride)
        memcpy(first, self.demands, targets * sizeof(double))
        memcpy(tableau.weights, self.demands, targets * sizeof(double))
        for i in range(self.count):
            tableau.weights[targets + i] = -self.capacities[i]
            if self.start.status == OK:
                used = self.facets.data.lengths[i] * (1 - self.start.certificate.factors[i])
                first[targets + i] = -min(self.capacities[i], used / self.unit)
        tableau.offsets[0] = -dot(first + targets, self.costs, self.count)
        if self.start.status != OK:
            tableau.offsets[0] = PENALTY * min(self.total / self.unit, 1e3 * targets)
        for i in range(targets):
            self.add_combination(i)
        return 0

    cdef void add_latest(self, double* out, double factor, Py_ssize_t target) noexcept:
        cdef Py_ssize_t rank = self.amounts.columns, k
        for k in range(rank):
            if self.bases[target * rank + k] >= 0:
                out[self.bases[target * rank + k]] += factor * row(self.amounts, target)[k]

    cdef double latest_cost(self, const double* prices, Py_ssize_t target) noexcept:
        cdef Py_ssize_t rank = self.amounts.columns, k
        cdef double cost = 0
        for k in range(rank):
            if self.bases[target * rank + k] >= 0:
                cost += prices[self.bases[target * rank + k]] * row(self.amounts, target)[k]
        return cost

    cdef void add_combination(self, Py_ssize_t target) noexcept:
        cdef double* entries = new_row(&self.tableau, self.latest_cost(self.costs, target), target)
        fill(entries, 0, self.tableau.rows.stride)
        entries[target] = 1
        self.add_latest(entries + self.targets.rows, -1, target)

    cdef bint price(self, double share, double deadline) except -1:
        """Solve the subproblems, with weight `share` on the master's prices; False on timeout."""
        cdef SlabSimplex slabs = self.slabs
        cdef Py_ssize_t rank = self.amounts.columns, targets = self.targets.rows, i, j, k
        cdef double* prices = self.usage
        cdef double least, residual
        for i in range(self.count):
            prices[i] = (1 - share) * self.best_prices[i]
            if share > 0:
                prices[i] += share * self.tableau.point[targets + i]
            self.limits[i] = self.costs[i] + prices[i]
        slabs.box = 2 * largest(self.limits, self.count) * sqrt(self.count)
        slabs.deadline = deadline
        slabs.tolerance = FEASIBILITY * largest(self.limits, self.count)
        least = -dot(prices, self.capacities, self.count)
        for j in range(targets):
            if self.rounds:
                slabs.load(self.bases + j * rank)
            slabs.maximise(row(self.targets, j), -INFINITY)
            least += self.demands[j] * dot(row(self.targets, j), slabs.point, rank)
            residual = slabs.residual
            for k in range(rank):
                self.bases[j * rank + k] = slabs.basis[k]
                row(self.amounts, j)[k] = fabs(slabs.multipliers[k])
                residual += fabs(slabs.multipliers[k]) if slabs.basis[k] < 0 else 0
            self.residuals[j] = max(self.residuals[j], residual)
            PyErr_CheckSignals()
            if late(deadline):
                return False
        if self.total - self.unit * least < self.bound:
            self.bound = self.total - self.unit * least
            memcpy(self.best_prices, prices, self.count * sizeof(double))
        self.rounds += 1
        return True

    cdef Py_ssize_t add_columns(self) noexcept:
        """Add the latest combinations that have a negative reduced cost; return their number."""
        cdef const double* point = self.tableau.point
        cdef Py_ssize_t targets = self.targets.rows, added = 0, j
        for j in range(targets):
            if (self.latest_cost(self.costs, j) + self.latest_cost(point + targets, j)
                    < point[j] - OPTIMALITY * (1 + point[j])):
                self.add_combination(j)
                added += 1
        return added

    cdef double mix(self) noexcept:
        """usage = the lengths that the master's mixture takes, beyond the start's share.

        Returns that share. What its multipliers leave of a demand goes to the latest combination.
        """
        cdef const Tableau* tableau = &self.tableau
        cdef Py_ssize_t targets = self.targets.rows, i, k
        cdef double share = 0, amount
        fill(self.usage, 0, self.count)
        memcpy(self.uncovered, self.demands, targets * sizeof(double))
        for k in range(tableau.count if self.solved else 0):
            i, amount = tableau.active[k] - tableau.count, max(tableau.multipliers[k], 0)
            if i > 0:
                add_multiple(self.usage, -amount, row(tableau.rows, i) + targets, self.count)
                self.uncovered[tableau.sources[i]] -= amount
            elif i == 0 and self.start.status == OK:
                share = min(amount, 1)
        for k in range(targets):
            self.add_latest(self.usage, max(self.uncovered[k] - share * self.demands[k], 0), k)
        return share

    cdef int keep_mixture(self, bint final) except -1:
        """Keep the master's primal solution if it is feasible, and is better or final."""
        cdef Py_ssize_t targets = self.targets.rows, i
        cdef const double* lengths = self.facets.data.lengths
        cdef Solution found = new_solution(self.count, None)
        cdef double share = self.mix(), value = 0, factor
        cdef double error = self.unit * (
            dot(self.residuals, self.demands, targets) + 4 * (targets + self.count) * ROUNDOFF
            * (abs_sum(self.usage, self.count) + abs_sum(self.demands, targets)))
        for i in range(self.count):
            factor = 1 - self.unit * self.usage[i] / lengths[i]
            if share > 0:
                factor -= share * (1 - self.start.certificate.factors[i])
            error += max(-factor, 0) * lengths[i]
            found.certificate.factors[i] = max(factor, 0)
            value += max(factor, 0) * lengths[i] * self.costs[i]
        found.certificate.residual, found.certificate.overshoot = error, 8 * ROUNDOFF
        if share > 0:
            found.certificate.residual += self.start.certificate.residual
            found.certificate.overshoot += self.start.certificate.overshoot
        if error > TOLERANCE / 4:
            return False
        if value > self.value or (final and value >= self.value * (1 - OPTIMALITY)):
            self.best, self.value = found, value
        return True

    def step(self, double deadline):
        """One round of column generation: STOPPED_EARLY until optimal, EMPTY if infeasible."""
        cdef bint added = True
        cdef Code outcome
        if not self.price(1 - SMOOTHING if self.rounds else 0, deadline):
            return STOPPED_EARLY
        if self.rounds == 1:
            if self.keep_mixture(True):
                return OK
            self.start_master()
        else:
            free_rows(&self.tableau, NULL)
            if not self.add_columns():
                if not self.price(1, deadline):
                    return STOPPED_EARLY
                added = self.add_columns() > 0
        if self.bound < -TOLERANCE * self.total:
            return EMPTY
        added &= self.value < self.bound - OPTIMALITY * self.total or self.rounds == 1
        outcome = self.solve(False, NULL, deadline)
        if outcome == OK and not added:
            outcome = self.solve(True, NULL, deadline)
        self.tableau.work, self.slabs.work = self.tableau.work + self.slabs.work, 0
        if outcome != OK:
            return outcome
        self.solved = True
        self.keep_mixture(not added)
        if added:
            return STOPPED_EARLY
        if self.value == -INFINITY:
            return EMPTY
        return OK if self.value >= self.bound - SOLVER_GAP * self.total else NOT_FOUND

    def solution(self, info):
        found = self.best or self.start
        found.info = info
        return found
