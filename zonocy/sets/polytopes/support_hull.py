"""The vertices and facets of a bounded set, from its support points alone.

Take the hull of the points found so far, ask for the support along the normal of each facet, and
add the point if it lies outside (Lassez and Lassez, 1992). The work follows the size of the answer.

Qhull only proposes a closed surface of simplices around the points' mean. The search ends when each
simplex lies, to the tolerance, on a plane that an LP has shown to support the set. Every ray from
the mean meets a simplex, so the set then lies between the points' hull and those planes.
"""

from collections.abc import Callable, Iterator
from functools import reduce
from operator import and_
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Array
from ..._base.limits import Controls, interruptible
from ..._base.tolerances import FLAT, ROW_ROUNDING, TOLERANCE
from ..base import require_finite
from .facet_enumeration import mirror_exactly, unit_rows
from .vertex_enumeration import distinct_vertices

QHULL_OPTIONS = ("Qt Qx Q12 C-1e-13", "Qt Qx Q12 C-1e-11", "QJ")
SIMPLEX_WORK = 10_000  # operations for each simplex of a hull, times the dimension squared
ACCURACY = 10  # tolerances, of the width, by which a support may differ from its point


class SupportPoint(NamedTuple):
    value: float  # bounds the support from above
    point: Array
    terms: Array  # the size of what was summed for each coordinate, which sets its rounding


class Hull(NamedTuple):
    vertices: Array  # counter-clockwise in two dimensions
    A: Array  # unit rows
    b: Array


