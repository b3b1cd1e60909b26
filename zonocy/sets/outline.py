"""Points to draw a set by, from its farthest points in given directions."""

from collections.abc import Callable

import numpy as np

from .._base.checks import Array
from .._base.tolerances import VISIBLE

ROUNDS = 12  # each can double the corners of a polygon
SAMPLES = 300  # directions in three dimensions


def outline(farthest: Callable[[Array], Array], dim: int) -> Array:
    """In the plane, split each edge at the support point of its normal, while that is visible."""
    points = farthest(np.vstack([np.eye(dim), -np.eye(dim)]))
    sizes = np.where(np.ptp(points, axis=0) > 0, np.ptp(points, axis=0), 1)
    if dim == 3:
        directions = np.random.default_rng(0).standard_normal((SAMPLES, 3))
        return np.vstack([points, farthest(directions / sizes)])
    starts, ends = points / sizes, np.roll(points, -1, axis=0) / sizes
    for _ in range(ROUNDS if dim == 2 else 0):
        normals = (ends - starts)[:, ::-1] * [1, -1]
        found = farthest(normals / sizes) / sizes
        moved = np.sum((found - starts) * normals, axis=1) > VISIBLE * np.hypot(*normals.T)
        points = np.vstack([points, found[moved] * sizes])
        starts = np.vstack([starts[moved], found[moved]])
        ends = np.vstack([found[moved], ends[moved]])
    return points
