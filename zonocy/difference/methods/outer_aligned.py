"""The outer aligned difference: an LP of polynomial size that only shortens generators.

If the minuend's generators times nu form a zonotope inside the subtrahend, the factors 1 - nu
enclose the difference. The LP finds the largest such part.
"""

import math

import numpy as np

from ..._base.info import Status
from ..._base.tolerances import ROUNDOFF
from ..._frame.pair import Pair
from ..._frame.solution import Solution
from ..._lp.covering import Cover, Covering, cover_work
from .base import Method, Request, describe, if_optimal, relative_gap
from .inner_aligned import LP_OPTIONS, require_lp, significant_generators
from .outer_projected import project


class OuterAligned(Method):
    name = "aligned"
    options = LP_OPTIONS
    scope = "parts"
    prefers_closed_form = if_optimal

    @staticmethod
    def work(pair: Pair) -> int:
        """All norm constraints are active, which couples the columns."""
        rank, count, subtrahend_count = pair.shape
        return cover_work(rank, subtrahend_count, count) * max(rank // 2, 4)

    def solve(self, pair: Pair, request: Request) -> Solution:
        controls, weights = request.controls, self.weights.array
        require_lp(pair, self.work(pair), controls)
        if pair.support_order != 1:  # an ellipsoid or a cross-polytope makes the problem nonlinear
            found = project(pair)
            found.info = found.info._replace(method=self.name)
            return found
        basis = significant_generators(pair)
        ones = np.ones(len(weights))
        best, overshoot, gap, outcome = ones, pair.inflation, 1.0, Status.STOPPED_EARLY
        if min(controls.deadline, self.budget) < math.inf:
            projected = project(pair)
            best, overshoot = projected.factors, projected.overshoot

        def overshoot_of(cover: Cover) -> float:
            return pair.inflation + 1.05 * cover.error + 2 * ROUNDOFF

        if basis.shape[1] == 0:
            outcome = Status.OK
        elif not controls.late():
            costs = np.zeros(basis.shape[1])
            lp = Covering(basis, self.frame.generators, costs, weights, 0 * ones, ones)
            cover, gap, outcome = lp.optimise(
                lambda cover: -float((1 - cover.scales + overshoot_of(cover)) @ weights),
                lambda value, bound: relative_gap(max(weights.sum() - bound, 0), -value),
                -float((best + overshoot) @ weights),
                controls,
                self.budget,
                must_fit=False,
            )
            if cover is not None:
                best, overshoot = 1 - cover.scales, overshoot_of(cover)
        return Solution.of(
            best, describe(self.name, outcome, gap, controls), residual=0, overshoot=overshoot
        )


METHOD = OuterAligned
