"""Whether a zonotope contains a point or another zonotope.

Both sets are symmetric, so <c, G> contains <d, H> exactly when <0, G> contains <0, [H, d - c]>,
that is, when the Minkowski difference of these two is not empty.
"""

import sys

import numpy as np
from numpy.typing import NDArray

from .._base.checks import Array
from .._base.info import Status
from .._base.limits import DEFAULT, Controls
from .._base.storage import ZonotopeData, at_origin, ball_image
from .._base.tolerances import ROUNDOFF, TOLERANCE, TOUCH
from .._facets import scan
from .._facets.facets import Facets
from .._facets.pool import Pool
from .._formulas.closed_form import closed_form
from .._formulas.least_squares import least_squares
from .._frame.frame import Weights, frame_of
from .._frame.pair import Pair
from .._frame.parts import pairs_of, parts_of
from .._frame.rounding import rounded
from .._lp.gauge import gauge_bounds
from .._lp.separation import proves_empty
from .._lp.sign_tree import holds_vertices, tree_work

QUICK_SCAN = 1e6
TRIAL = 2e10  # operations on the vertices before a refusal: about a second
FEW_FACETS, CHUNK = 20_000, 256
CLOSE = 1e3 * TOLERANCE  # to the boundary, where each point gets the full test


def contains(outer: ZonotopeData, inner: ZonotopeData, controls: Controls) -> bool:
    frame = frame_of(outer)
    with np.errstate(over="ignore"):
        offset = inner.center - outer.center
        radius = np.abs(outer.generators).sum(axis=1)
    # Where the set is thinner than its centre's last digit, that digit decides nothing.
    offset[np.maximum(np.abs(offset), radius) <= 4 * ROUNDOFF * np.abs(outer.center)] = 0
    columns = np.column_stack([inner.generators, offset]) / (1 + TOLERANCE + frame.rounding)
    if not np.isfinite(columns).all():
        return False
    return _fits(Pair(frame, ball_image(outer.center, columns), TOLERANCE), controls)


def holds_each(zonotope: ZonotopeData, points: Array) -> NDArray[np.bool_]:
    """The facets if there are few, or else least squares, decide all but the close cases."""
    frame, inside = frame_of(zonotope), np.zeros(len(points), bool)
    doubtful = ~inside
    if frame.rank == zonotope.dim and frame.rounding < TOLERANCE:
        (transform, factor), generators, pair = frame.transform(), frame.generators, Pair(frame)
        few = scan.facet_pairs(pair) <= min(FEW_FACETS, 1000 * len(points))
        if few:
            rows = Pool(Facets(pair), complete=True).arrays()[0]
        else:  # least squares that spares the short generators
            directions = generators / frame.lengths
            rows = np.linalg.solve(directions @ generators.T, directions).T.astype(float)
        for start in range(0, len(points), CHUNK):
            part = slice(start, start + CHUNK)
            with np.errstate(all="ignore"):
                mapped = factor * (points[part] - zonotope.center) @ transform.T
                lower = upper = np.abs(mapped @ rows.T).max(axis=1)
                if not few:
                    lower = np.sum(mapped**2, axis=1) / np.abs(mapped @ generators).sum(axis=1)
            inside[part] = upper < 1 - CLOSE
            doubtful[part] = ~(inside[part] | (lower > 1 + CLOSE))
    for k in np.flatnonzero(doubtful):
        point = ball_image(points[k], np.zeros((zonotope.dim, 0)))
        inside[k] = contains(zonotope, point, DEFAULT)
    return inside


def _fits(pair: Pair, controls: Controls) -> bool:
    frame = pair.frame
    if pair.sticks_out:
        return False
    exact = closed_form(pair, False)
    if exact is not None:
        return exact.status != Status.EMPTY
    if parts_of(frame):
        return all(_fits(part, controls) for part in pairs_of(pair))
    work = scan.scan_work(pair)
    if work > min(QUICK_SCAN, controls.max_work):
        verdict = _without_facets(pair, work, controls)
        if verdict is not None:
            return verdict
        advice = "As a sufficient test, see if inner_difference(self, other) holds the origin"
        scan.require_facets(pair, work, controls, advice)
    return not scan.is_empty(pair, controls)


def _without_facets(pair: Pair, scan_work: int, controls: Controls) -> bool | None:
    """The cheap tests first, and then the vertices. Those often end far sooner than forecast, so
    they get a trial even where the facets look cheaper."""
    verdict = _of_point(pair) if pair.shape[2] == 1 else _of_remainders(pair, controls)
    if verdict is not None:
        return verdict
    if rounded(pair, least_squares(pair, Weights(pair.frame)), False).status == Status.OK:
        return True
    if proves_empty(pair, controls):
        return False
    budget = min(scan_work, controls.max_work, sys.float_info.max)
    if tree_work(pair) > budget:
        budget = budget / 4 if scan_work <= controls.max_work else min(budget, TRIAL)
    return holds_vertices(pair, budget)


def _of_point(pair: Pair) -> bool | None:
    lower, upper = gauge_bounds(pair.frame.generators, pair.subtrahend[:, 0], 1.0)
    if lower > 1:
        return False
    return True if upper <= 1 + TOLERANCE / 2 else None


def _of_remainders(pair: Pair, controls: Controls) -> bool | None:
    """A + C contains B + C exactly when A contains B, so shared generators cancel.

    In a tube R, all but the first and last terms of L R + W are those of R. They agree only to
    rounding. The frame's outer set holds the unit ball, so the share `spare` of it covers what is
    left of them, up to that radius.
    """
    columns = np.hstack([pair.frame.generators, pair.subtrahend])
    rank, spare = pair.frame.rank, TOLERANCE / 2
    lengths = np.linalg.norm(columns, axis=0)
    is_outer = np.arange(len(lengths)) < pair.frame.count
    visible = lengths > spare / (8 * len(lengths))
    units = columns[:, visible] / lengths[visible]
    keys = np.cos(1 + np.arange(rank) ** 2) @ units
    order = np.argsort(np.abs(keys), kind="stable")
    units = (units * np.where(keys < 0, -1, 1))[:, order]
    sizes, is_outer = lengths[visible][order], is_outer[visible][order]
    turns = np.linalg.norm(np.diff(units, axis=1), axis=0) > max(TOUCH, 16 * pair.frame.rounding)
    groups = np.append(0, np.cumsum(turns))
    directions = units[:, np.append(True, turns)]
    own = np.bincount(groups, sizes * is_outer)
    surplus = (1 - spare) * own - np.bincount(groups, sizes * ~is_outer)
    left = surplus > 2 * TOLERANCE * own
    if 2 * (left.sum() + rank) > pair.frame.count:
        return None
    error = sizes @ np.linalg.norm(units - directions[:, groups], axis=0) + lengths[~visible].sum()
    outer = directions[:, left] * surplus[left]
    # Their own test would grant the tolerance a second time.
    inner = at_origin(directions[:, surplus < 0] * surplus[surplus < 0] * (1 + TOLERANCE))
    inner_box = np.eye(rank) * max(spare - error, 0) / rank**0.5
    if error <= spare + pair.frame.rounding and contains(
        at_origin(np.hstack([outer, inner_box])), inner, controls
    ):
        return True
    outer_box = np.eye(rank) * (error + 3 * TOLERANCE * pair.frame.lengths.sum())
    return None if contains(at_origin(np.hstack([outer, outer_box])), inner, controls) else False
