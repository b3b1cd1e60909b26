"""A zonotope that holds an ellipsoid or a bounded polytope, and is not much larger."""

import math

import numpy as np

from .._base.checks import Array
from .._lp.gauge import gauge_bounds
from .convex_hull import span
from .ellipsoid import Ellipsoid
from .hull import vertex_error
from .polytope import Polytope
from .slabs import parallelotope
from .zonotope import Zonotope

MOST_EDGES = 100  # generators of a polygon around a circle
MOST_DIMENSIONS = 12  # up to which a ball gets dim^2 generators, and not a box


def around_ball(dim: int, tolerance: float) -> Array:
    """Generators of a zonotope that holds the unit ball; in the plane, to within `tolerance`.

    Elsewhere they are a times the axes, and all sums and differences of two axes. With the sizes
    of a direction's entries in falling order, the support is their sum with the weights
    a + 2 (dim - k). On the sphere that is least where the first k entries are equal and the others
    zero, and at most the norm of the weights.
    """
    if dim == 2:
        count = min(math.ceil(math.pi / 2 / math.acos(1 / (1 + tolerance))), MOST_EDGES)
        angles = np.arange(count := max(count, 2)) * (math.pi / count)
        return np.array([np.cos(angles), np.sin(angles)]) * math.tan(math.pi / 2 / count)
    axes = np.eye(dim)
    if not 1 < dim <= MOST_DIMENSIONS:
        return axes
    shares = np.linspace(0.5, 2 * dim, 40)
    weights = shares[:, None] + 2 * np.arange(dim)[::-1]
    radii = (weights.cumsum(axis=1) / np.sqrt(np.arange(1, dim + 1))).min(axis=1)
    best = np.argmax(radii / np.linalg.norm(weights, axis=1))
    first, second = (axes[:, picks] for picks in np.triu_indices(dim, 1))
    return np.hstack([shares[best] * axes, first + second, first - second]) / radii[best]


def _around_points(points: Array, generators: Array) -> Array:
    """The least multiple of these generators whose zonotope holds the points."""
    inward = np.linalg.inv(np.linalg.cholesky(generators @ generators.T))
    return generators * max(gauge_bounds(inward @ generators, inward @ x)[1] for x in points)


def _around_polytope(polytope: Polytope) -> Zonotope:
    found = parallelotope(polytope.A, polytope.b)
    if found is not None:
        return Zonotope(found.center, found.generators)
    vertices = polytope.vertices()
    mean, inward, _ = span(vertices)
    if len(inward) == 0:
        return Zonotope(mean)
    points, rank = (vertices - mean) @ inward.T, len(inward)
    outward = (vertices - mean).T @ np.linalg.pinv(points.T)
    shapes = [np.eye(rank), around_ball(rank, 0.05)]
    if rank == polytope.dim:
        shapes.append(inward * np.ptp(vertices, axis=0))
    candidates = []
    for shape in shapes:
        along = points @ np.linalg.pinv(shape).T
        middle = shape @ (along.max(axis=0) + along.min(axis=0)) / 2
        candidates.append((middle, _around_points(points - middle, shape)))
        if rank == 2:  # the hull of a polygon and its mirror image is a zonotope
            corners = Polytope.from_vertices(
                np.vstack([points - middle, middle - points])
            ).vertices()
            edges = np.diff(corners, axis=0)[: len(corners) // 2].T
            candidates.append((middle, _around_points(points - middle, edges)))
    middle, generators = min(candidates, key=lambda both: np.linalg.norm(both[1], axis=0).sum())
    scale = 1 + 2 * vertex_error(polytope.dim)
    return Zonotope(mean + outward @ middle, outward @ generators * scale)


def enclosing_zonotope(given: Zonotope | Ellipsoid | Polytope, tolerance: float) -> Zonotope:
    if isinstance(given, Zonotope):
        return given
    if isinstance(given, Polytope):
        return _around_polytope(given)
    radii, axes, lengths = given._principal_axes()
    generators = (radii[:, None] * axes * lengths)[:, lengths > 0]
    return Zonotope(given.center, generators @ around_ball(generators.shape[1], tolerance))
