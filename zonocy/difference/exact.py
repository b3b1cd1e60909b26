"""The exact difference, as halfspaces."""

from concurrent.futures import Executor
from typing import overload

import numpy as np

from .._base import arrays
from .._base.checks import Array
from .._base.limits import Controls, Progress, interruptible, make_controls
from .._base.storage import ZonotopeData
from .._base.tolerances import TOLERANCE
from .._facets import halfspaces
from .._frame.frame import Frame, frame_of
from .._frame.pair import Pair
from ..sets.base import ConvexSet, supports
from ..sets.constrained import ConstrainedZonotope
from ..sets.ellipsoid import Ellipsoid
from ..sets.empty import EmptySet
from ..sets.polytopes import vertex_enumeration
from ..sets.polytopes.polytope import Polytope, adopt_polytope
from ..sets.zonotope import Zonotope
from . import operands

LP_WORK = 5e6  # operations of one checked support LP
FEW_ROWS = 100  # up to which LPs are quick enough, and more accurate than vertices


@overload
def exact_difference(minuend: Polytope, subtrahend: ConvexSet) -> Polytope: ...
@overload
def exact_difference(
    minuend: Zonotope | Polytope | EmptySet,
    subtrahend: ConvexSet,
    *,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    max_work: float | None = None,
) -> Polytope | EmptySet: ...
def exact_difference(
    minuend: Zonotope | Polytope | EmptySet,
    subtrahend: ConvexSet,
    *,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    max_work: float | None = None,
) -> Polytope | EmptySet:
    """The set of all x with ``x + subtrahend`` inside `minuend`, exact up to rounding.

    Each halfspace of the minuend moves inwards by the subtrahend's support. A zonotope with p
    generators has up to 2 C(p, n - 1) of them; the result has unit normals and keeps the redundant
    ones. A `Polytope` minuend keeps the order and scale of its rows, may be unbounded, and always
    gives a `Polytope`, whose emptiness is decided when asked. It takes none of the options.

    Parameters
    ----------
    minuend : Zonotope, Polytope or EmptySet
    subtrahend : any bounded set
        A Polytope or a ConstrainedZonotope takes an LP for each row, or its vertices.
    threads : int, optional
        The most threads for a large scan; by default, one for each core.
    executor : concurrent.futures.Executor, optional
        Runs the pieces of the scan instead.
    progress : callable, optional
        Called on this thread as ``progress(done, total)``, in facet pairs.
    max_work : float, optional
        Refuse with ValueError beyond this many operations; by default 2e12.

    References
    ----------
    Althoff, "On computing the Minkowski difference of zonotopes", arXiv:1512.02794.

    Examples
    --------
    >>> X = zc.Polytope([[2, 0], [0, -1]], [4, 1])
    >>> zc.exact_difference(X, zc.Zonotope.from_bounds([-0.5, -0.5], [0.5, 0.5])).b
    array([3. , 0.5])
    """
    operands.check(minuend, subtrahend, Polytope, ConstrainedZonotope)
    controls = make_controls(None, None, threads, executor, progress, max_work)
    if isinstance(minuend, Polytope):
        options = dict(threads=threads, executor=executor, progress=progress, max_work=max_work)
        for name, value in options.items():
            if value is not None:
                raise ValueError(
                    f"{name} does not apply to a Polytope minuend, which needs no scan"
                )
    if subtrahend.is_empty:
        return whole_space(minuend.dim)
    if isinstance(minuend, EmptySet):
        return EmptySet(minuend.dim, minuend.proven)
    if isinstance(minuend, Polytope):
        return tightened(minuend.A, minuend.b, subtrahend, controls)
    return of_frame(frame_of(minuend), subtrahend, controls)


def tightened(A: Array, b: Array, subtrahend: ConvexSet, controls: Controls) -> Polytope:
    if isinstance(subtrahend, Zonotope):
        center, generators = subtrahend.center, subtrahend.generators
        work = len(b) * generators.size
        return adopt_polytope(
            A, interruptible(lambda: arrays.tighten(A, b, center, generators), work)
        )
    with np.errstate(over="ignore", invalid="ignore"):
        work = int(LP_WORK * len(b))
        if (
            isinstance(subtrahend, Polytope)
            and len(b) > FEW_ROWS
            and vertex_enumeration.work(subtrahend.A.shape, False) < work
        ):
            vertices = subtrahend.vertices(max_work=controls.max_work)
            parts = np.array_split(A, len(A) * len(vertices) // vertex_enumeration.CHUNK + 1)
            return adopt_polytope(A, b - np.concatenate([(p @ vertices.T).max(1) for p in parts]))
        if not isinstance(subtrahend, Ellipsoid):
            controls.require(work, f"each of {len(b):,} rows needs an LP", "Use inner_difference")
        return adopt_polytope(A, b - supports(subtrahend, A))


def whole_space(dim: int) -> Polytope:
    return Polytope(np.zeros((0, dim)), np.zeros(0))


def of_frame(frame: Frame, subtrahend: ConvexSet, controls: Controls) -> Polytope | EmptySet:
    """Scan the facets. An asymmetric subtrahend tightens them afterwards, one side at a time."""
    pair, rows = Pair(frame, subtrahend if isinstance(subtrahend, ZonotopeData) else None), None
    if not pair.sticks_out:
        advice = 'Use inner_difference or outer_difference with method="auto"'
        rows = halfspaces.halfspaces(pair, controls, advice)
    if rows is None:
        return EmptySet(subtrahend.dim)
    if isinstance(subtrahend, ZonotopeData):
        return adopt_polytope(*rows)
    result = tightened(*rows, subtrahend, controls)
    if result.is_empty:  # or it only touches, within the error of the supports
        widths = rows[1] + np.roll(rows[1], len(rows[1]) // 2)  # the halves mirror each other
        result = adopt_polytope(result.A, result.b + TOLERANCE / 2 * widths)
    return EmptySet(subtrahend.dim) if result.is_empty else result
