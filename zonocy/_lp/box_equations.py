"""LPs over the x with A @ x = b and |x| <= 1, for a sparse A. GLPK's answers are checked.

Any multipliers y bound the optimum: c . x <= b . y + sum |c - y A|. A point counts if it is in the
box, and meets each equation to the tolerance, as a share of the sum of the sizes in its row.
"""

from typing import Any, NamedTuple

import numpy as np

from .._base.checks import Array
from .._base.tolerances import ROUNDOFF, TOLERANCE, TOUCH
from .glpk import Outcome, Problem

ATTEMPTS = (True, 1e-11), (False, 1e-12), (False, 1e-10)  # the dual simplex or not; the tolerance
MANY = 100  # equations from which least squares is tried before an LP


class Undecided(Exception):
    """No answer of GLPK passed the check."""


class Maximum(NamedTuple):
    bound: float
    point: Array


class BoxEquations:
    def __init__(self, A: Any, b: Array, tolerance: float = TOLERANCE) -> None:
        from scipy import sparse

        sizes = np.asarray(abs(A).sum(axis=1)).ravel()
        scales = np.ldexp(1.0, -np.clip(np.frexp(sizes)[1] - 1, -1000, 1000))[sizes > 0]
        self.hopeless = bool(np.any(np.abs(b) > sizes * (1 + tolerance)))
        self.A = sparse.csc_matrix(sparse.diags(scales) @ sparse.csr_matrix(A)[sizes > 0])
        self.A.sum_duplicates()
        self.b, self.tolerance = np.clip(b, -2 * sizes, 2 * sizes)[sizes > 0] * scales, tolerance
        self._kept: Problem | None = None

    def _meets(self, point: Array) -> bool:
        return bool(np.abs(self.A @ point - self.b).max(initial=0) <= self.tolerance)

    def _bound(self, costs: Array, multipliers: Array, b: Array) -> float:
        rounding = 4 * ROUNDOFF * (self.A.shape[0] + 8) ** 0.5 * np.abs(multipliers).sum()
        return float(b @ multipliers + np.abs(costs - self.A.T @ multipliers).sum() + rounding)

    def _problem(self, b: Array, tolerance: float) -> Problem:
        problem = Problem(len(b), tolerance)
        for row, value in enumerate(b.tolist()):
            problem.set_row(row, value, value)
        problem.add_sparse_columns(self.A, np.zeros(self.A.shape[1]), -1, 1)
        return problem

    def _by_least_squares(self) -> Array | None:
        """Entries that come out too large are made dearer, a few times."""
        from scipy import sparse
        from scipy.sparse.linalg import splu

        variances = np.ones(self.A.shape[1])
        for _ in range(8):
            weighted = self.A @ sparse.diags(variances)
            normal = weighted @ self.A.T + TOUCH / 64 * sparse.identity(len(self.b))
            point = weighted.T @ splu(sparse.csc_matrix(normal), "MMD_AT_PLUS_A").solve(self.b)
            if np.abs(point).max() <= 1:
                return point if self._meets(point) else None
            variances /= np.maximum(np.abs(point) / 0.8, 1) ** 2
        return None

    def innermost_point(self) -> Array | None:
        """The point whose largest entry is least, if GLPK finds it."""
        if self.hopeless or not self.b.any():
            return self.find_point()
        count, size = self.A.shape[1], np.abs(self.b).max()
        problem = self._problem(0 * self.b, ATTEMPTS[0][1])
        rows = np.arange(len(self.b))[None]
        problem.add_columns(rows, -self.b[None] / size, -np.ones(1), 0, 4)
        if problem.solve(True) == Outcome.OPTIMAL and problem.objective() < 0:
            solution = problem.solution()
            point = np.clip(solution[:count] * (size / solution[count]), -1, 1)
            if self._meets(point):
                return point
        return self.find_point()

    def find_point(self) -> Array | None:
        """None if multipliers prove that there is none. The LP minimises the residuals."""
        (equations, count), rows = self.A.shape, np.arange(len(self.b))[:, None]
        if self.hopeless or self._meets(np.zeros(count)):
            return None if self.hopeless else np.zeros(count)
        if equations >= MANY and (point := self._by_least_squares()) is not None:
            return point
        for dual, tolerance in ATTEMPTS:
            problem = self._problem(self.b, tolerance)
            for sign in (1.0, -1.0):
                problem.add_columns(rows, np.full((equations, 1), sign), np.ones(equations))
            problem.solve(dual)
            point = np.clip(problem.solution()[:count], -1, 1)
            if self._meets(point):
                return point
            if self._bound(np.zeros(count), -problem.duals(), self.b) < 0:
                return None
        raise Undecided

    def maximise(self, costs: Array, known: Array) -> Maximum:
        """`known` is a point. The LP takes its right side, so that it has a solution for sure."""
        size, b = np.abs(costs).sum(), self.A @ known
        if size == 0 or len(b) == 0:
            return Maximum(float(size), np.sign(costs) if size else known)
        costs = costs / size
        for attempt, (dual, tolerance) in enumerate(ATTEMPTS):
            warm = attempt == 0 and self._kept is not None
            problem = self._kept = (
                self._kept if warm and self._kept else self._problem(b, tolerance)
            )
            for column, cost in enumerate((-costs / np.abs(costs).max()).tolist()):
                problem.set_cost(column, cost)
            problem.solve(dual and not warm)
            point = np.clip(problem.solution(), -1, 1)
            multipliers = -problem.duals() * np.abs(costs).max()
            bound = max(self._bound(costs, multipliers, side) for side in (b, self.b))
            if self._meets(point) and bound - costs @ point <= self.tolerance:
                return Maximum(bound * size, point)
        raise Undecided
