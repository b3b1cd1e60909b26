"""Raghuraman and Koeln's inner difference (RK and RK-p in the paper).

The result has the generators of both operands, times factors phi. It is inner if
[minuend * phi, subtrahend * phi, subtrahend] is the minuend times a mixing whose rows sum to at
most 1. The last two blocks are parallel, so they share their columns of the mixing.
"""

import numpy as np

from .._checks import Array
from .._kernels.constants import EMPTY, FOUND, TOLERANCE
from .._kernels.pair import Pair
from .._lp.covering import Covering, cover_work
from .._lp.glpk import Outcome
from ..sets.empty import EmptySet
from ..sets.zonotope import Zonotope
from . import aligned
from .ending import CLOSED_FORM, describe, empty, relative_gap, to_set
from .options import Request


def _given_weights(minuend: Zonotope, subtrahend: Zonotope, request: Request) -> Array | None:
    """A weight for each generator of both operands; None for lengths in the frame."""
    both = np.hstack([minuend.generators, subtrahend.generators])
    if not isinstance(request.objective, str):
        if len(request.objective) != both.shape[1]:
            raise ValueError(
                f"objective must have {both.shape[1]} weights with method='containment': one for "
                "each generator of the minuend, then one for each of the subtrahend"
            )
        return request.objective
    if request.objective == "length":
        return np.linalg.norm(both / max(np.abs(both).max(initial=0), 1e-300), axis=0)
    return np.ones(both.shape[1]) if request.objective == "uniform" else None


def _most_stretch(pair: Pair, generators: Array) -> Array:
    """How far each subtrahend generator may be stretched before it leaves a flat minuend."""
    outward = pair.transform()[0][pair.rank :]
    allowed = np.abs(outward) @ np.abs(pair.minuend.generators).sum(axis=1) * TOLERANCE / 8
    outside = np.abs(outward @ generators) * generators.shape[1]
    shares = np.divide(outside, allowed[:, None], out=0 * outside, where=outside > 0)
    return 1 / np.maximum(shares.max(axis=0, initial=0), 1e-200)


def solve(
    pair: Pair, minuend: Zonotope, subtrahend: Zonotope, request: Request
) -> Zonotope | EmptySet:
    controls, count, groups = request.controls, pair.count, pair.groups
    given = _given_weights(minuend, subtrahend, request)
    if pair.load(subtrahend) == EMPTY:
        return empty(minuend.dim, True, CLOSED_FORM)
    if count == pair.rank or pair.rank == 1:
        return to_set(pair, (pair.closed_form(False), CLOSED_FORM))
    aligned.require(pair, cover_work(pair.rank, count, count + pair.sub_count) * 4, controls)
    visible = np.linalg.norm(pair.sub, axis=0) > 1e-100
    columns = np.hstack([pair.whitened, pair.sub[:, visible]])
    extra = subtrahend.generators[:, visible]
    if given is None:
        gains = np.linalg.norm(columns, axis=0)
    else:
        own = np.bincount(groups + 1, given[: len(groups)], count + 1)[1:]
        gains = np.concatenate([own, given[len(groups) :][visible]])
    lower = (np.arange(len(gains)) >= count).astype(float)
    upper = lower + np.concatenate([np.full(count, 1e200), _most_stretch(pair, extra)])

    best, error = aligned.fast_factors(pair, controls), pair.unpaid
    if best is not None:
        best = np.concatenate([best, np.zeros(extra.shape[1])])
    gap, outcome = 1.0, Outcome.PAUSED
    if not controls.late():
        lp = Covering(pair.whitened, columns, np.zeros(count), gains, lower, upper)
        for cover in lp.improve(controls):
            factors, outcome = np.maximum(cover.scales - lower, 0), cover.outcome
            better = best is None or outcome == Outcome.OPTIMAL or factors @ gains > best @ gains
            if better and cover.fits:
                best, error = factors, cover.error
            if best is not None:
                gap = relative_gap(best @ gains, cover.bound - lower @ gains)
                if gap <= controls.gap:
                    break
    info = describe("containment", outcome, gap, controls)
    joint = np.zeros(count + pair.sub_count)
    if best is not None:
        joint[np.concatenate([np.ones(count, dtype=bool), visible])] = best
    if best is None or pair.accept_joint(joint, error) != FOUND:
        return empty(minuend.dim, False, info)
    factors = np.concatenate([np.where(groups >= 0, joint[groups], 0), joint[count:]])
    generators = np.hstack([minuend.generators, subtrahend.generators]) * factors
    result = Zonotope(minuend.center, generators[:, generators.any(axis=0)]) - subtrahend.center
    result.__setstate__(info)
    return result
