"""The outer default: the tightest method that fits the budget, or the linear map."""

import numpy as np

from ..._base.info import Info, Status
from ..._base.norms import row_norms
from ..._base.storage import at_origin
from ..._facets import scan
from ..._facets.pieces import OutOfTime
from ..._frame.pair import Pair
from ..._frame.solution import Solution
from ..._lp.separation import proves_empty
from . import auto
from .base import Request
from .outer_aligned import OuterAligned
from .outer_coarse import Coarse
from .outer_halfspace import OuterHalfspace
from .outer_linear import LEEWAY, map_minuend
from .outer_projected import Projected


class OuterAuto(auto.Auto):
    options = OuterHalfspace.options
    candidates = OuterHalfspace, Coarse, OuterAligned, Projected

    def solve(self, pair: Pair, request: Request) -> Solution:
        method, controls = self.instance(self.choose(pair, request)), request.controls
        if isinstance(method, OuterHalfspace):
            return method.solve(pair, request)
        can_scan = self.within_budget(scan.scan_work(pair), controls)
        if not can_scan and proves_empty(pair, controls):
            return Solution(Status.EMPTY, Info(method.name))
        solution = method.solve(pair, request)
        if solution.info.status == "time_limit" or not can_scan:
            return solution
        try:  # one scan decides emptiness
            if scan.is_empty(pair, controls):
                return Solution(Status.EMPTY, Info("halfspace"))
        except OutOfTime:
            solution.info = solution.info._replace(status="time_limit")
        return solution

    def or_linear_map(self, solution: Solution, pair: Pair, request: Request) -> Solution:
        """The result of "linear" instead, if its generators are shorter in sum."""
        info, frame = solution.info, pair.frame
        at_optimum = info.method in ("closed_form", "halfspace") and info.status == "complete"
        if at_optimum or not request.wants("balanced", "length") or request.controls.late():
            return solution
        linear = map_minuend(pair)
        if linear.generators is None:
            return linear if linear.status == Status.EMPTY else solution
        if request.wants("length"):
            factors = np.append(solution.factors, 0)[frame.groups]
            own, other = factors * frame.minuend.generators, linear.generators
        else:
            own = solution.factors * frame.generators
            other = Pair(frame, at_origin(linear.generators), LEEWAY).subtrahend
        return linear if row_norms(other.T, 2).sum() < row_norms(own.T, 2).sum() else solution


METHOD = OuterAuto
