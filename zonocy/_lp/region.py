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
COUPLED = 1e-4  # a smaller share of its row does not tie a coordinate's scale to the others


def _typical(offsets: Array) -> float:
    """A size of offsets that neither rounding noise nor a few far halfspaces decide."""
    sizes = np.abs(offsets[offsets != 0])
    return float(np.quantile(sizes, 0.75, method="higher")) if len(sizes) else 0.0


def _coordinate_scales(A: Array, b: Array) -> Array:
    """Units in which the set is about 1 wide.

    Balancing A relates the coordinates that share rows. The offsets then size each such group.
    """
    A, b = np.abs(A[A.any(axis=1)]), b[A.any(axis=1)]
    weights = (A / A.max(axis=1, keepdims=True)).max(axis=0, initial=0)
    scales = 1 / np.where(weights > 1e-290, weights, 1)
    sizes = (A * scales).max(axis=1)
    used = A * scales > COUPLED * sizes[:, None]
    linked = used.T.astype(float) @ used + np.eye(len(scales)) > 0
    for _ in range(len(scales).bit_length()):
        linked = linked.astype(float) @ linked > 0
    groups = linked.argmax(axis=1)
    widths = np.zeros(len(scales))
    for group in np.unique(groups):
        rows = used[:, groups == group].any(axis=1)
        widths[groups == group] = _typical(b[rows] / sizes[rows])
    return scales * np.where(widths > 0, widths, _typical(widths) or 1)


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
    unit = max(_typical(slack), -slack.min()) or 1.0
    noise = noise + FLAT * min(unit, 1) / 16
    point = np.zeros(dim)
    while True:
        offsets = np.append(slack - rows @ point, unit) / unit
        optimum = Halfspaces(lifted, offsets).maximise(np.eye(dim + 1)[dim], bounded=True)
        assert optimum is not None
        point = point + unit * optimum.point[:dim]
        depth, touching = unit * optimum.point[dim], optimum.rows[optimum.rows < len(rows)]
        blur = noise[touching].max(initial=0) + FLAT * np.abs(point).max() / 16
        if abs(depth) > max(ZOOM * unit, blur) or ZOOM * unit < blur:
            return point, float(depth) if abs(depth) > blur else 0.0, touching
        unit *= ZOOM


def _deepest_spread(
    rows: Array, slack: Array, noise: Array
) -> tuple[Array, float, NDArray[np.intp]]:
    """The same after spreading the normals: between nearly parallel ones, GLPK sees no slope."""
    left, values, right = np.linalg.svd(rows, full_matrices=False)
    real = values > FLAT / 16 * values[0]
    lengths = np.linalg.norm(left[:, real], axis=1)
    spread = left[:, real] / lengths[:, None]
    point, depth, touching = _deepest(spread, slack / lengths, noise / lengths)
    return right[real].T @ (point / values[real]), depth * lengths.min(), touching


class Region:
    def __init__(self, A: Array, b: Array, widths: Array | None = None) -> None:
        """`widths` are those of a box around the set, if one is known."""
        self.A, self.b = A, b
        if widths is None:
            widths = _coordinate_scales(A, b)
            widths *= _coordinate_scales(A * widths, b)  # sizing the groups shows further ties
        self.scales = np.where(widths > 0, widths, 1)
        self.origin = np.zeros(A.shape[1])
        self.axes = np.diag(self.scales)
        self.lines = self.axes[:, :0]
        self.equalities: list[int] = []  # rows that pin the affine hull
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
            if depth < 0:
                point, depth, touching = _deepest_spread(self.rows, self.offsets, noise)
            self.origin = self.origin + self.axes @ point
            # Only the first LP can show emptiness: later ones see its noise, magnified.
            if depth > 0 or (depth < 0 and not self.equalities):
                self.offsets = np.maximum(self.offsets - self.rows @ point, depth / 2)
                return depth > 0
            self.equalities.extend(self.kept[touching].tolist())
            # Touching rows balance, so they span one dimension fewer than their number.
            right = np.linalg.svd(self.rows[touching])[2]
            basis = basis @ right[max(len(touching) - 1, 1) :].T
            basis[np.abs(basis) < FLAT / 16] = 0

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
            elif solver and np.any(
                np.abs(inward) > FLAT / 16 * (np.abs(direction) @ np.abs(self.axes))
            ):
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
        needed = sorted(needed + self.equalities)
        for row in reversed(self.equalities):
            rest = [other for other in needed if other != row]
            reached = Region(self.A[rest], self.b[rest], self.scales).support(self.A[None, row])[0]
            if reached <= self.b[row] + 16 * FLAT * np.abs(self.A[row]) @ (
                self.scales + np.abs(self.origin)
            ):
                needed = rest
        return np.array(needed, dtype=np.intp)
