"""The outer difference over all facets: HC-co, and HC-o, which first tightens their offsets.

References
----------
M. Althoff, "On Computing the Minkowski Difference of Zonotopes", arXiv:1512.02794.
"""

import math
from collections.abc import Callable

import numpy as np

from ..._base.checks import Array
from ..._base.info import Info, Status
from ..._base.tolerances import FEASIBILITY
from ..._facets import scan
from ..._facets.facets import Facets
from ..._facets.neighbours import scattered, violated_neighbours
from ..._facets.pieces import OutOfTime
from ..._facets.pool import Pool
from ..._facets.violations import Pricing, Test
from ..._frame.pair import Pair
from ..._frame.solution import Solution
from ..._lp.enclosure import Enclosure
from ..._lp.support import Support
from . import removal
from .base import SCANNING, STOPPING, Empty, Method, Request, describe, if_optimal, relative_gap
from .inner_halfspace import ADVICE, MAX_ROUNDS, MAX_STORED, InnerHalfspace
from .outer_projected import project


class OuterHalfspace(Method):
    """Keeps the normals from one subtrahend to the next."""

    name = "halfspace"
    options = SCANNING | STOPPING | {"objective", "weights", "remove_generators"}
    scope = "parts"
    prefers_closed_form = if_optimal
    tighten, started = True, False

    @staticmethod
    def work(pair: Pair) -> int:
        """A fit to measured times: a share of the facets each take a support LP."""
        return 4 * InnerHalfspace.work(pair) + 600 * pair.frame.rank**3 * scan.facet_pairs(pair)

    def solve(self, pair: Pair, request: Request) -> Solution:
        controls, self.pair = request.controls, pair
        if not self.started:
            scan.require_facets(pair, self.work(pair), controls, ADVICE)
            self.facets = Facets(pair)
            few = scan.facet_pairs(pair) <= MAX_STORED
            self.pool = scan.keep_all(self.facets, controls) if few else Pool(self.facets)
            self.started = True
        removed = removal.removable(pair, controls) if request.remove_generators else None
        self.support: Support | None = None
        self.controls, self.removed, self.scale = controls, removed, 1 + pair.inflation
        self.empty_below = pair.inflation - pair.emptiness_margin * self.scale
        self.best, self.overshoot = np.full(pair.frame.count, self.scale), 0.0
        self.bound = 0.0
        try:
            if self.pool.refresh(pair) < -pair.emptiness_margin:
                raise Empty
            outcome = self._solve_stored() if self.pool.complete else self._solve_by_scans()
        except Empty:
            return Solution(Status.EMPTY, Info(self.name))
        except OutOfTime:
            outcome = Status.STOPPED_EARLY
        info = describe(self.name, outcome, self._gap(), controls)
        if self.support and self.support.budget < 0 and outcome == Status.STOPPED_EARLY:
            info = info._replace(status="budget")
        return Solution.of(self.best, info, residual=0, overshoot=self.overshoot)

    def _value(self) -> float:
        return float((self.best + self.overshoot) @ self.weights.array)

    def _gap(self) -> float:
        return relative_gap(self.bound, self._value())

    def _within_gap(self) -> bool:
        return self.controls.gap > 0 and self._gap() <= self.controls.gap

    def _update_best(self, factors: Array, overshoot: float, final: bool = False) -> None:
        if final or (factors + overshoot) @ self.weights.array < self._value():
            self.best, self.overshoot = factors, overshoot

    def _new_support(self, pool: Pool, scan: Callable[[Array], bool] | None) -> Support:
        self.support = Support(pool, scan, self.controls.deadline, self.budget)
        return self.support

    def _new_lp(self, pool: Pool, support: Support | None) -> Enclosure:
        lp = Enclosure(self.weights, pool, support)
        for generator in np.flatnonzero(self.removed) if self.removed is not None else ():
            lp.avoid(int(generator))
        return lp

    def _solve_stored(self) -> Status:
        pool = self.pool.copy(self.scale)
        support = self._new_support(self.pool.copy(self.scale), None) if self.tighten else None
        lp = self._new_lp(pool, support)
        outcome = lp.clear(pool, self.controls.deadline, self.controls.gap)
        self.bound = lp.bound
        self._update_best(lp.sizes() / self.pair.frame.lengths, lp.shortfall, outcome == Status.OK)
        return Status.NOT_FOUND if support and support.failed else outcome

    def _scan(self, test: Test, vector: Array, cutoff: float) -> Pricing:
        found = scan.price(
            self.facets, test, vector, self.controls, cutoff, self.scale, self.empty_below
        )
        if found.lowest < self.empty_below:
            raise Empty
        return found

    def _pool_of(self, normals: Array) -> Pool:
        pool = Pool(self.facets, self.scale)
        pool.add(normals)
        return pool

    def _solve_by_scans(self) -> Status:
        if self.controls.deadline < math.inf:
            projected = project(self.pair)
            self._update_best(projected.factors, projected.overshoot)
        outcome = self._coarse_scans()
        return self._tight_scans() if self.tighten and outcome == Status.OK else outcome

    def _coarse_scans(self) -> Status:
        pool = Pool(self.facets, self.scale)
        lp = self._new_lp(pool, None)
        nearby = scattered(self.frame.count, self.frame.rank)
        for _ in range(MAX_ROUNDS):
            normals, worst = violated_neighbours(
                self.facets, Test.COVERS, lp.sizes(), self.scale, nearby
            )
            before = lp.additions
            pool.add(normals)
            if pool.lowest < self.empty_below:
                raise Empty
            outcome = lp.clear(pool, self.controls.deadline, 0, len(normals) == 0)
            if outcome != Status.OK:
                return outcome
            self.bound, nearby = 0.0 if self.tighten else lp.bound, lp.binding(pool)
            value = lp.sizes() / self.frame.lengths @ self.weights.array
            above_gap = worst * self.weights.array.sum() > self.controls.gap / 2 * value
            if lp.additions > before and above_gap:
                continue
            found = self._scan(Test.COVERS, lp.sizes(), FEASIBILITY * self.scale)
            met = found.worst <= 2 * FEASIBILITY * self.scale
            self._update_best(lp.sizes() / self.pair.frame.lengths, found.worst, met)
            if met:
                return Status.OK
            if self._within_gap():
                return Status.STOPPED_EARLY
            pool.add(found.normals)
            outcome = lp.clear(pool, self.controls.deadline, 0, False)
            if outcome != Status.OK:
                return outcome
            nearby = lp.binding(pool)
        return Status.NOT_FOUND

    def _tight_scans(self) -> Status:
        """Check the facets in chunks, until a whole pass adds no row to the LP."""
        known = self._pool_of(self._scan(Test.INSIDE, self.pair.frame.lengths, 0).normals)

        def cut_off(point: Array) -> bool:
            normals = self._scan(Test.POINT, point, 1).normals
            known.add(normals)
            return len(normals) > 0

        support = self._new_support(known, cut_off)
        lp = self._new_lp(Pool(self.facets, self.scale), support)
        total = scan.facet_pairs(self.pair)
        for _ in range(MAX_ROUNDS):
            before, shortfall = lp.additions, 0.0
            outcome = lp.clear(known.copy(self.scale), self.controls.deadline)
            for start in range(0, total, MAX_STORED):
                self.bound = lp.bound
                if outcome != Status.OK or self._within_gap():
                    return Status.STOPPED_EARLY if outcome == Status.OK else outcome
                stop = min(start + MAX_STORED, total)
                found = self.facets.price(Test.COVERS, lp.sizes(), self.scale, 0, 1, start, stop)
                outcome = lp.clear(self._pool_of(found.normals), self.controls.deadline)
                shortfall = max(shortfall, lp.shortfall)
            if lp.additions == before and outcome == Status.OK:
                self._update_best(lp.sizes() / self.pair.frame.lengths, shortfall, True)
                return Status.NOT_FOUND if support.failed else outcome
        return Status.NOT_FOUND


METHOD = OuterHalfspace
