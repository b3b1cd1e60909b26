"""The inner and outer difference."""

import math
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from .. import _checks, _scan
from .._controls import DEFAULT, Progress, interruptible
from .._info import Info
from .._kernels.constants import EMPTY, FOUND, NO_FORM
from .._kernels.pair import Pair
from ..sets.empty import EmptySet
from ..sets.zonotope import Zonotope
from . import choice, containment, operands, reduced
from .ending import CLOSED_FORM, empty, to_set
from .options import OBJECTIVES, TAKES, Request, make_request, weigh
from .solver import FAST, Solver

# Beyond this, one matrix product of these methods can outlast a user's patience with Ctrl-C.
MANY_DIMENSIONS = 200
WITHOUT_LP = ("auto", "closed_form", "fast", "projected")

# Calls without options skip the checks, which cost as much as a small difference.
PLAIN = {
    (side, method, objective): make_request(side, method, objective)
    for side, methods in TAKES.items()
    for method in methods
    for objective in OBJECTIVES[:3]
    if "objective" in methods[method] or objective == "balanced"
}
PLAIN_FAST = PLAIN["inner", "fast", "balanced"]


def _all_none(a: Any, b: Any, c: Any, d: Any, e: Any, f: Any, g: Any) -> bool:
    return a is b is c is d is e is f is g is None


def plain_request(side: str, method: Any, objective: Any) -> Request:
    if type(method) is str is type(objective):
        request = PLAIN.get((side, method, objective))
        if request is not None:
            return request
    return make_request(side, method, objective)


def prepare(minuend: Zonotope, request: Request) -> Pair:
    if request.method == "reduced" and request.outer:
        minuend = minuend.reduce(request.order, "pca")
    pair = _scan.frame_of(minuend)
    if request.method != "containment":
        weigh(pair, request.objective)
    return pair


def subtract(solver: Solver, subtrahend: Zonotope, request: Request) -> Zonotope | EmptySet:
    pair, method = solver.pair, request.method
    if method == "containment":
        assert isinstance(pair.minuend, Zonotope)
        return containment.solve(pair, pair.minuend, subtrahend, request)
    if pair.load(subtrahend) == EMPTY:
        return empty(subtrahend.dim, True, CLOSED_FORM)
    if method != "reduced" or pair.count == pair.rank:
        return to_set(pair, solver.solve(request))
    if not request.outer:
        return to_set(pair, reduced.solve(pair, subtrahend, request))
    status, info = solver.solve(replace(request, method="halfspace"))
    return to_set(pair, (status, Info("reduced", info.status, info.gap)))


def _fast(pair: Pair, subtrahend: Zonotope) -> Zonotope | EmptySet:
    """What `subtract` does for "fast", without the layers that would be a fifth of its time."""
    status = pair.load(subtrahend) or pair.closed_form(False)
    if status in (FOUND, EMPTY) or pair.count == pair.rank:
        return to_set(pair, (status, CLOSED_FORM))
    return to_set(pair, (pair.fast()[0], FAST))


def _once(minuend: Zonotope, subtrahend: Zonotope, request: Request) -> Zonotope | EmptySet:
    if request is PLAIN_FAST:
        return _fast(Pair(minuend), subtrahend)
    return subtract(Solver(prepare(minuend, request)), subtrahend, request)


def _difference(minuend: Any, subtrahend: Any, request: Request) -> Zonotope | EmptySet:
    if not (isinstance(minuend, Zonotope) and isinstance(subtrahend, Zonotope)):
        return operands.without_zonotopes(minuend, subtrahend)
    if (
        minuend.dim > MANY_DIMENSIONS
        and request.method in WITHOUT_LP
        and request.controls is DEFAULT
    ):
        return interruptible(lambda: _once(minuend, subtrahend, request), math.inf)
    return _once(minuend, subtrahend, request)


