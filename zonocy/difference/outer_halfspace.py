"""The outer differences over all facets: HC-co in the paper, and HC-o, which tightens them."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .. import _scan
from .._checks import Array
from .._controls import Controls
from .._info import Info
from .._kernels.constants import EMPTY, PRICE
from .._kernels.facets import Facets
from .._kernels.pair import Pair
from .._kernels.pool import Pool
from .._kernels.tally import Test
from .._lp.enclosure import Enclosure
from .._lp.glpk import Outcome
from .._lp.support import Support
from .._pieces import OutOfTime
from . import inner_halfspace, projected
from .ending import Ending, describe, relative_gap
from .inner_halfspace import KEPT, MOST_SCANS, Empty


def work(pair: Pair, tighten: bool) -> int:
    """A fit to measured times: a share of the facets each take a support LP."""
    if not tighten:
        return inner_halfspace.work(pair)
    return 4 * inner_halfspace.work(pair) + 2500 * pair.rank**3 * _scan.facet_pairs(pair)


class OuterHalfspace:
    """Keeps the normals, so it can follow a pair from one subtrahend to the next."""

    def __init__(self, pair: Pair, tighten: bool, controls: Controls) -> None:
        _scan.require_facets(pair, work(pair, tighten), controls, inner_halfspace.ADVICE)
        self.pair, self.tighten, self.facets = pair, tighten, Facets(pair)
        self.support: Support | None = None
        self.method = "halfspace" if tighten else "coarse"
        few = _scan.facet_pairs(pair) <= KEPT
        self.pool = _scan.keep_all(self.facets, controls) if few else Pool(self.facets)

    def solve(
        self, controls: Controls, removed: NDArray[np.bool_] | None, budget: float = math.inf
    ) -> Ending:
        """`budget` limits the operations spent on support LPs, whose number no size predicts."""
        pair = self.pair
        self.budget, self.support = budget, None
        self.controls, self.removed, self.size = controls, removed, 1 + pair.inflation
        self.empty_below = pair.inflation - pair.margin * self.size
        self.best, self.stretch = np.full(pair.count, self.size), 0.0
        self.bound = 0.0
        try:
            if self.pool.refresh(pair) < -pair.margin:
                raise Empty
            outcome = self._over_pool() if self.pool.complete else self._over_scans()
        except Empty:
            return EMPTY, Info(self.method)
        except OutOfTime:
            outcome = Outcome.PAUSED
        info = describe(self.method, outcome, self._gap(), controls)
        if self.support and self.support.budget < 0 and outcome == Outcome.PAUSED:
            info = info._replace(status="budget")
        return pair.accept(self.best, True, 0, self.stretch), info

    def _value(self) -> float:
        return float((self.best + self.stretch) @ self.pair.weights)

    def _gap(self) -> float:
        return relative_gap(self.bound, self._value())

    def _near_enough(self) -> bool:
        return self.controls.gap > 0 and self._gap() <= self.controls.gap

    def _offer(self, factors: Array, stretch: float, final: bool = False) -> None:
        if final or (factors + stretch) @ self.pair.weights < self._value():
            self.best, self.stretch = factors, stretch

    def _new_support(self, pool: Pool, scan: Callable[[Array], bool] | None) -> Support:
        self.support = Support(pool, scan, self.controls.deadline, self.budget)
        return self.support

    def _new_lp(self, pool: Pool, support: Support | None) -> Enclosure:
        lp = Enclosure(self.pair, pool, support)
        for generator in np.flatnonzero(self.removed) if self.removed is not None else ():
            lp.avoid(int(generator))
        return lp

    def _over_pool(self) -> Outcome:
        pool = self.pool.copy(self.size)
        support = self._new_support(self.pool.copy(self.size), None) if self.tighten else None
        lp = self._new_lp(pool, support)
        outcome = lp.clear(pool, self.controls.deadline, self.controls.gap)
        self.bound = lp.bound
        self._offer(lp.sizes() / self.pair.lengths, lp.shortfall, outcome == Outcome.OPTIMAL)
        return Outcome.FAILED if support and support.failed else outcome

    def _scan(self, test: Test, vector: Array, cutoff: float) -> _scan.Pricing:
        scan = _scan.price(
            self.facets, test, vector, self.controls, cutoff, self.size, self.empty_below
        )
        if scan.lowest < self.empty_below:
            raise Empty
        return scan

    def _pool_of(self, normals: Array) -> Pool:
        pool = Pool(self.facets, self.size)
        pool.add(normals)
        return pool

    def _over_scans(self) -> Outcome:
        if self.controls.deadline < math.inf:
            self._offer(*projected.factors(self.pair))
        outcome = self._coarse_scans()
        return self._tight_scans() if self.tighten and outcome == Outcome.OPTIMAL else outcome

    def _coarse_scans(self) -> Outcome:
        pool = Pool(self.facets, self.size)
        lp = self._new_lp(pool, None)
        for _ in range(MOST_SCANS):
            scan = self._scan(Test.COVERS, lp.sizes(), PRICE * self.size)
            met = scan.worst <= 2 * PRICE * self.size
            self._offer(lp.sizes() / self.pair.lengths, scan.worst, met)
            if met:
                return Outcome.OPTIMAL
            if self._near_enough():
                return Outcome.PAUSED
            pool.add(scan.normals)
            outcome = lp.clear(pool, self.controls.deadline)
            if outcome != Outcome.OPTIMAL:
                return outcome
            self.bound = 0.0 if self.tighten else lp.bound
        return Outcome.FAILED

    def _tight_scans(self) -> Outcome:
        """Facets stream past the LP in chunks, until a whole pass leaves it unchanged."""
        known = self._pool_of(self._scan(Test.INSIDE, self.pair.lengths, 0).normals)

        def cut_off(point: Array) -> bool:
            normals = self._scan(Test.POINT, point, 1).normals
            known.add(normals)
            return len(normals) > 0

        support = self._new_support(known, cut_off)
        lp, total = (
            self._new_lp(Pool(self.facets, self.size), support),
            _scan.facet_pairs(self.pair),
        )
        for _ in range(MOST_SCANS):
            before, shortfall = lp.additions, 0.0
            outcome = lp.clear(known.copy(self.size), self.controls.deadline)
            for start in range(0, total, KEPT):
                self.bound = lp.bound
                if outcome != Outcome.OPTIMAL or self._near_enough():
                    return Outcome.PAUSED if outcome == Outcome.OPTIMAL else outcome
                stop = min(start + KEPT, total)
                normals = self.facets.price(Test.COVERS, lp.sizes(), self.size, 0, 1, start, stop)[
                    3
                ]
                outcome = lp.clear(self._pool_of(normals), self.controls.deadline)
                shortfall = max(shortfall, lp.shortfall)
            if lp.additions == before and outcome == Outcome.OPTIMAL:
                self._offer(lp.sizes() / self.pair.lengths, shortfall, True)
                return Outcome.FAILED if support.failed else outcome
        return Outcome.FAILED
