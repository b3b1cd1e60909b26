"""The exact difference (HC in the paper)."""

from concurrent.futures import Executor
from typing import overload

import numpy as np

from .._base import arrays
from .._base.limits import Controls, Progress, interruptible, make_controls
from .._facets import halfspaces
from .._frame.frame import Frame, frame_of
from .._frame.pair import Pair
from ..sets.empty import EmptySet
from ..sets.polytope import Polytope
from ..sets.zonotope import Zonotope
from . import operands


@overload
def exact_difference(minuend: Polytope, subtrahend: Zonotope | EmptySet) -> Polytope: ...
@overload
def exact_difference(
    minuend: Zonotope | Polytope | EmptySet,
    subtrahend: Zonotope | EmptySet,
    *,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    max_work: float | None = None,
) -> Polytope | EmptySet: ...
def exact_difference(
    minuend: Zonotope | Polytope | EmptySet,
    subtrahend: Zonotope | EmptySet,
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
    subtrahend : Zonotope or EmptySet
    threads : int, optional
        The most threads for a large scan; by default, one for each core.
    executor : concurrent.futures.Executor, optional
        Runs the pieces of the scan instead.
    progress : callable, optional
        Called on this thread as ``progress(done, total)``, in facet pairs.
    max_work : float, optional
        Refuse with ValueError beyond this many operations; by default 2e12.

    Examples
    --------
    >>> X = zc.Polytope([[2, 0], [0, -1]], [4, 1])
    >>> zc.exact_difference(X, zc.Zonotope.from_bounds([-0.5, -0.5], [0.5, 0.5])).b
    array([3. , 0.5])
    """
    operands.check(minuend, subtrahend, polytope=True)
    controls = make_controls(None, None, threads, executor, progress, max_work)
    if isinstance(minuend, Polytope):
        options = dict(threads=threads, executor=executor, progress=progress, max_work=max_work)
        for name, value in options.items():
            if value is not None:
                raise ValueError(
                    f"{name} does not apply to a Polytope minuend, which needs no scan"
                )
    if isinstance(subtrahend, EmptySet):
        return whole_space(minuend.dim)
    if isinstance(minuend, EmptySet):
        return EmptySet(minuend.dim, minuend.proven)
    if isinstance(minuend, Polytope):
        A, b, center, generators = minuend.A, minuend.b, subtrahend.center, subtrahend.generators
        work = len(b) * generators.size
        tightened = interruptible(lambda: arrays.tighten(A, b, center, generators), work)
        return Polytope._adopt(A, tightened)
    return of_frame(frame_of(minuend), subtrahend, controls)


def whole_space(dim: int) -> Polytope:
    return Polytope(np.zeros((0, dim)), np.zeros(0))


def of_frame(frame: Frame, subtrahend: Zonotope, controls: Controls) -> Polytope | EmptySet:
    pair, rows = Pair(frame, subtrahend), None
    if not pair.sticks_out:
        advice = 'Use inner_difference or outer_difference with method="auto"'
        rows = halfspaces.halfspaces(pair, controls, advice)
    return EmptySet(subtrahend.dim) if rows is None else Polytope._adopt(*rows)
