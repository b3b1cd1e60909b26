"""Minkowski sums of polytopes: from generators, from vertices, or from rows if one is unbounded."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from ..._base.checks import Array
from ..._base.limits import Controls, figure
from ..._base.storage import ZonotopeData, ball_image
from ..._facets.halfspaces import halfspaces
from ..._frame.frame import frame_of
from ..._frame.pair import Pair
from ..base import require_finite
from . import facet_enumeration, slabs, vertex_enumeration
from .queries import Polyhedron

ADVICE = "Add the sets' support() along normals of your choice for an outer bound"
Row = tuple[Fraction, ...]  # the normal, and then the offset


def of_zonotopes(
    first: ZonotopeData, second: ZonotopeData, controls: Controls
) -> tuple[ZonotopeData, tuple[Array, Array]]:
    """The sum, and its halfspaces."""
    with np.errstate(over="ignore"):
        center = first.center + second.center
    require_finite(center)
    total = ball_image(center, np.hstack([first.generators, second.generators]))
    rows = halfspaces(Pair(frame_of(total)), controls, ADVICE)
    assert rows is not None
    return total, rows


def of_vertices(first: Array, second: Array, controls: Controls) -> tuple[Array, Array]:
    """The halfspaces of the hull of all sums of a row of `first` and a row of `second`."""
    count, dim = len(first) * len(second), first.shape[1]
    subject = f"the sum has up to {count:,} vertices"
    controls.require(vertex_enumeration.work((count, dim), False), subject, ADVICE)
    with np.errstate(over="ignore"):
        points = (first[:, None] + second).reshape(-1, dim)
        require_finite(1e8 * points)  # room for the sums of their coordinates
    return facet_enumeration.halfspaces(points, controls, ADVICE)


def of_slab(A: Array, b: Array, support: Callable[[Array], Array]) -> tuple[Array, Array] | None:
    """If all rows are parallel, as a halfspace's are, each moves by the added set's support."""
    if len(slabs.slabs(A, b).rows) > 1:
        return None
    reach = support(A)
    with np.errstate(over="ignore"):
        return A[reach < np.inf], (b + reach)[reach < np.inf]


def of_rows(
    A: Array, b: Array, mapping: Array, C: Array, d: Array, controls: Controls
) -> tuple[Array, Array]:
    """The halfspaces of all x + mapping @ y with A x <= b and C y <= d. Neither need be bounded.

    Fourier-Motzkin elimination removes y from A (z - mapping @ y) <= b and C y <= d. It is done in
    rational numbers, since rounding could close an open side.
    """
    exact, dim = np.vectorize(Fraction, otypes=[object]), A.shape[1]
    own = np.column_stack([exact(A), -exact(A) @ exact(mapping), exact(b)])
    added = exact(np.column_stack([np.zeros((len(d), dim)), C, d]))
    rows, work = _scaled([tuple(row) for row in np.vstack([own, added])]), 0
    for k in reversed(range(dim, dim + mapping.shape[1])):
        above, below = [r for r in rows if r[k] > 0], [r for r in rows if r[k] < 0]
        count = len(rows) + len(above) * len(below)
        work += count * k * (10**8 + 10**6 * count)  # an exact LP for each row
        controls.require(work, f"the unbounded sum has up to {figure(count)} rows", ADVICE)
        rows = [r for r in rows if r[k] == 0]
        rows += [
            tuple(y * p[k] - x * q[k] for x, y in zip(p, q, strict=True))
            for p in above
            for q in below
        ]
        rows = _scaled([row[:k] + row[k + 1 :] for row in rows])
        if not rows:
            return np.zeros((0, dim)), np.zeros(0)
        shape = Polyhedron(*_rounded(rows))
        if not shape.is_empty:  # only rounding can have emptied it
            rows = [rows[i] for i in shape.needed_rows()]
    return _rounded(rows)


def _scaled(rows: list[Row]) -> list[Row]:
    """With a largest coefficient of 1, and of rows with the same normal only the tightest."""
    tightest: dict[Row, Fraction] = {}
    for *normal, offset in rows:
        if size := max(map(abs, normal)):
            key = tuple(x / size for x in normal)
            tightest[key] = min(offset / size, tightest.get(key, offset / size))
    return [(*normal, offset) for normal, offset in tightest.items()]


def _rounded(rows: list[Row]) -> tuple[Array, Array]:
    both = np.array(rows, dtype=float)
    return both[:, :-1].copy(), both[:, -1].copy()
