"""The outer default: the tightest method that fits the budget."""

from ..._base.info import Info
from ..._facets import scan
from ..._facets.pieces import OutOfTime
from ..._frame.pair import Pair
from ..._frame.solution import Solution, Verdict
from . import auto
from .base import Request
from .outer_aligned import OuterAligned
from .outer_coarse import Coarse
from .outer_halfspace import OuterHalfspace
from .outer_projected import Projected


class OuterAuto(auto.Auto):
    options = OuterHalfspace.options
    candidates = OuterHalfspace, Coarse, OuterAligned, Projected

    def solve(self, pair: Pair, request: Request) -> Solution:
        method, controls = self.instance(self.choose(pair, request)), request.controls
        if isinstance(method, OuterHalfspace):
            return method.solve(pair, request)
        solution = method.solve(pair, request)
        if solution.info.stopped_early or not self.affords(scan.scan_work(pair), controls):
            return solution
        try:  # one scan decides emptiness
            if scan.is_empty(pair, controls):
                return Solution(Verdict.EMPTY, Info("halfspace"))
        except OutOfTime:
            solution.info = solution.info._replace(status="time_limit")
        return solution


METHOD = OuterAuto
