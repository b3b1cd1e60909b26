"""The aligned differences: LPs of polynomial size that only shorten the minuend's generators."""

import math
from collections.abc import Iterator

import numpy as np

from .._checks import Array
from .._controls import Controls
from .._kernels.constants import FOUND, NOTHING, ROUNDOFF
from .._kernels.pair import Pair
from .._lp.covering import Cover, Covering, cover_work
from .._lp.glpk import Outcome
from . import projected
from .ending import Ending, describe, relative_gap


def visible_subtrahend(pair: Pair) -> Array:
    """The subtrahend's generators without those that the frame's rounding error holds."""
    sub = pair.sub
    return sub[:, np.linalg.norm(sub, axis=0) > 1e-100]


def work(pair: Pair, outer: bool) -> int:
    if outer:  # the limits on the loads all bind, which couples the columns
        return cover_work(pair.rank, pair.sub_count, pair.count) * max(pair.rank // 2, 4)
    return cover_work(pair.rank, pair.count, pair.sub_count)


def require(pair: Pair, needed: int, controls: Controls) -> None:
    subject = f"the LP has {pair.count} and {pair.sub_count} generators in {pair.rank} dimensions"
    controls.require(needed, subject, 'Use method="auto"')


def fast_factors(pair: Pair, controls: Controls) -> Array | None:
    return pair.factors if pair.fast(controls.deadline)[0] == FOUND else None


def inner(pair: Pair, controls: Controls) -> Ending:
    """Find the mixing with minuend @ mixing = subtrahend that takes least; the rest is left."""
    require(pair, work(pair, False), controls)
    weights, sub = pair.weights, visible_subtrahend(pair)
    best, error = fast_factors(pair, controls), pair.unpaid
    ones, gap, outcome = np.ones(sub.shape[1]), 1.0, Outcome.PAUSED
    rounds: Iterator[Cover] = iter(())
    if len(ones) == 0:
        best, error, outcome = np.ones(pair.count), 0.0, Outcome.OPTIMAL
    elif not controls.late():
        rounds = Covering(pair.whitened, sub, weights, 0 * ones, ones, ones).improve(controls)
    for cover in rounds:
        factors, outcome = 1 - cover.loads, cover.outcome
        better = best is None or outcome == Outcome.OPTIMAL or factors @ weights > best @ weights
        if better and cover.fits:
            best, error = factors, cover.error
        if best is not None:
            gap = relative_gap(best @ weights, weights.sum() + min(cover.bound, 0))
            if gap <= controls.gap:
                break
    info = describe("aligned", outcome, gap, controls)
    return NOTHING if best is None else pair.accept(best, False, error, 2 * ROUNDOFF), info


def outer(pair: Pair, controls: Controls) -> Ending:
    """Find the largest part of the minuend that fits in the subtrahend; the rest is left."""
    require(pair, work(pair, True), controls)
    weights, sub = pair.weights, visible_subtrahend(pair)
    best, stretch = np.ones(pair.count), pair.inflation
    if controls.deadline < math.inf:
        best, stretch = projected.factors(pair)
    ones, gap, outcome = np.ones(pair.count), 1.0, Outcome.PAUSED
    rounds: Iterator[Cover] = iter(())
    if sub.shape[1] == 0:
        outcome = Outcome.OPTIMAL
    elif not controls.late():
        costs = np.zeros(sub.shape[1])
        rounds = Covering(sub, pair.whitened, costs, weights, 0 * ones, ones).improve(controls)
    for cover in rounds:
        factors, outcome = 1 - cover.scales, cover.outcome
        needed = pair.inflation + 1.05 * cover.error + 2 * ROUNDOFF
        if (factors + needed) @ weights < (best + stretch) @ weights:
            best, stretch = factors, needed
        gap = relative_gap(max(weights.sum() - cover.bound, 0), (best + stretch) @ weights)
        if gap <= controls.gap:
            break
    return pair.accept(best, True, 0, stretch), describe("aligned", outcome, gap, controls)
