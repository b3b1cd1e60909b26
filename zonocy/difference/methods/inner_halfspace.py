"""The inner difference over all facets (HC-u in the paper)."""

import math

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Array
from ..._base.info import Info
from ..._base.limits import Controls
from ..._base.tolerances import FEASIBILITY, TOUCH
from ..._facets import scan
from ..._facets.facets import Facets
from ..._facets.pieces import OutOfTime
from ..._facets.pool import Pool
from ..._facets.violations import Test
from ..._formulas.least_squares import least_squares
from ..._frame.pair import Pair
from ..._frame.solution import Solution, Verdict
from ..._lp.contraction import Contraction
from ..._lp.glpk import Outcome
from . import largest_volume, removal
from .base import SCANNING, STOPPING, Empty, Method, Request, Search, describe, relative_gap

WHOLE = 4096  # facet pairs up to which the LP prices them all in each round
KEPT = 1 << 16  # facet pairs up to which normals are kept from one scan to the next
SCANS = 12  # a typical number, for the limit on work
MOST_SCANS = 200
ADVICE = 'Use method="auto", without objective="volume" and remove_generators'
COMPLETE = Info("halfspace")


class InnerHalfspace(Method):
    """Keeps the pool and the basis from one subtrahend to the next."""

    name = "halfspace"
    options = SCANNING | STOPPING | {"objective", "weights", "volume", "remove_generators"}
    started = False

    @staticmethod
    def work(pair: Pair) -> int:
        """Scans, and simplex steps on a dense basis of the size of the generator count."""
        return SCANS * scan.scan_work(pair) + 100 * pair.frame.count**4

    def _start(self, pair: Pair, controls: Controls) -> None:
        scan.require_facets(pair, self.work(pair), controls, ADVICE)
        self.facets, whole = Facets(pair), KEPT if self.prepared else WHOLE
        # Keeping facets cannot be cut short, so a single call with a deadline scans them instead.
        most = KEPT if controls.deadline == math.inf else min(whole, KEPT)
        few = scan.facet_pairs(pair) <= most
        self.kept = scan.keep_all(self.facets, controls) if few else None
        self.whole = self.kept is not None and self.kept.size <= whole
        self._new_pool()
        self.started = True

    def _new_pool(self) -> None:
        self.pool = self.kept if self.whole and self.kept else Pool(self.facets)
        self.lp = Contraction(self.weights, self.pool)

    def refresh(self) -> bool:
        """Take up the pair's subtrahend; False if the pool proves the difference empty."""
        if not self.whole and self.pool.size > 4 * scan.MOST_VIOLATIONS:
            self._new_pool()
        lowest = self.pool.refresh(self.pair)
        if self.kept and not self.whole:
            lowest = self.kept.refresh(self.pair)
        self.fitting_scale = (
            lowest if self.kept else 0.0
        )  # the multiple of the minuend known to fit
        return lowest >= -self.pair.emptiness_margin

    def solve(self, pair: Pair, request: Request) -> Solution:
        controls, self.pair = request.controls, pair
        if not self.started:
            self._start(pair, controls)
        if not self.refresh():
            return Solution(Verdict.EMPTY, COMPLETE)
        removed = removal.removable(pair, controls) if request.remove_generators else None
        try:
            if request.wants("volume"):
                keep = np.ones(pair.frame.count) if removed is None else np.where(removed, 0.0, 1.0)
                return self.settle(largest_volume.search(self, keep, controls), controls)
            if removed is not None:
                return self.solve_without(removed, controls)
            if not self.whole:
                return self.settle(self.search(controls), controls)
        except Empty:
            return Solution(Verdict.EMPTY, COMPLETE)
        outcome = self.lp.optimise(controls.deadline, controls.gap)  # the hot path makes no array
        if outcome == Outcome.OPTIMAL:
            return self.lp.solution(pair, COMPLETE)
        return self.settle(self._pool_result(outcome), controls)

    def solve_without(self, removed: NDArray[np.bool_], controls: Controls) -> Solution:
        weights = self.lp.objective()
        try:
            self.lp.aim(np.where(removed, 0, weights))
            found = self.search(controls)
        except Empty:
            return Solution(Verdict.EMPTY, COMPLETE)
        finally:
            self.lp.aim(weights)
        if found.sizes is not None:
            found.sizes[removed] = 0
        return self.settle(found, controls)

    def settle(self, found: Search, controls: Controls) -> Solution:
        info = describe("halfspace", found.outcome, found.gap, controls)
        if found.sizes is None:
            return Solution(Verdict.NOT_FOUND, info)
        factors = found.sizes / self.pair.frame.lengths
        return Solution.of(
            factors, info, overshoot=found.overshoot, fitting_scale=self.fitting_scale
        )

    def search(self, controls: Controls) -> Search:
        """The best sizes for the LP's present objective. Raises Empty."""
        if self.whole:
            return self._pool_result(self.lp.optimise(controls.deadline, controls.gap))
        return self._scan_until_clean(controls)

    def _fast_sizes(self, deadline: float) -> Array | None:
        fast = least_squares(self.pair, self.weights, deadline)
        if fast.verdict != Verdict.FOUND or fast.residual + fast.overshoot > 4 * TOUCH:
            return None
        return fast.factors * self.frame.lengths

    def _pool_result(self, outcome: Outcome) -> Search:
        sizes, weights = self.lp.sizes(), self.lp.objective()
        if outcome != Outcome.OPTIMAL:
            fast = self._fast_sizes(math.inf)
            if fast is not None and fast @ weights > sizes @ weights:
                return Search(fast, 4 * TOUCH, relative_gap(fast @ weights, self.lp.bound), outcome)
        overshoot = self.lp.excess + max(-self.pool.lowest, 0) + self.pair.slack_error
        return Search(sizes, overshoot, relative_gap(sizes @ weights, self.lp.bound), outcome)

    def _scan(self, sizes: Array, cutoff: float, controls: Controls) -> scan.Pricing:
        if self.kept is None:
            margin = self.pair.emptiness_margin
            return scan.price(self.facets, Test.INSIDE, sizes, controls, cutoff, 1, -margin)
        return scan.Pricing(*self.kept.scan(sizes, cutoff, scan.span(self.kept.size)))

    def _scan_until_clean(self, controls: Controls) -> Search:
        """Alternate between the optimum over the pool and a scan for facets that it breaks."""
        pair, lp, weights = self.pair, self.lp, self.lp.objective()
        best, overshoot = self._fast_sizes(controls.deadline), 4 * TOUCH
        value = -1.0 if best is None else float(best @ weights)
        bound, outcome, solved = math.inf, Outcome.FAILED, False
        point = pair.frame.lengths if best is None else best
        try:
            for _ in range(MOST_SCANS):
                if self.pool.size:
                    lp.begin_at(0 * weights if best is None else best)
                    outcome = lp.optimise(controls.deadline, controls.gap / 2)
                    point, bound = lp.sizes(), min(bound, lp.bound)
                    solved = outcome == Outcome.OPTIMAL
                    if controls.gap > 0 and relative_gap(value, bound) <= controls.gap:
                        outcome = Outcome.PAUSED
                        break
                seeding = self.pool.size == 0
                found = self._scan(point, 0 if seeding else 1, controls)
                if found.lowest < -pair.emptiness_margin:
                    raise Empty
                self.fitting_scale = found.lowest
                shrink = found.worst if seeding and found.worst > 0 else max(found.worst, 1)
                clean = not seeding and found.worst <= 1 + FEASIBILITY
                if point @ weights / shrink > value or (clean and solved):
                    best, value = point / shrink, float(point @ weights / shrink)
                    excess = min(found.excess, FEASIBILITY) if shrink >= 1 else FEASIBILITY
                    overshoot = excess + max(-found.lowest, 0) + pair.slack_error
                if clean:
                    break
                self.pool.add(found.normals if len(found.normals) else np.eye(pair.frame.rank))
                outcome = Outcome.FAILED
        except OutOfTime:
            outcome = Outcome.PAUSED
        return Search(best, overshoot, relative_gap(max(value, 0), bound), outcome)


METHOD = InnerHalfspace
