"""The inner aligned difference: an LP of polynomial size that only shortens generators.

If minuend @ coefficients = subtrahend, one minus the 1-norm of each row is an inner factor. The LP
finds the coefficients that leave most.
"""

from ..._base.info import Info
from ..._base.limits import Controls
from ..._formulas.least_squares import least_squares
from ..._frame.pair import Pair
from ..._frame.solution import Solution
from ..._lp.aligned import Aligned
from ..._lp.glpk import Outcome
from .base import STOPPING, Method, Request, relative_gap

LP_OPTIONS = STOPPING | {"objective", "weights", "max_work"}
MOST_ROUNDS = 5000
REWEIGHTINGS = 100  # for a subtrahend that is no zonotope

# Under a budget, a gap of 1 / WORTH deserves all of it, and the least gap the share LEAST_SHARE.
WORTH, LEAST_SHARE = 20, 0.01


def require_lp(pair: Pair, work: int, controls: Controls) -> None:
    subject = "the LP has {1} and {2} generators in {0} dimensions".format(*pair.shape)
    controls.require(work, subject, 'Use method="auto"')


class InnerAligned(Method):
    name = "aligned"
    options = LP_OPTIONS

    @staticmethod
    def work(pair: Pair) -> int:
        """A fit to measured times: the support LPs of some rounds, and the master's pivots."""
        rank, count, columns = pair.shape
        return 400 * columns * rank**2 * (count + 8 * rank) + 100 * columns * (count + columns) ** 2

    def solve(self, pair: Pair, request: Request) -> Solution:
        controls = request.controls
        require_lp(pair, self.work(pair), controls)
        if pair.support_order != 1:  # it is no LP then
            found = least_squares(pair, self.weights, controls.deadline, REWEIGHTINGS)
            found.info = found.info._replace(method=self.name)
            return found
        lp = Aligned(pair, self.weights, least_squares(pair, self.weights, controls.deadline))
        outcome, gap, status = Outcome.PAUSED, 1.0, "fallback"
        for _ in range(MOST_ROUNDS):
            gap = relative_gap(lp.value, lp.bound) if lp.value >= 0 else 1.0
            if controls.late() or gap <= controls.gap > 0:
                status = controls.why_stopped()
                break
            if lp.work > self.budget * min(WORTH * gap + LEAST_SHARE, 1):
                status = "budget"
                break
            outcome = lp.step(controls.deadline)
            if outcome != Outcome.PAUSED:
                break
        if outcome in (Outcome.OPTIMAL, Outcome.INFEASIBLE):
            return lp.solution(Info(self.name))
        return lp.solution(Info(self.name, status, min(max(gap, 0.0), 1.0)))


METHOD = InnerAligned
