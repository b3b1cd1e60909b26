"""A polyhedron in coordinates that suit it, whatever its units, position and shape.

Its points are origin + axes @ z + (any multiple of `lines`), with rows @ z <= offsets. The origin
is in the relative interior, and the rows have unit length and full column rank.
"""

import numpy as np
from numpy.typing import NDArray

from .._checks import Array
from .._kernels.constants import FLAT, TOLERANCE
from .halfspaces import Halfspaces

ZOOM = 1e-6  # one LP resolves depths down to this share of its unit


def _coordinate_scales(A: Array, b: Array) -> Array:
    """Where each axis meets its nearest halfspace, on the side where that is further."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        intercepts = np.where(b[:, None] != 0, np.abs(b[:, None] / A), np.inf)
    sides = np.array([intercepts.min(axis=0, initial=np.inf, where=s) for s in (A > 0, A < 0)])
    scales: Array = np.where(np.isfinite(sides), sides, 0).max(axis=0)
    known = scales > 0
    scales[~known] = np.exp(np.log(scales[known]).mean()) if known.any() else 1
    for _ in range(8):
        scaled = np.abs(A) * scales
        scaled /= np.maximum(scaled.max(axis=1, keepdims=True), 1e-300)
        weight = scaled.max(axis=0, initial=0)
        scales /= np.sqrt(np.where(weight > 0, weight, 1))
    return scales


def _split_space(rows: Array) -> tuple[Array, Array]:
    """Orthonormal columns that span the unit rows, and those that complete them."""
    if len(rows) == 0:
        return np.zeros((rows.shape[1], 0)), np.eye(rows.shape[1])
    _, values, right = np.linalg.svd(np.linalg.qr(rows, mode="r"))
    rank = int(np.sum(values > FLAT * values[0]))
    return right[:rank].T, right[rank:].T


def _deepest(rows: Array, slack: Array, noise: Array) -> tuple[Array, float, NDArray[np.intp]]:
    """The centre of a largest ball, its radius (0 if within noise) and the rows that touch it."""
    dim = rows.shape[1]
    lifted = np.block([[rows, np.ones((len(rows), 1))], [np.zeros(dim), 1]])
    sizes = np.abs(slack[slack != 0])
    unit = max(float(np.median(sizes)), -slack.min()) if len(sizes) else 1.0
    noise = noise + FLAT * unit / 16
    point = np.zeros(dim)
    while True:
        offsets = np.append(slack - rows @ point, unit) / unit
        optimum = Halfspaces(lifted, offsets).maximise(np.eye(dim + 1)[dim], bounded=True)
        assert optimum is not None
        point = point + unit * optimum.point[:dim]
        depth, touching = unit * optimum.point[dim], optimum.rows[optimum.rows < len(rows)]
        blur = noise[touching].max(initial=0) + FLAT * np.abs(point).max() / 16
        if abs(depth) > max(ZOOM * unit, blur) or ZOOM * unit < blur:
            return point, depth if abs(depth) > blur else 0.0, touching
        unit *= ZOOM


class Region:
    def __init__(self, A: Array, b: Array) -> None:
        self.A, self.b = A, b
        self.origin = np.zeros(A.shape[1])
        self.axes = np.diag(_coordinate_scales(A, b))
        self.scales = self.axes.diagonal().copy()
        self.lines = self.axes[:, :0]
        self.equalities: list[int] = []  # a least set of rows that pins the affine hull
        self.is_empty = not self._find_interior()
        if not self.is_empty:
            spanned, free = _split_space(self.rows)
            self.axes, self.lines = self.axes @ spanned, self.axes @ free
            self.recentre(np.zeros(self.axes.shape[1]), self.rows @ spanned)

    def _find_interior(self) -> bool:
        self.kept = np.arange(len(self.b))
        basis = np.eye(len(self.origin))
        scaled = self.A * self.scales
        sizes = np.abs(scaled).max(axis=1)
        if np.any(self.b[sizes == 0] < 0):
            return False
        sizes[sizes == 0] = 1
        scaled /= sizes[:, None]
        while True:
            rows = scaled[self.kept] @ basis
            lengths = np.linalg.norm(rows, axis=1)
            varies = lengths > (16 * FLAT if self.equalities else 0)
            self.kept, lengths = self.kept[varies], lengths[varies]
            self.rows, self.axes = rows[varies] / lengths[:, None], self.scales[:, None] * basis
            A, b, lengths = self.A[self.kept], self.b[self.kept], lengths * sizes[self.kept]
            self.offsets = (b - A @ self.origin) / lengths
            if len(self.kept) == 0:
                return True
            noise = FLAT / 16 * (np.abs(A) @ np.abs(self.origin) + np.abs(b)) / lengths
            point, depth, touching = _deepest(self.rows, self.offsets, noise)
            self.origin = self.origin + self.axes @ point
            if depth != 0:
                self.offsets = np.maximum(self.offsets - self.rows @ point, depth / 2)
                return depth > 0
            self.equalities.extend(self.kept[touching].tolist())
            # Touching rows balance, so they span one dimension fewer than their number.
            right = np.linalg.svd(self.rows[touching])[2]
            basis = basis @ right[max(len(touching) - 1, 1) :].T

    def recentre(self, point: Array, rows: Array) -> None:
        """Move the origin to an interior point, and make the set round as seen from there."""
        self.origin = self.origin + self.axes @ point
        if rows.shape[1]:
            rows, triangle = np.linalg.qr(rows / (self.offsets - rows @ point)[:, None])
            self.axes = np.linalg.solve(triangle.T, self.axes.T).T
        lengths = np.maximum(np.linalg.norm(rows, axis=1), 1e-300)
        self.rows, self.offsets = rows / lengths[:, None], 1 / lengths

    def solver(self) -> Halfspaces | None:
        return Halfspaces(self.rows, self.offsets) if self.axes.shape[1] else None

    def support(self, directions: Array) -> Array:
        if self.is_empty:
            return np.full(len(directions), -np.inf)
        values: Array = directions @ self.origin
        solver = self.solver()
        for k, direction in enumerate(directions):
            size = np.abs(direction * self.scales).max()
            inward = direction @ self.axes
            if np.abs(direction @ self.lines).max(initial=0) > 16 * FLAT * size:
                values[k] = np.inf
            elif solver and np.any(np.abs(inward) > FLAT / 16 * (np.abs(direction) @ np.abs(self.axes))):
                optimum = solver.maximise(inward / np.abs(inward).max())
                values[k] += np.inf if optimum is None else inward @ optimum.point
        return values

    def needed_rows(self) -> NDArray[np.intp]:
        """The rows of a minimal representation; of equal rows, the first stays."""
        solver = self.solver()
        needed = [
            self.kept[row]
            for row in reversed(range(len(self.kept)))
            if solver and not solver.drop_if_redundant(row, TOLERANCE)
        ]
        return np.array(sorted(needed + self.equalities), dtype=np.intp)
