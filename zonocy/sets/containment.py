"""Whether a zonotope holds a point or another zonotope.

Both sets are symmetric, so one holds the other exactly when it holds it with the offset of the
centres as one more generator. That is the question whether a difference is empty.
"""

import numpy as np

from .. import _scan
from .._checks import Array
from .._controls import Controls
from .._kernels.constants import EMPTY, FOUND, NO_FORM, ROUNDOFF, TOLERANCE, TOUCH
from .._kernels.pair import Pair
from .._kernels.storage import ZonotopeData
from .._lp.gauge import gauge_bounds

QUICK_SCAN = 1e6


def contains(outer: ZonotopeData, inner: ZonotopeData, controls: Controls) -> bool:
    pair = _scan.frame_of(outer)
    with np.errstate(over="ignore"):
        offset = inner.center - outer.center
        radius = np.abs(outer.generators).sum(axis=1)
    # Where the set is thinner than its centre's last digit, that digit decides nothing.
    offset[np.maximum(np.abs(offset), radius) <= 4 * ROUNDOFF * np.abs(outer.center)] = 0
    probe = ZonotopeData()
    columns = np.column_stack([inner.generators, offset]) / (1 + TOLERANCE + pair.rounding)
    if not probe._store(outer.center, columns) or pair.load(probe, TOLERANCE) == EMPTY:
        return False
    status = pair.closed_form(False)
    if status != NO_FORM:
        return status != EMPTY
    work = _scan.scan_work(pair)
    if work > min(QUICK_SCAN, controls.max_work):
        verdict = _of_point(pair) if pair.sub_count == 1 else _of_remainders(pair, controls)
        if verdict is not None:
            return verdict
        if pair.fast()[0] == FOUND:
            return True
        advice = "As a sufficient test, see if inner_difference(self, other) holds the origin"
        _scan.require_facets(pair, work, controls, advice)
    return _scan.lowest_slack(pair, controls) >= -pair.margin


def _of_point(pair: Pair) -> bool | None:
    lower, upper = gauge_bounds(pair.whitened, pair.sub[:, 0], 1.0)
    if lower > 1:
        return False
    return True if upper <= 1 + TOLERANCE / 2 else None


def _at_origin(*columns: Array) -> ZonotopeData:
    zonotope = ZonotopeData()
    zonotope._store(np.zeros(len(columns[0])), np.hstack(columns))
    return zonotope


def _of_remainders(pair: Pair, controls: Controls) -> bool | None:
    """A + C holds B + C exactly when A holds B, so generators that both sets share can go.

    In a tube R, all but the first and last terms of L R + W are those of R. They agree only to
    rounding. The frame's outer set holds the unit ball, so the share `spare` of it covers what is
    left of them, up to that radius.
    """
    columns, rank, spare = np.hstack([pair.whitened, pair.sub]), pair.rank, TOLERANCE / 2
    lengths = np.linalg.norm(columns, axis=0)
    is_outer = np.arange(len(lengths)) < pair.count
    visible = lengths > spare / (8 * len(lengths))
    units = columns[:, visible] / lengths[visible]
    keys = np.cos(1 + np.arange(rank) ** 2) @ units
    order = np.argsort(np.abs(keys), kind="stable")
    units = (units * np.where(keys < 0, -1, 1))[:, order]
    sizes, is_outer = lengths[visible][order], is_outer[visible][order]
    turns = np.linalg.norm(np.diff(units, axis=1), axis=0) > max(TOUCH, 16 * pair.rounding)
    groups = np.append(0, np.cumsum(turns))
    directions = units[:, np.append(True, turns)]
    own = np.bincount(groups, sizes * is_outer)
    surplus = (1 - spare) * own - np.bincount(groups, sizes * ~is_outer)
    left = surplus > 2 * TOLERANCE * own
    if 2 * (left.sum() + rank) > pair.count:
        return None
    error = sizes @ np.linalg.norm(units - directions[:, groups], axis=0) + lengths[~visible].sum()
    outer = directions[:, left] * surplus[left]
    # Their own test would grant the tolerance a second time.
    inner = _at_origin(directions[:, surplus < 0] * surplus[surplus < 0] * (1 + TOLERANCE))
    inner_box = np.eye(rank) * max(spare - error, 0) / rank**0.5
    if error <= spare + pair.rounding and contains(_at_origin(outer, inner_box), inner, controls):
        return True
    outer_box = np.eye(rank) * (error + 3 * TOLERANCE * pair.lengths.sum())
    return None if contains(_at_origin(outer, outer_box), inner, controls) else False
