"""The inner difference of only a part of the minuend (HC-r in the paper).

If the longest generators alone hold the subtrahend, the others can be added to their difference
unchanged.
"""

import numpy as np

from .. import _scan
from .._checks import Array
from .._controls import Controls
from .._info import Info
from .._kernels.constants import EMPTY, FOUND, NOTHING, TOUCH
from .._kernels.pair import Pair
from .._pieces import OutOfTime
from ..sets.zonotope import Zonotope
from . import aligned, inner_halfspace
from .ending import Ending
from .inner_halfspace import InnerHalfspace
from .options import Request

# The share of the chosen part that must be left over. A part that only just holds the subtrahend,
# as the paper allows, loses nearly all of itself.
SPARE = 0.3


def _first_guess(pair: Pair, order: Array, subtrahend: Zonotope, threshold: float) -> int:
    """Algorithm 1's first loop: enough generators that the subtrahend's box is a small share."""
    radii = np.zeros((pair.count + 1, subtrahend.dim))
    np.add.at(radii, pair.groups, np.abs(pair.minuend.generators).T)
    needed = np.abs(subtrahend.generators).sum(axis=1)
    enough = np.all(needed <= min(threshold, 1e9) * np.cumsum(radii[order], axis=0), axis=1)  # type: ignore[index]
    return int(enough.argmax()) + 1 if enough.any() else pair.count


def _has_room(part: Pair, controls: Controls) -> bool:
    if part.count == 0:
        return True
    _scan.require_facets(part, inner_halfspace.work(part), controls, 'Use method="auto"')
    try:
        return _scan.lowest_slack(part, controls) >= SPARE
    except OutOfTime:
        return False


def _solve_part(part: Pair, controls: Controls) -> Ending:
    status = part.closed_form(False)
    if status in (FOUND, EMPTY):
        return status, Info("reduced")
    return InnerHalfspace(part, controls).solve(controls)


def solve(pair: Pair, subtrahend: Zonotope, request: Request) -> Ending:
    controls, whitened, weights = request.controls, pair.whitened, pair.weights
    fallback = aligned.fast_factors(pair, controls) if controls.deadline < np.inf else None
    fallback_error = pair.unpaid
    order = np.argsort(-(weights if request.wants("length") else pair.lengths), kind="stable")
    origin = np.zeros(pair.rank)
    sub = Zonotope(origin, pair.sub)
    for count in range(_first_guess(pair, order, subtrahend, request.threshold), pair.count):  # type: ignore[arg-type]
        chosen = order[:count]
        part = Pair(Zonotope(origin, whitened[:, chosen]))
        part.weigh(weights[chosen])
        if part.load(sub) != EMPTY and _has_room(part, controls):
            status, info = _solve_part(part, controls)
            if status == FOUND:
                factors = np.ones(pair.count)
                factors[chosen] = np.where(
                    part.groups >= 0, np.append(part.factors, 0)[part.groups], 0
                )
                # A flat part may have left a little of the subtrahend outside its span.
                error = part.unpaid + (
                    16 * TOUCH * pair.lengths.sum() if part.rank < pair.rank else 0
                )
                if pair.accept(factors, False, error) == FOUND:
                    return FOUND, info._replace(method="reduced")
        if controls.late():
            status = NOTHING if fallback is None else pair.accept(fallback, False, fallback_error)
            return status, Info("reduced", "time_limit", 1.0)
    status, info = _solve_part(pair, controls)
    return status, info._replace(method="reduced")
