"""Linear objectives over given halfspaces, of which GLPK sees only those that matter."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._checks import Array
from .glpk import Outcome, Problem

ACCURACY = 1e-10
FAR = 1e20  # offsets are clipped to this, and points beyond it do not exist


class Optimum(NamedTuple):
    point: Array
    rows: NDArray[np.intp]  # the halfspaces that bind, by their dual values
    boxed: bool  # whether the artificial box binds too


class Halfspaces:
    """The set rows @ x <= offsets, with unit rows and the offsets that matter near 1.

    The LP is the dual, with a column for each halfspace taken. A box keeps it feasible.
    """

    def __init__(self, rows: Array, offsets: Array) -> None:
        self.rows, self.offsets = rows, np.clip(offsets, -FAR, FAR)
        self.dim = rows.shape[1]
        self.places = np.broadcast_to(np.arange(self.dim), (2 * self.dim, self.dim))
        self._restart()

    def _restart(self) -> None:
        self.problem = Problem(self.dim)
        self.columns: dict[int, int] = {}
        self.box = 0.0
        axes = np.vstack([np.eye(self.dim), -np.eye(self.dim)])
        self.problem.add_columns(self.places, axes, np.zeros(2 * self.dim))

    def _set_offset(self, row: int, offset: float) -> None:
        self.offsets[row] = offset
        if row in self.columns:
            self.problem.set_cost(self.columns[row], offset)

    def _separate(self, point: Array) -> bool:
        excess = self.rows @ point - self.offsets
        excess[list(self.columns)] = 0
        broken = np.flatnonzero(excess > ACCURACY * 1e-2 * max(1, np.abs(point).max()))
        if len(broken) > 2 * self.dim:
            broken = broken[np.argpartition(-excess[broken], 2 * self.dim)[: 2 * self.dim]]
        self.columns.update((int(row), self.problem.columns + k) for k, row in enumerate(broken))
        self.problem.add_columns(
            self.places[: len(broken)], self.rows[broken], self.offsets[broken]
        )
        return len(broken) > 0

    def _solve_in_box(self, direction: Array, box: float) -> Optimum | None:
        if self.problem.columns > 30 * self.dim:
            self._restart()
        for k in range(self.dim):
            self.problem.set_row(k, direction[k], direction[k])
        if box != self.box:
            self.box = box
            for k in range(2 * self.dim):
                self.problem.set_cost(k, box)
        while True:
            outcome = self.problem.solve()
            if outcome == Outcome.UNBOUNDED:
                self._restart()
                return None
            if outcome != Outcome.OPTIMAL:
                raise RuntimeError("GLPK could not solve a linear program over this polytope")
            point = self.problem.duals()
            if not self._separate(point):
                break
        weights = self.problem.solution()
        taken = np.fromiter(self.columns, np.intp, len(self.columns))
        boxed = weights[: 2 * self.dim].max() > 1e-12
        return Optimum(point, taken[weights[2 * self.dim :] > 1e-9], bool(boxed))

    def _recedes(self, direction: Array) -> bool:
        cone = Halfspaces(self.rows, np.zeros(len(self.rows)))._solve_in_box(direction, 1.0)
        return cone is not None and bool(direction @ cone.point > ACCURACY)

    def maximise(self, direction: Array, bounded: bool = False) -> Optimum | None:
        """The optimum for a unit direction over a set that is not empty; None if there is none."""
        box, optimum = 1e2, None
        while box < FAR:
            optimum = self._solve_in_box(direction, box)
            if optimum is not None:
                if not optimum.boxed:
                    break
                if not bounded and self._recedes(direction):
                    return None
                bounded = True
            box *= 1e3
        if optimum is None:
            raise RuntimeError("GLPK found no point in a polytope that has one")
        return optimum

    def drop_if_redundant(self, row: int, tolerance: float) -> bool:
        """Whether the halfspaces that remain imply this one. If so, it no longer counts."""
        offset = float(self.offsets[row])
        self._set_offset(row, min(2 * abs(offset) + 1, FAR))
        optimum = self.maximise(self.rows[row], bounded=True)
        assert optimum is not None
        redundant = bool(self.rows[row] @ optimum.point <= offset + tolerance * max(abs(offset), 1))
        if redundant:
            self.drop(row)
        else:
            self._set_offset(row, offset)
        return redundant

    def drop(self, row: int) -> None:
        self._set_offset(row, min(1e6 * (abs(self.offsets[row]) + 1), FAR))
