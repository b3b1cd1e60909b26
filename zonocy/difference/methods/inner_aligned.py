"""The inner aligned difference: an LP of polynomial size that only shortens generators.

If minuend @ coefficients = subtrahend, one minus the 1-norm of each row is an inner factor. The LP
finds the coefficients that maximise the weighted factors.
"""

import numpy as np

from ..._base.checks import Array
from ..._base.info import Info, Status, StopReason
from ..._base.limits import Controls
from ..._base.tolerances import ROUNDOFF, TINY_LENGTH
from ..._formulas.least_squares import least_squares
from ..._frame.pair import Pair
from ..._frame.solution import Solution
from ..._lp.aligned import Aligned
from ..._lp.covering import Covering, cover_work
from .base import STOPPING, Method, Request, describe, if_optimal, relative_gap

LP_OPTIONS = STOPPING | {"objective", "weights", "max_work"}
MAX_ROUNDS = 5000
MAX_VARIABLES = 1500  # of the dense master LP, which then takes 80 MB
REWEIGHTINGS = 100  # for a subtrahend that is no zonotope

# At a relative gap g, spend at most budget * min(GAP_GAIN * g + MIN_SHARE, 1).
GAP_GAIN, MIN_SHARE = 20, 0.01


def significant_generators(pair: Pair) -> Array:
    """The subtrahend's generators without those below the frame's rounding error."""
    generators = pair.subtrahend
    return generators[:, np.linalg.norm(generators, axis=0) > TINY_LENGTH]


def require_lp(pair: Pair, work: int, controls: Controls) -> None:
    subject = "the LP has {1} and {2} generators in {0} dimensions".format(*pair.shape)
    controls.require(work, subject, 'Use method="auto"')


def _is_sparse(pair: Pair) -> bool:
    """With few subtrahend generators, GLPK is quicker on the whole LP than the decomposition."""
    rank, count, columns = pair.shape
    return count > 16 * rank * columns or count + columns > MAX_VARIABLES


class InnerAligned(Method):
    name = "aligned"
    options = LP_OPTIONS
    scope = "parts"
    prefers_closed_form = if_optimal

    @staticmethod
    def work(pair: Pair) -> int:
        """A fit to measured times: the support LPs of some rounds, and the master's pivots."""
        rank, count, columns = pair.shape
        if _is_sparse(pair):
            return cover_work(rank, count, columns)
        return 400 * columns * rank**2 * (count + 8 * rank) + 100 * columns * (count + columns) ** 2

    def solve(self, pair: Pair, request: Request) -> Solution:
        controls = request.controls
        require_lp(pair, self.work(pair), controls)
        if pair.support_order != 1:  # an ellipsoid or a cross-polytope makes the problem nonlinear
            found = least_squares(pair, self.weights, controls.deadline, REWEIGHTINGS, self.budget)
            found.info = found.info._replace(method=self.name)
            return found
        found = least_squares(pair, self.weights, controls.deadline)
        if not _is_sparse(pair):
            found = self._decomposed(pair, found, controls)
            if found.info.status != "fallback":
                return found
        return self._undecomposed(pair, found, controls)

    def _decomposed(self, pair: Pair, start: Solution, controls: Controls) -> Solution:
        lp = Aligned(pair, self.weights, start)
        status: StopReason = "fallback"
        for _ in range(MAX_ROUNDS):
            gap = relative_gap(lp.value, lp.bound) if lp.value >= 0 else 1.0
            if controls.late() or gap <= controls.gap > 0:
                status = controls.why_stopped()
                break
            if lp.work > self.budget * min(GAP_GAIN * gap + MIN_SHARE, 1):
                status = "budget"
                break
            outcome = lp.step(controls.deadline)
            if outcome in (Status.OK, Status.EMPTY):
                return lp.solution(Info(self.name))
            if outcome != Status.STOPPED_EARLY:
                break
        return lp.solution(Info(self.name, status, min(max(gap, 0.0), 1.0)))

    def _undecomposed(self, pair: Pair, best: Solution, controls: Controls) -> Solution:
        weights, targets = self.weights.array, significant_generators(pair)
        if targets.shape[1] == 0:
            return Solution.of(np.ones(len(weights)), Info(self.name), residual=0)
        ones, gap, outcome = np.ones(targets.shape[1]), 1.0, Status.STOPPED_EARLY
        if not controls.late():
            lp = Covering(self.frame.generators, targets, weights, 0 * ones, ones, ones)
            cover, gap, outcome = lp.optimise(
                lambda cover: float((1 - cover.norms) @ weights),
                lambda value, bound: relative_gap(value, weights.sum() + min(bound, 0)),
                float(best.factors @ weights) if best.status == Status.OK else -np.inf,
                controls,
                self.budget,
            )
            if cover is not None:
                factors = 1 - cover.norms
                best = Solution.of(factors, best.info, residual=cover.error, overshoot=2 * ROUNDOFF)
        best.info = describe(self.name, outcome, gap, controls)
        return best


METHOD = InnerAligned
