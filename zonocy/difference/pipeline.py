"""The way of every inner and outer difference: check, frame, method, round, result."""

import math
from typing import Any

from .._base.limits import DEFAULT, interruptible
from .._formulas.closed_form import CLOSED_FORM, closed_form
from .._frame.frame import Frame, frame_of
from .._frame.pair import Pair
from .._frame.result import zonotope_of
from .._frame.rounding import rounded
from .._frame.solution import Solution, Verdict
from ..sets.empty import EmptySet, empty_result
from ..sets.zonotope import Zonotope
from . import operands
from .methods.base import Method, Request

FOUND, EMPTY, NOT_FOUND = Verdict

# Beyond this, one matrix product can outlast a user's patience with Ctrl-C.
MANY_DIMENSIONS = 200


def difference(minuend: Any, subtrahend: Any, request: Request) -> Zonotope | EmptySet:
    """One call. A prepared minuend calls `prepare` once, and `subtract` many times."""
    if not (isinstance(minuend, Zonotope) and isinstance(subtrahend, Zonotope)):
        return operands.without_zonotopes(minuend, subtrahend)
    if (
        minuend.dim > MANY_DIMENSIONS
        and request.method.runs_in_background
        and request.controls is DEFAULT
    ):
        return interruptible(
            lambda: subtract(prepare(minuend, request), subtrahend, request), math.inf
        )
    return subtract(prepare(minuend, request), subtrahend, request)


def prepare(minuend: Zonotope, request: Request, shared: Frame | None = None) -> Method:
    """What is fixed for a minuend. `shared` is its frame, if it is a prepared one."""
    method = request.method
    minuend = method.minuend(minuend, request)
    frame = shared if shared is not None and shared.minuend is minuend else frame_of(minuend)
    return method(frame, method.weigh(frame, request.objective), shared is not None)


def subtract(method: Method, subtrahend: Zonotope, request: Request) -> Zonotope | EmptySet:
    pair = Pair(method.frame, subtrahend)
    solution = solve(method, pair, request)
    if solution.verdict is FOUND:
        return zonotope_of(Zonotope, pair, solution)
    return empty_result(subtrahend.dim, solution.verdict is EMPTY, solution.info)


def solve(method: Method, pair: Pair, request: Request) -> Solution:
    """Sound factors: from a closed form where that is the method's optimum, else its own."""
    wants_closed_form = method.wants_closed_form(pair, request)
    if pair.sticks_out:
        return Solution(EMPTY, CLOSED_FORM)
    exact = closed_form(pair, request.outer) if wants_closed_form else None
    if exact is not None and rounded(pair, exact, request.outer).verdict is not NOT_FOUND:
        return exact
    if exact is not None and method.frame.count <= method.frame.rank:
        return exact  # no other method can do better on a parallelotope
    return rounded(pair, method.solve(pair, request), request.outer)
