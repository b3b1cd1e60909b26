"""The rule behind method="auto". It looks at sizes only, so results repeat."""

from .. import _scan
from .._controls import Controls
from .._kernels.pair import Pair
from . import aligned, inner_halfspace, outer_halfspace
from .options import Request

BUDGET = 2e10  # operations of the chosen method: most of a second on one core
FAST_ENTRIES = 4e6  # p s, beyond which the subtrahend is reduced for the fast method


def affordable(work: int, controls: Controls, budgets: int = 1) -> bool:
    return work <= min(budgets * BUDGET, controls.max_work)


def pick(pair: Pair, request: Request) -> str:
    """The method for a pair without a closed form."""
    controls = request.controls
    if request.remove_generators or request.wants("volume"):
        return "halfspace"
    if request.outer:
        if affordable(outer_halfspace.work(pair, True), controls):
            return "halfspace"
        if affordable(outer_halfspace.work(pair, False), controls):
            return "coarse"
    elif affordable(inner_halfspace.work(pair), controls):
        return "halfspace"
    if affordable(aligned.work(pair, request.outer), controls):
        return "aligned"
    return "projected" if request.outer else "fast"


def stronger(pair: Pair, tried: str, controls: Controls) -> str | None:
    """An inner method that is worth a larger budget when `tried` has found nothing."""
    if affordable(inner_halfspace.work(pair), controls, 2):
        return "halfspace"
    if tried == "fast" and affordable(aligned.work(pair, False), controls, 2):
        return "aligned"
    return None


def can_scan(pair: Pair, controls: Controls) -> bool:
    return affordable(_scan.scan_work(pair), controls)
