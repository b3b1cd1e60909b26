"""The outer aligned difference: an LP of polynomial size that only shortens generators.

If the minuend's generators times nu form a zonotope inside the subtrahend, the factors 1 - nu hold
the difference. The LP finds the largest such part.
"""

import math

import numpy as np

from ..._base.info import Status
from ..._base.tolerances import ROUNDOFF
from ..._frame.pair import Pair
from ..._frame.solution import Solution
from ..._lp.covering import Covering, cover_work
from .base import Method, Request, describe, relative_gap
from .inner_aligned import LP_OPTIONS, require_lp, visible_subtrahend
from .outer_projected import project


class OuterAligned(Method):
    name = "aligned"
    options = LP_OPTIONS

    @staticmethod
    def work(pair: Pair) -> int:
        """The limits on the norms all bind, which couples the columns."""
        rank, count, subtrahend_count = pair.shape
        return cover_work(rank, subtrahend_count, count) * max(rank // 2, 4)

    def solve(self, pair: Pair, request: Request) -> Solution:
        controls, weights = request.controls, self.weights.array
        require_lp(pair, self.work(pair), controls)
        if pair.support_order != 1:  # it is no LP then
            found = project(pair)
            found.info = found.info._replace(method=self.name)
            return found
        basis = visible_subtrahend(pair)
        ones = np.ones(len(weights))
        best, overshoot, gap, outcome = ones, pair.inflation, 1.0, Status.STOPPED_EARLY
        if min(controls.deadline, self.budget) < math.inf:
            projected = project(pair)
            best, overshoot = projected.factors, projected.overshoot
        if basis.shape[1] == 0:
            outcome = Status.OK
        elif not controls.late():
            costs = np.zeros(basis.shape[1])
            lp = Covering(basis, self.frame.generators, costs, weights, 0 * ones, ones)
            for cover in lp.improve(controls, self.budget):
                factors, outcome = 1 - cover.scales, cover.outcome
                needed = pair.inflation + 1.05 * cover.error + 2 * ROUNDOFF
                if (factors + needed) @ weights < (best + overshoot) @ weights:
                    best, overshoot = factors, needed
                bound = max(weights.sum() - cover.bound, 0)
                gap = relative_gap(bound, (best + overshoot) @ weights)
                if gap <= controls.gap:
                    break
        return Solution.of(best, describe(self.name, outcome, gap, controls), overshoot=overshoot)


METHOD = OuterAligned
