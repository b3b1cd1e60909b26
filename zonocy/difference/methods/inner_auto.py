"""The inner default: the tightest method that fits the budget, and a stronger one if it fails."""

from typing import ClassVar

import numpy as np

from ..._base.info import Info, Status
from ..._base.limits import Controls
from ..._facets import scan
from ..._facets.pieces import OutOfTime
from ..._frame.pair import Pair
from ..._frame.solution import Solution
from ..._lp.separation import proves_empty
from .auto import Auto
from .base import Method, Request, relative_gap
from .inner_aligned import GAP_GAIN, InnerAligned
from .inner_fast import Fast
from .inner_halfspace import InnerHalfspace
from .inner_vertices import InnerVertices

LEAST_GAIN = 0.005  # of the objective: "vertices" is not tried for less


def _found_nothing(solution: Solution) -> bool:
    return solution.status == Status.NOT_FOUND and solution.info.status != "time_limit"


class InnerAuto(Auto):
    options = InnerHalfspace.options
    candidates: ClassVar[tuple[type[Method], ...]] = InnerHalfspace, InnerAligned, Fast
    tries_vertices: ClassVar[bool] = True

    def solve(self, pair: Pair, request: Request) -> Solution:
        chosen, controls = self.choose(pair, request), request.controls
        if chosen is Fast:
            solution = self.instance(Fast).solve_in_bounded_memory(pair, request)
        else:
            solution = self.instance(chosen).solve(pair, request)
        if chosen is InnerHalfspace:
            return solution
        if not _found_nothing(solution):
            return self._or_vertices(solution, pair, controls)
        if proves_empty(pair, controls):
            return Solution(Status.EMPTY, solution.info._replace(status="complete"))
        for stronger in self.candidates[: self.candidates.index(chosen)]:
            if self.within_budget(stronger.work(pair), controls, 2):
                solution = self.instance(stronger).solve(pair, request)
                break
        if solution.info.method != InnerHalfspace.name:
            solution = self._or_vertices(solution, pair, controls)
        if not (_found_nothing(solution) and self.within_budget(scan.scan_work(pair), controls)):
            return solution
        try:
            return _uniform_shrink(pair, scan.lowest_slack(pair, controls))
        except OutOfTime:
            return Solution(Status.NOT_FOUND, solution.info._replace(status="time_limit"))

    def _or_vertices(self, solution: Solution, pair: Pair, controls: Controls) -> Solution:
        """Go on with "vertices" if it fits the budget, and may win back enough of the minuend."""
        work = InnerVertices.work(pair)
        if not (self.tries_vertices and self.within_budget(work, controls, 2)) or controls.late():
            return solution
        vertices, before = self.instance(InnerVertices), solution.info
        if solution.status == Status.OK:
            removed = relative_gap(vertices.value(solution), self.weights.array.sum())
            worth = vertices.budget * min(GAP_GAIN * removed, 1)
            if removed <= max(LEAST_GAIN, controls.gap) or work > worth:
                return solution
        vertices.budget *= 2  # the estimate has chosen it; this only ends unusually long runs
        improved = vertices.improve(solution, pair, controls)
        if improved is solution:
            solution.info = before
        return improved


def _uniform_shrink(pair: Pair, lowest_slack: float) -> Solution:
    """The largest multiple of the minuend that fits in the difference."""
    if lowest_slack < -pair.emptiness_margin:
        return Solution(Status.EMPTY, Info("halfspace"))
    return Solution.of(
        np.full(pair.frame.count, max(lowest_slack, 0)),
        Info("uniform_shrink", "complete", None),
        residual=0,
        overshoot=max(-lowest_slack, 0) + pair.slack_error,
    )


METHOD = InnerAuto
