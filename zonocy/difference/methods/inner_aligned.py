"""The inner aligned difference: an LP of polynomial size that only shortens generators.

If minuend @ coefficients = subtrahend, one minus the 1-norm of each row is an inner factor. The LP
finds the coefficients that leave most.
"""

import numpy as np

from ..._base.checks import Array
from ..._base.info import Info
from ..._base.limits import Controls
from ..._base.tolerances import ROUNDOFF
from ..._formulas.least_squares import least_squares
from ..._frame.pair import Pair
from ..._frame.solution import Solution, Verdict
from ..._lp.covering import Covering, cover_work
from ..._lp.glpk import Outcome
from .base import STOPPING, Method, Request, describe, relative_gap

LP_OPTIONS = STOPPING | {"objective", "weights", "max_work"}


def visible_subtrahend(pair: Pair) -> Array:
    """The subtrahend's generators without those that the frame's rounding error holds."""
    generators = pair.subtrahend
    return generators[:, np.linalg.norm(generators, axis=0) > 1e-100]


def require_lp(pair: Pair, work: int, controls: Controls) -> None:
    subject = "the LP has {1} and {2} generators in {0} dimensions".format(*pair.shape)
    controls.require(work, subject, 'Use method="auto"')


class InnerAligned(Method):
    name = "aligned"
    options = LP_OPTIONS

    @staticmethod
    def work(pair: Pair) -> int:
        return cover_work(*pair.shape)

    def solve(self, pair: Pair, request: Request) -> Solution:
        controls, weights, targets = request.controls, self.weights.array, visible_subtrahend(pair)
        require_lp(pair, self.work(pair), controls)
        if targets.shape[1] == 0:
            return Solution.of(np.ones(len(weights)), Info(self.name))
        best = least_squares(pair, self.weights, controls.deadline)
        ones, gap, outcome = np.ones(targets.shape[1]), 1.0, Outcome.PAUSED
        if not controls.late():
            lp = Covering(self.frame.generators, targets, weights, 0 * ones, ones, ones)
            for cover in lp.improve(controls):
                factors, outcome = 1 - cover.norms, cover.outcome
                last = best.verdict != Verdict.FOUND or outcome == Outcome.OPTIMAL
                if cover.fits and (last or factors @ weights > best.factors @ weights):
                    best = Solution.of(
                        factors, best.info, residual=cover.error, overshoot=2 * ROUNDOFF
                    )
                if best.verdict == Verdict.FOUND:
                    gap = relative_gap(best.factors @ weights, weights.sum() + min(cover.bound, 0))
                    if gap <= controls.gap:
                        break
        best.info = describe(self.name, outcome, gap, controls)
        return best


METHOD = InnerAligned