def inner_difference(
    minuend: Zonotope | EmptySet,
    subtrahend: Zonotope | EmptySet,
    method: str = "auto",
    objective: str | ArrayLike = "balanced",
    *,
    remove_generators: bool = False,
    threshold: float | None = None,
    time_limit: float | None = None,
    gap: float | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    max_work: float | None = None,
) -> Zonotope | EmptySet:
    """A zonotope inside the Minkowski difference: it plus `subtrahend` lies in `minuend`.

    Its centre is the difference of the centres and its generators are multiples of the minuend's.
    An `EmptySet` is `proven` only if the difference is truly empty. The result's `info` tells the
    method used and whether it stopped early. An option that the method lacks is an error.

    Parameters
    ----------
    minuend, subtrahend : Zonotope or EmptySet
    method : str
        ``"auto"`` picks the tightest method that takes about a second at most; see
        `choose_method`. ``"halfspace"`` (HC-u) is the tightest, and scans C(p, n - 1) facets.
        ``"reduced"`` (HC-r) scans only those of the longest generators. ``"containment"`` (RK) and
        ``"aligned"`` solve LPs of polynomial size; the first also uses the subtrahend's generators.
        ``"fast"`` takes O(n p s) and no LP. ``"closed_form"`` is exact, or raises ValueError.
    objective : {"balanced", "length", "uniform", "volume"} or array_like
        What to maximise: the generators' lengths in coordinates that make the minuend round, their
        plain lengths, their factors, the volume (``"halfspace"`` only), or the factors times one
        weight for each generator.
    remove_generators : bool
        Leave out the generators whose facets are all redundant. It holds every facet in memory.
    threshold : float, optional
        For ``"reduced"``: the largest share of the chosen generators' box that the subtrahend's
        box may take, by default 0.3. Smaller is tighter and slower.
    time_limit, gap : float, optional
        Stop, with a sound set, after this many seconds or within this share of the optimum.
    threads, executor, progress, max_work : optional
        As in `exact_difference`.

    Examples
    --------
    >>> Zm = zc.Zonotope([1, 1], [[1, 0, 1], [0, 1, 1]])
    >>> zc.inner_difference(Zm, zc.Zonotope([0, 0], [[0.5, 0], [-0.5, 0.5]]))
    Zonotope(center=[1., 1.], generators=[[0.5, 1. ], [0. , 1. ]])
    """
    if remove_generators is False and _all_none(
        threshold, time_limit, gap, threads, executor, progress, max_work
    ):
        return _difference(minuend, subtrahend, plain_request("inner", method, objective))
    request = make_request(
        "inner",
        method,
        objective,
        remove_generators,
        threshold=threshold,
        time_limit=time_limit,
        gap=gap,
        threads=threads,
        executor=executor,
        progress=progress,
        max_work=max_work,
    )
    return _difference(minuend, subtrahend, request)


def outer_difference(
    minuend: Zonotope | EmptySet,
    subtrahend: Zonotope | EmptySet,
    method: str = "auto",
    objective: str | ArrayLike = "balanced",
    *,
    remove_generators: bool = False,
    order: float | None = None,
    time_limit: float | None = None,
    gap: float | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    max_work: float | None = None,
) -> Zonotope | EmptySet:
    """A zonotope that holds the Minkowski difference, or a proven `EmptySet`.

    A zonotope from a method without a scan of the minuend's facets does not show that the
    difference has a point.

    Parameters
    ----------
    minuend, subtrahend : Zonotope or EmptySet
    method : str
        ``"auto"`` picks by size; see `choose_method`. ``"halfspace"`` (HC-o) is the tightest: it
        moves the facets that matter inwards until they touch the difference. ``"coarse"`` (HC-co)
        leaves that out. Both scan C(p, n - 1) facets. ``"reduced"`` first encloses the minuend in
        a zonotope of lower order. ``"aligned"`` solves an LP of polynomial size, and
        ``"projected"`` uses least squares. ``"closed_form"`` is exact, or raises ValueError.
    objective : {"balanced", "length", "uniform"} or array_like
        What to minimise; see `inner_difference`.
    order : float, optional
        For ``"reduced"``: the order of the enclosure, by default 2.
    remove_generators, time_limit, gap, threads, executor, progress, max_work : optional
        As in `inner_difference`.

    Examples
    --------
    >>> Zm, Zs = zc.random_zonotope(3, 2, 10, rng=1), zc.random_zonotope(3, 2, rng=2)
    >>> zc.outer_difference(Zm, Zs).contains(zc.inner_difference(Zm, Zs))
    True
    """
    if remove_generators is False and _all_none(
        order, time_limit, gap, threads, executor, progress, max_work
    ):
        return _difference(minuend, subtrahend, plain_request("outer", method, objective))
    request = make_request(
        "outer",
        method,
        objective,
        remove_generators,
        order=order,
        time_limit=time_limit,
        gap=gap,
        threads=threads,
        executor=executor,
        progress=progress,
        max_work=max_work,
    )
    return _difference(minuend, subtrahend, request)


def choose_method(
    minuend: Zonotope | EmptySet, subtrahend: Zonotope | EmptySet, side: str = "inner"
) -> str:
    """The method that ``"auto"`` starts with, for the `side` ``"inner"`` or ``"outer"``.

    It depends on sizes and never on the clock. The answer can be passed as `method`.

    Examples
    --------
    >>> Zm, Zs = zc.random_zonotope(30, 5, 10, rng=1), zc.random_zonotope(30, 5, rng=2)
    >>> zc.choose_method(Zm, Zs)
    'fast'
    """
    request = plain_request(_checks.choice(side, "side", TAKES), "auto", "balanced")
    if not (isinstance(minuend, Zonotope) and isinstance(subtrahend, Zonotope)):
        operands.without_zonotopes(minuend, subtrahend)
        return "closed_form"
    pair = _scan.frame_of(minuend)
    if pair.load(subtrahend) == EMPTY or pair.closed_form(request.outer) != NO_FORM:
        return "closed_form"
    return choice.pick(pair, request)
