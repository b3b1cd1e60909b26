"""What a method is given, and what it provides."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple, SupportsFloat

import numpy as np

from ..._base.checks import Array
from ..._base.info import Info
from ..._base.limits import DEFAULT, Controls
from ..._base.tolerances import TOUCH
from ..._frame.frame import Frame, Weights
from ..._frame.pair import Pair
from ..._frame.solution import Solution, Verdict
from ..._lp.glpk import Outcome
from ...sets.zonotope import Zonotope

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

    def __init__(self, frame: Frame, weights: Weights, prepared: bool) -> None:
        self.frame, self.weights, self.prepared = frame, weights, prepared

    @staticmethod
    def minuend(given: Zonotope, request: Request) -> Zonotope:
        """The zonotope whose generators the factors multiply."""
        return given

    @staticmethod
    def weigh(frame: Frame, objective: Objective) -> Weights:
        return Weights(frame, objective)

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


def is_parallelotope(frame: Frame) -> bool:
    return frame.count <= frame.rank or frame.rank == 1


def describe(method: str, outcome: Outcome, gap: float, controls: Controls) -> Info:
    if outcome == Outcome.OPTIMAL:
        return Info(method)
    status = controls.why_stopped() if outcome == Outcome.PAUSED else "fallback"
    return Info(method, status, min(max(float(gap), 0.0), 1.0))


def relative_gap(smaller: SupportsFloat, larger: SupportsFloat) -> float:
    return 1 - float(smaller) / float(larger) if float(larger) > 0 else 0.0


def lifted(inner: Pair, solution: Solution) -> Solution:
    """For a minuend made of generators in another frame: their inner factors in that one."""
    if solution.verdict != Verdict.FOUND:
        return Solution(Verdict.NOT_FOUND, solution.info)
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
    outcome: Outcome


class Empty(Exception):
    """A facet proved that the difference is empty."""
