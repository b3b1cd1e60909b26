"""The inner difference over all facets (HC-u in the paper)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _scan
from .._checks import Array
from .._controls import Controls
from .._info import Info
from .._kernels.constants import EMPTY, FOUND, NOTHING, PRICE
from .._kernels.facets import Facets
from .._kernels.pair import Pair
from .._kernels.pool import Pool
from .._kernels.tally import Test
from .._lp.contraction import Contraction
from .._lp.glpk import Outcome
from .._pieces import OutOfTime
from .ending import Ending, describe, relative_gap

WHOLE = 4096  # facet pairs up to which the LP prices them all in each round
KEPT = 1 << 16  # facet pairs up to which normals are kept from one scan to the next
SCANS = 12  # a typical number, for the limit on work
MOST_SCANS = 200
ADVICE = 'Use method="auto", without objective="volume" and remove_generators'
COMPLETE = Info("halfspace")


class Search(NamedTuple):
    sizes: Array | None  # the best that fit every facet
    stretch: float  # the multiple of the minuend by which they may still stick out
    gap: float
    outcome: Outcome


class Empty(Exception):
    """A facet proved that the difference is empty."""


def work(pair: Pair) -> int:
    """Scans, and simplex steps on a dense basis of the size of the generator count."""
    return SCANS * _scan.scan_work(pair) + 100 * pair.count**4


class InnerHalfspace:
    """Keeps the pool and the basis, so it can follow a pair from one subtrahend to the next."""

    def __init__(self, pair: Pair, controls: Controls, whole: int = WHOLE) -> None:
        _scan.require_facets(pair, work(pair), controls, ADVICE)
        self.pair, self.facets = pair, Facets(pair)
        # Keeping facets cannot be cut short, so a single call with a deadline scans them instead.
        most = KEPT if controls.deadline == math.inf else min(whole, KEPT)
        few = _scan.facet_pairs(pair) <= most
        self.kept = _scan.keep_all(self.facets, controls) if few else None
        self.whole = self.kept is not None and self.kept.size <= whole
        self._new_pool()

    def _new_pool(self) -> None:
        self.pool = self.kept if self.whole and self.kept else Pool(self.facets)
        self.lp = Contraction(self.pair, self.pool)

    def refresh(self) -> bool:
        """Take up the pair's subtrahend; False if the pool proves the difference empty."""
        if not self.whole and self.pool.size > 4 * _scan.WINNERS:
            self._new_pool()
        lowest = self.pool.refresh(self.pair)
        if self.kept and not self.whole:
            lowest = self.kept.refresh(self.pair)
        self.room = lowest if self.kept else 0.0  # the multiple of the minuend known to fit
        return lowest >= -self.pair.margin

    def solve(self, controls: Controls) -> Ending:
        if not self.refresh():
            return EMPTY, COMPLETE
        if self.whole:
            # The hot path: no array is made.
            outcome = self.lp.optimise(controls.deadline, controls.gap)
            if outcome == Outcome.OPTIMAL:
                return self.lp.deliver(self.pair), COMPLETE
            return self.settle(self._pool_result(outcome), controls)
        try:
            return self.settle(self.search(controls), controls)
        except Empty:
            return EMPTY, COMPLETE

    def solve_without(self, removed: NDArray[np.bool_], controls: Controls) -> Ending:
        if not self.refresh():
            return EMPTY, COMPLETE
        worth = self.lp.weights()
        try:
            self.lp.aim(np.where(removed, 0, worth))
            found = self.search(controls)
        except Empty:
            return EMPTY, COMPLETE
        finally:
            self.lp.aim(worth)
        if found.sizes is not None:
            found.sizes[removed] = 0
        return self.settle(found, controls)

    def settle(self, found: Search, controls: Controls) -> Ending:
        info = describe("halfspace", found.outcome, found.gap, controls)
        if found.sizes is None:
            return NOTHING, info
        factors = found.sizes / self.pair.lengths
        return self.pair.accept(factors, False, 0, found.stretch, self.room), info

    def search(self, controls: Controls) -> Search:
        """The best sizes for the LP's present objective. Raises Empty."""
        if self.whole:
            return self._pool_result(self.lp.optimise(controls.deadline, controls.gap))
        return self._scan_until_clean(controls)

    def _fast_sizes(self, deadline: float) -> Array | None:
        found = self.pair.fast(deadline)[0] == FOUND
        return self.pair.factors * self.pair.lengths if found else None

    def _pool_result(self, outcome: Outcome) -> Search:
        sizes, worth = self.lp.sizes(), self.lp.weights()
        if outcome != Outcome.OPTIMAL:
            fast = self._fast_sizes(math.inf)
            if fast is not None and fast @ worth > sizes @ worth:
                sizes = fast
        stretch = self.lp.excess + max(-self.pool.lowest, 0) + self.pair.scan_error
        return Search(sizes, stretch, relative_gap(sizes @ worth, self.lp.bound), outcome)

    def _scan(self, sizes: Array, cutoff: float, controls: Controls) -> _scan.Pricing:
        if self.kept is None:
            margin = self.pair.margin
            return _scan.price(self.facets, Test.INSIDE, sizes, controls, cutoff, 1, -margin)
        return _scan.Pricing(*self.kept.scan(sizes, cutoff, _scan.span(self.kept.size)))

    def _scan_until_clean(self, controls: Controls) -> Search:
        """Alternate between the optimum over the pool and a scan for facets that it breaks."""
        pair, lp, worth = self.pair, self.lp, self.lp.weights()
        best, stretch = self._fast_sizes(controls.deadline), pair.unpaid
        value = -1.0 if best is None else float(best @ worth)
        bound, outcome, solved = math.inf, Outcome.FAILED, False
        point = pair.lengths if best is None else best
        try:
            for _ in range(MOST_SCANS):
                if self.pool.size:
                    lp.begin_at(0 * worth if best is None else best)
                    outcome = lp.optimise(controls.deadline, controls.gap / 2)
                    point, bound = lp.sizes(), min(bound, lp.bound)
                    solved = outcome == Outcome.OPTIMAL
                    if controls.gap > 0 and relative_gap(value, bound) <= controls.gap:
                        outcome = Outcome.PAUSED
                        break
                seeding = self.pool.size == 0
                scan = self._scan(point, 0 if seeding else 1, controls)
                if scan.lowest < -pair.margin:
                    raise Empty
                self.room = scan.lowest
                shrink = scan.worst if seeding and scan.worst > 0 else max(scan.worst, 1)
                clean = not seeding and scan.worst <= 1 + PRICE
                if point @ worth / shrink > value or (clean and solved):
                    best, value = point / shrink, float(point @ worth / shrink)
                    excess = min(scan.excess, PRICE) if shrink >= 1 else PRICE
                    stretch = excess + max(-scan.lowest, 0) + pair.scan_error
                if clean:
                    break
                self.pool.add(scan.normals if len(scan.normals) else np.eye(pair.rank))
                outcome = Outcome.FAILED
        except OutOfTime:
            outcome = Outcome.PAUSED
        return Search(best, stretch, relative_gap(max(value, 0), bound), outcome)
