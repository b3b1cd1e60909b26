"""Take a loaded pair to a method, and on to a stronger one where "auto" asks for it."""

import math

import numpy as np

from .. import _scan
from .._info import Info
from .._kernels.constants import EMPTY, FOUND, NO_FORM, NOTHING
from .._kernels.pair import Pair
from .._pieces import OutOfTime
from ..sets.zonotope import Zonotope
from . import aligned, choice, inner_halfspace, largest_volume, projected, removal
from .ending import CLOSED_FORM, Ending
from .inner_halfspace import InnerHalfspace
from .options import GEOMETRIC, Request
from .outer_halfspace import OuterHalfspace

FAST = Info("fast", "complete", None)
PROJECTED = Info("projected", "complete", None)


def takes_closed_form(pair: Pair, request: Request) -> bool:
    """Whether the exact difference, where a formula gives it, is what this request is after."""
    if request.method in ("auto", "closed_form", "fast", "projected") or pair.count <= pair.rank:
        return True
    geometric = isinstance(request.objective, str) and request.objective in GEOMETRIC
    return pair.rank == 1 or (geometric and request.method not in ("coarse", "reduced"))


def fast(pair: Pair, deadline: float) -> Ending:
    status, late = pair.fast(deadline)
    return status, FAST._replace(status="time_limit") if late else FAST


class Solver:
    """The methods that need only the pair. It keeps what they can use again."""

    __slots__ = ("_inner", "_outer", "pair", "whole")

    def __init__(self, pair: Pair, whole: int = inner_halfspace.WHOLE) -> None:
        self.pair, self.whole = pair, whole
        self._inner: InnerHalfspace | None = None
        self._outer: OuterHalfspace | None = None

    def solve(self, request: Request) -> Ending:
        pair, method = self.pair, request.method
        if takes_closed_form(pair, request):
            status = pair.closed_form(request.outer)
            if status != NO_FORM and (status != NOTHING or pair.count <= pair.rank):
                return status, CLOSED_FORM
            if method == "closed_form":
                if status == NOTHING:
                    return status, CLOSED_FORM
                raise ValueError(
                    "method='closed_form' needs at most two dimensions, a parallelotope minuend or "
                    "aligned generators; use method='auto'"
                )
        if method != "auto":
            return self._run(method, request)
        method = choice.pick(pair, request)
        return (
            self._run(method, request)
            if method in ("halfspace", "coarse")
            else self._escalate(method, request)
        )

    def _run(self, method: str, request: Request) -> Ending:
        pair, controls = self.pair, request.controls
        if method == "fast":
            return fast(pair, controls.deadline)
        if method == "projected":
            factors, stretch = projected.factors(pair)
            return pair.accept(factors, True, 0, stretch), PROJECTED
        if method == "aligned":
            return aligned.outer(pair, controls) if request.outer else aligned.inner(pair, controls)
        if request.outer:
            tighten = method == "halfspace"
            if self._outer is None or self._outer.tighten != tighten:
                self._outer = OuterHalfspace(pair, tighten, controls)
            removed = removal.removable(pair, controls) if request.remove_generators else None
            budget = choice.BUDGET if request.method == "auto" else math.inf
            return self._outer.solve(controls, removed, budget)
        if self._inner is None:
            self._inner = InnerHalfspace(pair, controls, self.whole)
        removed = removal.removable(pair, controls) if request.remove_generators else None
        if request.wants("volume"):
            keep = np.ones(pair.count) if removed is None else np.where(removed, 0.0, 1.0)
            return largest_volume.solve(self._inner, keep, controls)
        if removed is not None:
            return self._inner.solve_without(removed, controls)
        return self._inner.solve(controls)

    def _escalate(self, method: str, request: Request) -> Ending:
        """Run a method without facets. Where one scan is affordable, it decides emptiness."""
        pair, controls = self.pair, request.controls
        if method == "fast" and pair.count * pair.sub_count > choice.FAST_ENTRIES:
            status, info = self._fast_on_reduced(request)
        else:
            status, info = self._run(method, request)
        if status == NOTHING and not info.stopped_early:
            following = choice.stronger(pair, method, controls)
            if following is not None:
                status, info = self._run(following, request)
        doubtful = request.outer or status == NOTHING
        if not doubtful or info.stopped_early or not choice.can_scan(pair, controls):
            return status, info
        try:
            lowest = _scan.lowest_slack(pair, controls)
        except OutOfTime:
            return status, info._replace(status="time_limit")
        if lowest < -pair.margin:
            return EMPTY, Info("halfspace")
        if request.outer:
            return status, info
        factors = np.full(pair.count, max(lowest, 0))
        status = pair.accept(factors, False, 0, max(-lowest, 0) + pair.scan_error)
        return status, Info("uniform_shrink", "complete", None)

    def _fast_on_reduced(self, request: Request) -> Ending:
        """The fast method holds p x s matrices, so a huge subtrahend is first enclosed."""
        pair = self.pair
        origin = np.zeros(pair.rank)
        order = max(choice.FAST_ENTRIES / pair.count / pair.rank, 1)
        part = _scan.frame_of(Zonotope(origin, pair.whitened))
        part.weigh(pair.weights)
        if part.load(Zonotope(origin, pair.sub).reduce(order, "pca")) == EMPTY:
            return NOTHING, FAST
        status, info = fast(part, request.controls.deadline)
        if status == FOUND:
            factors = np.append(part.factors, 0)[part.groups]
            status = pair.accept(factors, False, part.unpaid)
        return status, info
