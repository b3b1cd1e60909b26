"""The halfspaces of the hull of points. They are the vertices of its polar, which are checked."""

import numpy as np

from ..._base.checks import Array
from ..._base.limits import Controls
from ..._base.tolerances import FLAT, ROUNDOFF
from . import vertex_enumeration
from .queries import Polyhedron

ADVICE = "Use fewer points, or bound their products with normals of your choice"


def span(points: Array) -> tuple[Array, Array, Array]:
    """The mean, rows that make the points round about it, and rows that vanish on their span."""
    mean = points[0] + (points - points[0]).mean(axis=0)
    sizes = np.abs(points - mean).max(axis=0)
    live, axes = sizes > 4 * ROUNDOFF * np.abs(mean), np.eye(len(mean))
    if not live.any():
        return mean, axes[:0], axes
    _, values, turn = np.linalg.svd(np.linalg.qr(((points - mean)[:, live] / sizes[live]), "r"))
    noise = 2 * ROUNDOFF * np.linalg.norm(mean[live] / sizes[live]) * len(points) ** 0.5
    rank = int(np.sum(values > max(FLAT / 4 * values[0], noise)))
    rows = turn @ (axes[live] / sizes[live, None])
    return mean, rows[:rank] / values[:rank, None], np.vstack([rows[rank:], axes[~live]])


def unit_rows(rows: Array, sizes: Array) -> Array:
    """Without the noise that would tilt a row along an axis."""
    terms = np.abs(rows) * sizes
    rows = np.where((terms < FLAT / 4 * terms.max(axis=1, keepdims=True)) & (sizes > 0), 0.0, rows)
    rows = rows / np.abs(rows).max(axis=1, keepdims=True)
    return rows / np.linalg.norm(rows, axis=1, keepdims=True) + 0.0


def mirror_exactly(rows: Array, normals: Array) -> None:
    """Facets that are parallel to within rounding become exactly so. Slabs can then be found."""
    units = normals / np.linalg.norm(normals, axis=1, keepdims=True)
    keys = units @ np.cos(1 + np.arange(units.shape[1]) ** 2)
    order = np.argsort(np.abs(keys), kind="stable")
    first, second = order[:-1], order[1:]
    opposite = np.abs(units[first] + units[second]).max(axis=1) <= FLAT
    rows[second[opposite]] = 0.0 - rows[first[opposite]]


def halfspaces(points: Array, controls: Controls, advice: str = ADVICE) -> tuple[Array, Array]:
    """Unit rows. Each offset is the largest product of its row with a point."""
    points = np.unique(points, axis=0)
    mean, inward, flat = span(points)
    sizes, rows, offsets = np.ptp(points, axis=0), inward[:0], np.zeros(0)
    if len(inward):
        polar = Polyhedron((points - mean) @ inward.T, np.ones(len(points)))
        normals = vertex_enumeration.vertices(polar, controls, advice)
        rows = unit_rows(normals @ inward, sizes)
        mirror_exactly(rows, normals)
        parts = np.array_split(rows, len(rows) * len(points) // vertex_enumeration.CHUNK + 1)
        offsets = np.concatenate([(part @ points.T).max(axis=1) for part in parts])
    if len(flat):
        flat = unit_rows(flat, sizes)
        rows = np.vstack([rows, flat, 0.0 - flat])
        offsets = np.concatenate([offsets, flat @ mean, 0.0 - flat @ mean])
    return rows, offsets
