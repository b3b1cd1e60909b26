"""The inner default: the tightest method that fits the budget, and a stronger one if it fails."""

from typing import ClassVar

import numpy as np

from ..._base.info import Info, Status
from ..._facets import scan
from ..._facets.pieces import OutOfTime
from ..._frame.pair import Pair
from ..._frame.solution import Solution
from .auto import Auto
from .base import Method, Request
from .inner_aligned import InnerAligned
from .inner_fast import Fast
from .inner_halfspace import InnerHalfspace


def _found_nothing(solution: Solution) -> bool:
    return solution.status == Status.NOT_FOUND and solution.info.status != "time_limit"


class InnerAuto(Auto):
    options = InnerHalfspace.options
    candidates: ClassVar[tuple[type[Method], ...]] = InnerHalfspace, InnerAligned, Fast

    def solve(self, pair: Pair, request: Request) -> Solution:
        chosen, controls = self.choose(pair, request), request.controls
        if chosen is Fast:
            solution = self.instance(Fast).solve_in_bounded_memory(pair, request)
        else:
            solution = self.instance(chosen).solve(pair, request)
        if chosen is InnerHalfspace or not _found_nothing(solution):
            return solution
        for stronger in self.candidates[: self.candidates.index(chosen)]:
            if self.within_budget(stronger.work(pair), controls, 2):
                solution = self.instance(stronger).solve(pair, request)
                break
        if not (_found_nothing(solution) and self.within_budget(scan.scan_work(pair), controls)):
            return solution
        try:
            return _uniform_shrink(pair, scan.lowest_slack(pair, controls))
        except OutOfTime:
            return Solution(Status.NOT_FOUND, solution.info._replace(status="time_limit"))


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
