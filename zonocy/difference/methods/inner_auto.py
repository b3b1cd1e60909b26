"""The inner default: the tightest method that fits the budget, unless a cheap one leaves next to
nothing to gain, and a stronger one if it fails.
"""

import math
from dataclasses import replace
from typing import ClassVar

import numpy as np

from ..._base.info import Info, Status
from ..._base.limits import Controls
from ..._base.tolerances import DEFAULT_GAP, THIN
from ..._facets import scan
from ..._facets.pieces import OutOfTime
from ..._frame.frame import Frame, Weights
from ..._frame.pair import Pair
from ..._frame.solution import Solution
from ..._lp.aligned import mean_width_gap
from ..._lp.separation import proves_empty
from .auto import Auto
from .base import Method, Request, relative_gap
from .inner_aligned import GAP_GAIN, InnerAligned, starts_cheaply, support_work
from .inner_fast import Fast
from .inner_halfspace import MAX_STORED, InnerHalfspace
from .inner_vertices import InnerVertices

LEAST_GAIN = 0.005  # of the objective: "vertices" is not tried for less
VERTICES_SHARE = 0.4  # of the budget, at most, for "vertices" to improve on a result
SMALL_WORK = 6e5  # up to which "halfspace" takes under 0.1 ms, and is not worth avoiding
LARGE_WORK = 2e8  # from which "aligned" stops at DEFAULT_GAP


def _found_nothing(solution: Solution) -> bool:
    return solution.status == Status.NOT_FOUND and solution.info.status != "time_limit"


class InnerAuto(Auto):
    options = InnerHalfspace.options
    candidates: ClassVar[tuple[type[Method], ...]] = InnerHalfspace, InnerAligned, Fast
    tries_vertices: ClassVar[bool] = True

    def __init__(self, frame: Frame, weights: Weights, prepared: bool) -> None:
        super().__init__(frame, weights, prepared)
        # A re-solve over kept facets costs about as little as the attempt to avoid it.
        self._keeps_facets = (
            prepared and math.comb(frame.count, max(frame.rank - 1, 0)) <= MAX_STORED
        )

    def first_choice(self, pair: Pair, request: Request) -> type[Method]:
        chosen = self.choose(pair, request)
        if chosen is InnerHalfspace:
            return chosen if self._without_scan(pair, request) is None else InnerAligned
        return InnerAligned if self._stops_at_gap(pair, request.controls) else chosen

    def solve(self, pair: Pair, request: Request) -> Solution:
        chosen, controls = self.choose(pair, request), request.controls
        if chosen is InnerHalfspace:
            early = None if self._keeps_facets else self._without_scan(pair, request)
            return early or self.instance(chosen).solve(pair, request)
        if self._stops_at_gap(pair, controls):
            solution = self._aligned_to_gap(pair, request, chosen is InnerAligned)
        elif chosen is Fast:
            solution = self.instance(Fast).solve_in_bounded_memory(pair, request)
        else:
            solution = self.instance(chosen).solve(pair, request)
        if not _found_nothing(solution):
            return self._or_vertices(solution, pair, request)
        if proves_empty(pair, controls):
            return Solution(Status.EMPTY, solution.info._replace(status="complete"))
        for stronger in self.candidates[: self.candidates.index(chosen)]:
            if self.within_budget(stronger.work(pair), controls, 2):
                solution = self.instance(stronger).solve(pair, request)
                break
        if solution.info.method != InnerHalfspace.name:
            solution = self._or_vertices(solution, pair, request)
        if not (_found_nothing(solution) and self.within_budget(scan.scan_work(pair), controls)):
            return solution
        try:
            return _uniform_shrink(pair, scan.lowest_slack(pair, controls))
        except OutOfTime:
            return Solution(Status.NOT_FOUND, solution.info._replace(status="time_limit"))

    def _without_scan(self, pair: Pair, request: Request) -> Solution | None:
        """The result of "aligned" if it can stand in for that of "halfspace"."""
        work = InnerHalfspace.work(pair)
        if (
            work <= SMALL_WORK
            or not request.wants("balanced")
            or request.remove_generators
            or support_work(pair) > 10 * work  # its first round takes a twentieth of that
        ):
            return None
        master_fits = InnerAligned.work(pair) <= 4 * work
        found = self.instance(InnerAligned).if_sufficient(pair, request.controls, master_fits)
        # A thin result needs the facets, to be rounded without loss.
        if found is None or self.frame.inscribed_radius(found.factors) < THIN:
            return None
        return found

    def _stops_at_gap(self, pair: Pair, controls: Controls) -> bool:
        """Whether "aligned" is costly, and fits the budget or at least starts well within it."""
        work = InnerAligned.work(pair)
        if work < LARGE_WORK or pair.support_order != 1:
            return False
        return self.within_budget(support_work(pair) if starts_cheaply(pair) else work, controls)

    def _aligned_to_gap(self, pair: Pair, request: Request, master_fits: bool) -> Solution:
        aligned, given = self.instance(InnerAligned), request.controls
        controls = replace(given, gap=given.gap or DEFAULT_GAP)
        if master_fits:
            solution = aligned.solve(pair, replace(request, controls=controls))
        else:
            solution = aligned.without_master(pair, controls)
        if solution.info.status == "gap" and not (solution.info.gap or 0) <= given.gap:
            solution.info = solution.info._replace(status="budget")
        return solution

    def _or_vertices(self, solution: Solution, pair: Pair, request: Request) -> Solution:
        """Go on with "vertices" if it fits the budget, and may win back enough of the minuend."""
        controls, least_gain = request.controls, max(LEAST_GAIN, request.controls.gap)
        is_bounded = solution.status == Status.OK and request.wants("balanced")
        if is_bounded and mean_width_gap(pair, solution) <= least_gain:
            return solution
        work = InnerVertices.work(pair)
        if not (self.tries_vertices and self.within_budget(work, controls, 2)) or controls.late():
            return solution
        vertices, before = self.instance(InnerVertices), solution.info
        if solution.status == Status.OK:
            removed = relative_gap(vertices.value(solution), self.weights.array.sum())
            worth = VERTICES_SHARE * vertices.budget * min(GAP_GAIN * removed, 1)
            if removed <= least_gain or work > worth:
                return solution
        vertices.budget *= 2  # the estimate has chosen it; this only ends unusually long runs
        improved = vertices.improve(solution, pair, controls)
        if improved is solution:
            solution.info = before
        return improved


def _uniform_shrink(pair: Pair, lowest_slack: float) -> Solution:
    """The largest multiple of the minuend that fits in the difference."""
    if lowest_slack < -pair.emptiness_margin:
        return Solution(Status.EMPTY, Info("halfspace"))
    return Solution.of(
        np.full(pair.frame.count, max(lowest_slack, 0)),
        Info("uniform_shrink", "complete", None),
        residual=0,
        overshoot=max(-lowest_slack, 0) + pair.slack_error,
    )


METHOD = InnerAuto
