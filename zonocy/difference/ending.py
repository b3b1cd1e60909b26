"""How a method ends, and the set that this stands for."""

from typing import SupportsFloat

from .._controls import Controls
from .._info import Info
from .._kernels.constants import EMPTY, FOUND
from .._kernels.pair import Pair
from .._lp.glpk import Outcome
from ..sets.empty import EmptySet
from ..sets.zonotope import Zonotope

Ending = tuple[int, Info]  # FOUND, EMPTY or NOTHING, and how it came to that

CLOSED_FORM = Info("closed_form")


def describe(method: str, outcome: Outcome, gap: float, controls: Controls) -> Info:
    if outcome == Outcome.OPTIMAL:
        return Info(method)
    status = controls.why_stopped() if outcome == Outcome.PAUSED else "fallback"
    return Info(method, status, min(max(float(gap), 0.0), 1.0))


def relative_gap(smaller: SupportsFloat, larger: SupportsFloat) -> float:
    return 1 - float(smaller) / float(larger) if float(larger) > 0 else 0.0


def empty(dim: int, proven: bool, info: Info | None) -> EmptySet:
    result = EmptySet(dim, proven)
    result._info = info
    return result


def to_set(pair: Pair, ending: Ending) -> Zonotope | EmptySet:
    status, info = ending
    if status == FOUND:
        return pair.build(Zonotope, info)
    return empty(pair.minuend.dim, status == EMPTY, info)
