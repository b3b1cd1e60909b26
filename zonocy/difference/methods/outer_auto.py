"""The outer default: the tightest method that fits the budget, or the linear map."""

import numpy as np

from ..._base.info import Info, Status
from ..._base.norms import row_norms
from ..._base.storage import at_origin
from ..._facets import scan
from ..._facets.pieces import OutOfTime
from ..._frame.pair import Pair
from ..._frame.solution import Solution
from . import auto
from .base import Request
from .outer_aligned import OuterAligned
from .outer_coarse import Coarse
from .outer_halfspace import OuterHalfspace
from .outer_linear import LEEWAY, map_minuend
from .outer_projected import Projected


class OuterAuto(auto.Auto):
    options = OuterHalfspace.options
    has_rival = True
    candidates = OuterHalfspace, Coarse, OuterAligned, Projected

    def solve(self, pair: Pair, request: Request) -> Solution:
        method, controls = self.instance(self.choose(pair, request)), request.controls
        if isinstance(method, OuterHalfspace):
            return method.solve(pair, request)
        solution = method.solve(pair, request)
        if solution.info.status == "time_limit" or not self.affords(scan.scan_work(pair), controls):
            return solution
        try:  # one scan decides emptiness
            if scan.is_empty(pair, controls):
                return Solution(Status.EMPTY, Info("halfspace"))
        except OutOfTime:
            solution.info = solution.info._replace(status="time_limit")
        return solution

    def better_of_rival(self, solution: Solution, pair: Pair, request: Request) -> Solution:
        """The linear map, if its generators are shorter in sum than those of a method that is
        not at the halfspace optimum."""
        info, frame = solution.info, pair.frame
        at_optimum = info.method in ("closed_form", "halfspace") and info.status == "complete"
        if at_optimum or not request.wants("balanced", "length") or request.controls.late():
            return solution
        rival = map_minuend(pair)
        if rival.generators is None:
            return rival if rival.status == Status.EMPTY else solution
        if request.wants("length"):
            factors = np.append(solution.factors, 0)[frame.groups]
            own, other = factors * frame.minuend.generators, rival.generators
        else:
            own = solution.factors * frame.generators
            other = Pair(frame, at_origin(rival.generators), LEEWAY).subtrahend
        return rival if row_norms(other.T, 2).sum() < row_norms(own.T, 2).sum() else solution


METHOD = OuterAuto