class HullSearch:
    """Points of the set and planes that support it, with the points that lie on each plane."""

    def __init__(
        self,
        farthest: Callable[[Array], SupportPoint],
        dim: int,
        lp_work: float,
        controls: Controls,
        tolerance: float,
    ) -> None:
        self.farthest, self.lp_work = farthest, lp_work
        self.controls, self.tolerance, self.work = controls, tolerance, 0.0
        self.points, self.rounding = np.zeros((0, dim)), np.zeros(dim)
        self.normals, self.levels = np.zeros((0, dim)), np.zeros(0)  # from which a point is on it
        self.offsets: list[float] = []
        self.planes_of: list[int] = []  # for each point, a bit for each plane

    def spend(self, work: float) -> None:
        self.work += work
        count, dim = self.points.shape
        self.controls.require(
            self.work,
            f"the set in {dim} dimensions is not complete after {count:,} support points",
            "Map it to fewer coordinates, use support() or bounds()",
        )

    def ask(self, direction: Array) -> SupportPoint:
        self.spend(self.lp_work + 20 * (self.points.size + self.normals.size))
        with np.errstate(over="ignore", invalid="ignore"):
            found = self.farthest(direction)
            require_finite(4 * found.terms, np.array(found.value))
        self.rounding = np.maximum(self.rounding, ROW_ROUNDING * found.terms)
        return found

    def add_point(self, point: Array) -> None:
        self.points = np.vstack([self.points, point])
        planes = np.flatnonzero(self.normals @ point >= self.levels).tolist()
        self.planes_of.append(sum(1 << plane for plane in planes))

    def add_plane(self, normal: Array, offset: float, level: float) -> None:
        for point in np.flatnonzero(self.points @ normal >= level).tolist():
            self.planes_of[point] |= 1 << len(self.offsets)
        self.normals, self.levels = np.vstack([self.normals, normal]), np.append(self.levels, level)
        self.offsets.append(offset)

    def planes_through(self, simplex: list[int]) -> int:
        return reduce(and_, (self.planes_of[point] for point in simplex))

    def _frame(self) -> tuple[Array, Array]:
        """Rows that span the points' directions, and rows along which they are flat."""
        sizes, axes = np.ptp(self.points, axis=0), np.eye(self.points.shape[1])
        live = sizes > 4 * self.rounding
        if not live.any():
            return axes[:0], axes
        scaling = axes[live] / sizes[live, None]
        spread = (self.points - self.points.mean(axis=0)) @ scaling.T
        rows = np.linalg.svd(spread)[2] @ scaling
        wide = np.ptp(self.points @ rows.T, axis=0) > FLAT + 4 * np.abs(rows) @ self.rounding
        return rows[wide], np.vstack([rows[~wide], axes[~live]])

    def find_span(self) -> tuple[Array, Array]:
        """`_frame` of the whole set: the points are flat only where the set is."""
        rank, flat = -1, np.eye(self.points.shape[1])
        while True:
            for direction in (*flat, *-flat):
                self.add_point(self.ask(direction).point)
            inward, flat = self._frame()
            if len(inward) <= rank or len(flat) == 0:
                return inward, flat
            rank = len(inward)

    def _surfaces(self, own: Array, effort: float) -> Iterator[tuple[NDArray[np.intp], Array]]:
        """Simplices around the points, the largest first, and their normals."""
        from scipy.spatial import ConvexHull, QhullError

        if own.shape[1] == 1:
            yield np.array([[own.argmax()], [own.argmin()]]), np.array([[1.0], [-1.0]])
            return
        for options in QHULL_OPTIONS:
            try:
                hull = interruptible(lambda o=options: ConvexHull(own, qhull_options=o), effort)  # type: ignore[misc]
            except QhullError:
                continue
            order = np.argsort(-np.abs(np.linalg.det(own[hull.simplices])), kind="stable")
            yield hull.simplices[order].astype(np.intp), hull.equations[order, :-1]

    def _probe(self, simplices: list[list[int]], normals: Array, most: int) -> None:
        """Find a plane through each simplex or a point beyond it, until there are `most` points."""
        old, mean, sizes = len(self.points), self.points.mean(axis=0), np.ptp(self.points, axis=0)
        for simplex, normal in zip(simplices, unit_rows(normals, sizes)):
            if len(self.points) >= most:
                return
            if self.planes_through(simplex):
                continue
            heights = self.points @ normal
            level = heights[:old].max()
            allowed = self.tolerance * (level - normal @ mean) + np.abs(normal) @ self.rounding
            if heights.max() > level + allowed:
                continue
            found = self.ask(normal)
            reached = normal @ found.point
            if reached > level + allowed:
                self.add_point(found.point)
                continue
            error = ACCURACY * self.tolerance * np.ptp(heights) + 4 * np.abs(normal) @ self.rounding
            if abs(found.value - level) > error:
                raise RuntimeError(
                    "the LPs do not find this set's support points accurately enough for its "
                    "vertices. If it was cut from a far larger set, make that one smaller"
                )
            # Qhull merges or joggles nearly coplanar facets, so a simplex can lie a little deeper.
            depth = min(level - heights[simplex].min(), (ACCURACY - 2) * allowed)
            self.add_plane(normal, max(found.value, level), level - depth - allowed)

    def close(self, inward: Array) -> list[int]:
        """Add points until the hull is the set, and return the planes that bound it."""
        dim, count = len(inward), 1
        while True:
            old = len(self.points)
            own, triangle = np.linalg.qr((self.points - self.points.mean(axis=0)) @ inward.T)
            rows = np.linalg.solve(triangle.T, inward)
            effort = 2 * count * dim**2 * SIMPLEX_WORK
            self.spend(effort)
            for surface, normals in self._surfaces(own, effort):
                simplices, count = surface.tolist(), len(surface)
                # Simplices grow like points^(dim / 2) at most, so this keeps `effort` a fair guess.
                self._probe(simplices, normals @ rows, old + 2 * old // dim + 1)
                if len(self.points) > old:
                    break
                choices, taken = [self.planes_through(simplex) for simplex in simplices], 0
                if all(choices):
                    for planes in choices:
                        taken |= 0 if planes & taken else 1 << planes.bit_length() - 1
                    return [plane for plane in range(len(self.offsets)) if taken >> plane & 1]
            else:
                raise RuntimeError("no hull that Qhull gave of the support points passed the check")


def hull_from_supports(
    farthest: Callable[[Array], SupportPoint],
    dim: int,
    lp_work: float,
    controls: Controls,
    tolerance: float = TOLERANCE,
) -> Hull:
    """Of a set that is not empty. Each call of `farthest` counts as `lp_work` operations."""
    search = HullSearch(farthest, dim, lp_work, controls, tolerance)
    inward, flat = search.find_span()
    planes = search.close(inward) if len(inward) else []
    points, A, b = search.points, search.normals[planes], np.array(search.offsets)[planes]
    members = [np.flatnonzero(points @ search.normals[k] >= search.levels[k]) for k in planes]
    owners = np.repeat(np.arange(len(planes)), [len(each) for each in members])
    kept = distinct_vertices(len(points), np.concatenate(members), owners) if planes else [0]
    vertices, mean = points[kept], points.mean(axis=0)
    if planes:
        mirror_exactly(A, A @ np.asarray(np.linalg.qr(points - mean, "r")).T)
        b += (A - search.normals[planes]) @ mean
    if len(flat):
        flat = unit_rows(flat, np.ptp(points, axis=0))
        level = flat @ vertices.mean(axis=0)
        A, b = np.vstack([A, flat, 0.0 - flat]), np.concatenate([b, level, 0.0 - level])
    elif dim == 2:
        x, y = ((vertices - vertices.mean(axis=0)) / np.ptp(vertices, axis=0)).T
        vertices = vertices[np.argsort(np.arctan2(y, x))]
    return Hull(vertices, A, b)
