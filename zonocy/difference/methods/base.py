"""What a method is given, and what it provides."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, SupportsFloat

import numpy as np

from ..._base.checks import Array
from ..._base.info import Info, Status
from ..._base.limits import DEFAULT, Controls
from ..._base.tolerances import TOUCH
from ..._frame.frame import Frame, Weights
from ..._frame.pair import Pair
from ..._frame.parts import parts_of
from ..._frame.solution import Solution

Objective = str | Array

# Groups of options, for a method to state which it takes.
STOPPING = frozenset({"time_limit", "gap"})
SCANNING = frozenset({"threads", "executor", "progress", "max_work"})


@dataclass(frozen=True, slots=True)
class Request:
    """The checked arguments of one call."""

    outer: bool
    method: "type[Method]"
    objective: Objective = "balanced"
    remove_generators: bool = False
    threshold: float = 0.3
    order: float = 2.0
    controls: Controls = DEFAULT

    def wants(self, *objectives: str) -> bool:
        return isinstance(self.objective, str) and self.objective in objectives


class Method:
    """One method for one minuend and objective. It may keep what later subtrahends can use."""

    name: ClassVar[str]
    options: ClassVar[frozenset[str]]  # "objective", and "weights" and "volume" for those values
    gives_factors: ClassVar[bool] = True  # whether `PreparedMinuend.inner_factors` can use it
    # Whether it may spend long in one native call that takes no lock, for Ctrl-C's sake.
    runs_in_background: ClassVar[bool] = False
    splits: ClassVar[bool] = True  # whether it works part by part on a decoupled minuend
    resolves: ClassVar[bool] = False  # whether a `Resolver` gives its results
    always_closed_form: ClassVar[bool] = False  # else `wants_closed_form` decides
    has_rival: ClassVar[bool] = False  # whether `better_of_rival` sees each sound solution
    # From the minuend and the request, another zonotope whose generators the factors multiply.
    enclose: ClassVar[Any] = None
    weigh: ClassVar[Any] = Weights  # from the frame and the objective

    budget: float = math.inf  # the operations after which it stops with what it has
    share = 1.0  # of the budget of "auto", for a part of a minuend
    _parts: "list[Method] | None" = None

    def __init__(self, frame: Frame, weights: Weights, prepared: bool) -> None:
        self.frame, self.weights, self.prepared = frame, weights, prepared

    def for_parts(self) -> "list[Method]":
        """The same method for each part of a decoupled minuend."""
        if self._parts is None:
            parts = parts_of(self.frame)
            costly = sum(2 < part.frame.rank < part.frame.count for part in parts)
            methods = [
                type(self)(p.frame, Weights(p.frame, self.weights.array[p.columns]), self.prepared)
                for p in parts
            ]
            for method in methods:
                method.share = 1 / max(costly, 1)
            self._parts = methods
        return self._parts

    @staticmethod
    def work(pair: Pair) -> int:
        """An estimate of the operations of `solve`, from the sizes alone."""
        return 0

    def wants_closed_form(self, pair: Pair, request: Request) -> bool:
        """Whether the exact difference, where a formula gives it, is this method's optimum.

        It is for an objective that grows with the set, and for any on a parallelotope.
        """
        return is_parallelotope(self.frame) or request.wants("balanced", "length", "volume")

    def choose(self, pair: Pair, request: Request) -> "type[Method]":
        """The method that does the work."""
        return type(self)

    def solve(self, pair: Pair, request: Request) -> Solution:
        raise NotImplementedError

    def better_of_rival(self, solution: Solution, pair: Pair, request: Request) -> Solution:
        return solution


def is_parallelotope(frame: Frame) -> bool:
    return frame.count <= frame.rank or frame.rank == 1


def describe(method: str, outcome: Status, gap: float, controls: Controls) -> Info:
    if outcome == Status.OK:
        return Info(method)
    status = controls.why_stopped() if outcome == Status.STOPPED_EARLY else "fallback"
    if status == "gap" and controls.gap == 0:
        status = "budget"
    return Info(method, status, min(max(float(gap), 0.0), 1.0))


def weaker(first: Info, second: Info) -> Info:
    """What can be said of the product of two results."""
    exact_first = ("closed_form", "halfspace", "coarse", "aligned", second.method, first.method)
    method = max(first.method, second.method, key=exact_first.index)
    gap = None if first.gap is None or second.gap is None else max(first.gap, second.gap)
    return Info(method, second.status if first.status == "complete" else first.status, gap)


def relative_gap(smaller: SupportsFloat, larger: SupportsFloat) -> float:
    return 1 - float(smaller) / float(larger) if float(larger) > 0 else 0.0


def from_other_frame(inner: Pair, solution: Solution) -> Solution:
    """For a minuend made of generators in another frame: their inner factors in that one."""
    if solution.status != Status.OK:
        return Solution(Status.NOT_FOUND, solution.info)
    frame = inner.frame
    # Its frame stretches the other one, so the ball of its errors is no larger there.
    residual = solution.residual + inner.inflation
    if frame.rank < frame.minuend.dim:  # a little of the subtrahend may lie outside its span
        residual += 16 * TOUCH * (frame.count * frame.minuend.dim) ** 0.5
    factors = np.append(solution.factors, 0)[frame.groups]
    residual += solution.overshoot * frame.count**0.5
    return Solution.of(factors, solution.info, residual=residual)


class Search(NamedTuple):
    sizes: Array | None  # the best that fit every facet
    overshoot: float  # the multiple of the minuend by which they may still stick out
    gap: float
    outcome: Status


class Empty(Exception):
    """A facet proved that the difference is empty."""
