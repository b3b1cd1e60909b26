"""Vertices and volume of a polytope, from SciPy's Qhull."""

import copy
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._checks import Array
from .._controls import Controls, figure, interruptible
from .._kernels.constants import TOLERANCE
from .._lp.region import Region


def _work(rows: int, dim: int, volume: bool) -> int:
    """A rough guess: Qhull's effort depends on the vertices, which nothing cheap predicts."""
    return rows * (math.factorial(dim) * 50_000 if volume else 3**dim * 5_000)


def require(shape: tuple[int, ...], volume: bool, controls: Controls) -> None:
    subject = f"the polytope has up to {figure(shape[0])} facets in {shape[1]} dimensions"
    advice = "Use support() or bounds(), drop rows with minimal()"
    controls.require(_work(shape[0], shape[1], volume), subject, advice)


def _qhull(build: Callable[[str | None], Any], work: float) -> Any:
    """Qhull can give up on nearly degenerate input. Then it may merge wide, and last joggle."""
    from scipy.spatial import QhullError

    def attempts() -> Any:
        for options in (None, "Qx Q12"):
            try:
                return build(options)
            except QhullError:
                pass
        return build("QJ")

    return interruptible(attempts, work)


def _centred(region: Region) -> Region | None:
    """A copy with its origin well inside; None if the region is unbounded."""
    if region.lines.shape[1]:
        return None
    region, dim = copy.copy(region), region.axes.shape[1]
    for _ in range(2):
        solver = region.solver()
        if solver is None:
            break
        extremes = [solver.maximise(axis) for axis in np.vstack([np.eye(dim), -np.eye(dim)])]
        points = [extreme.point for extreme in extremes if extreme is not None]
        if len(points) < 2 * dim:
            return None
        region.recentre(np.mean(points, axis=0) / 2, region.rows)
    return region


def _corners(region: Region) -> Array:
    """The vertices in the region's own coordinates."""
    from scipy.spatial import HalfspaceIntersection, KDTree

    rows, offsets = region.rows, region.offsets
    dim = rows.shape[1]
    if dim == 0:
        return np.zeros((1, 0))
    if dim == 1:
        return np.array([[-offsets[rows[:, 0] < 0].min()], [offsets[rows[:, 0] > 0].min()]])
    halfspaces = np.column_stack([rows, -offsets])
    points: Array = _qhull(
        lambda options: HalfspaceIntersection(halfspaces, np.zeros(dim), qhull_options=options),
        _work(len(rows), dim, False),
    ).intersections
    twins = KDTree(points).query_pairs(TOLERANCE * np.abs(points).max(), output_type="ndarray")
    points = np.delete(points, twins[:, 1], axis=0)
    if dim == 2:
        points = points[np.argsort(np.arctan2(points[:, 1], points[:, 0]))]
    return points


def vertices(region: Region) -> Array:
    if region.is_empty:
        return np.zeros((0, len(region.origin)))
    centred = _centred(region)
    if centred is None:
        raise ValueError("the polytope is unbounded, so vertices do not describe it; add bounds")
    mirrored = centred.axes.shape == (2, 2) and np.linalg.slogdet(centred.axes)[0] < 0
    return centred.origin + _corners(centred)[:: -1 if mirrored else 1] @ centred.axes.T


def log_volume(region: Region) -> float:
    from scipy.spatial import ConvexHull

    if region.is_empty or region.equalities:
        return -math.inf
    centred = _centred(region)
    if centred is None:
        return math.inf
    points, dim = _corners(centred), len(region.origin)
    if dim == 1:
        volume = points[1, 0] - points[0, 0]
    else:
        work = _work(len(centred.rows), dim, True)
        volume = _qhull(lambda options: ConvexHull(points, qhull_options=options), work).volume
    scales = region.scales
    log_scale = np.linalg.slogdet(centred.axes / scales[:, None])[1] + np.log(scales).sum()
    return math.log(volume) + float(log_scale)
