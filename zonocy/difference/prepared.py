"""One minuend for many subtrahends."""

from concurrent.futures import Executor
from typing import Any

from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Array
from .._controls import Progress, make_controls
from .._info import Status
from .._kernels.constants import EMPTY, FOUND
from .._kernels.turns import Turns
from ..sets.empty import EmptySet
from ..sets.polytope import Polytope
from ..sets.zonotope import Zonotope
from . import api, exact, operands
from .inner_halfspace import KEPT
from .options import TAKES, Request, make_request
from .solver import Solver

METHODS = tuple({**TAKES["inner"], **TAKES["outer"]})
STATUSES = tuple(Status)


class PreparedMinuend:
    """A minuend whose frame, facet normals and LP basis are kept from one call to the next.

    Each call reaches the optimum of the one-shot function, whatever came before. Threads may
    share an instance; their calls take turns.

    Parameters
    ----------
    minuend : Zonotope
    method, objective : optional
        As in `inner_difference` and `outer_difference`. With a choice that only one of those has,
        the other side raises ValueError.

    Examples
    --------
    >>> prepared = zc.PreparedMinuend(zc.Zonotope([0, 0], [[1, 0, 1], [0, 1, 1]]))
    >>> prepared.inner(zc.Zonotope([0, 0], [[0.5], [0]]))
    Zonotope(center=[0., 0.], generators=[[0.5, 0. , 1. ], [0. , 1. , 1. ]])
    >>> factors = np.empty(3)
    >>> prepared.inner_factors(np.array([[0.0], [0.25]]), factors), factors.round(9)
    (<Status.OK: 0>, array([1.  , 0.75, 1.  ]))
    """

    def __init__(
        self, minuend: Zonotope, method: str = "auto", objective: str | ArrayLike = "balanced"
    ) -> None:
        operands.require_set(minuend, "minuend")
        if isinstance(minuend, EmptySet):
            raise ValueError(
                "minuend is empty, so there is nothing to prepare: so is any difference"
            )
        _checks.choice(method, "method", METHODS)
        side = "inner" if method in TAKES["inner"] else "outer"
        request = make_request(side, method, objective)
        self._minuend, self._method, self._objective = minuend, method, request.objective
        self._requests = {side: request}
        self._pair = api.prepare(minuend, request)
        self._solver = Solver(self._pair, KEPT)
        self._reduced: tuple[float, Solver] | None = None
        self._lock = Turns()

    @property
    def minuend(self) -> Zonotope:
        return self._minuend

    @property
    def method(self) -> str:
        return self._method

    @property
    def objective(self) -> str | Array:
        return self._objective if isinstance(self._objective, str) else self._objective.copy()

    def __repr__(self) -> str:
        return f"PreparedMinuend({self._minuend!r}, method={self._method!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return PreparedMinuend, (self._minuend, self._method, self._objective)

    def _request(self, side: str, options: dict[str, Any]) -> Request:
        if options:
            known = set().union(*TAKES[side].values()) - {"objective"}
            for name in options.keys() - known:
                raise TypeError(f"{side}() got an unexpected keyword argument {name!r}")
            return make_request(side, self._method, self._objective, **options)
        if side not in self._requests:
            self._requests[side] = make_request(side, self._method, self._objective)
        return self._requests[side]

    def _subtract(self, subtrahend: Any, request: Request) -> Zonotope | EmptySet:
        if not isinstance(subtrahend, Zonotope):
            return operands.without_zonotopes(self._minuend, subtrahend)
        with self._lock:
            solver = self._solver
            if request.outer and request.method == "reduced":
                if self._reduced is None or self._reduced[0] != request.order:
                    self._reduced = request.order, Solver(api.prepare(self._minuend, request))
                solver = self._reduced[1]
            return api.subtract(solver, subtrahend, request)

    def inner(self, subtrahend: Zonotope, **options: Any) -> Zonotope | EmptySet:
        """As `inner_difference`, with the same keyword options."""
        return self._subtract(subtrahend, self._request("inner", options))

    def outer(self, subtrahend: Zonotope, **options: Any) -> Zonotope | EmptySet:
        """As `outer_difference`, with the same keyword options."""
        return self._subtract(subtrahend, self._request("outer", options))

    def exact(
        self,
        subtrahend: Zonotope | EmptySet,
        *,
        threads: int | None = None,
        executor: Executor | None = None,
        progress: Progress | None = None,
        max_work: float | None = None,
    ) -> Polytope | EmptySet:
        """As `exact_difference`. The rows are the same for every subtrahend."""
        operands.check(self._minuend, subtrahend)
        controls = make_controls(None, None, threads, executor, progress, max_work)
        if isinstance(subtrahend, EmptySet):
            return exact.whole_space(subtrahend.dim)
        with self._lock:
            return exact.of_pair(self._pair, subtrahend, controls)

    def inner_factors(
        self,
        generators: Array,
        out: Array,
        *,
        time_limit: float | None = None,
        gap: float | None = None,
    ) -> Status:
        """Write inner factors, so that the result's generators are ``minuend.generators * out``.

        With a closed form, with ``"fast"``, and with ``"halfspace"`` run to its end on at most
        65,536 facet pairs, this allocates no NumPy array. The methods ``"containment"`` and
        ``"reduced"`` are not available in this form.

        Parameters
        ----------
        generators : ndarray, shape (n, s), float64, C-contiguous
            Of a subtrahend at the origin.
        out : ndarray, shape (p,), float64
            Written only if the status is OK or STOPPED_EARLY.
        time_limit, gap : float, optional
            As in `inner_difference`.
        """
        options = {} if time_limit is gap is None else {"time_limit": time_limit, "gap": gap}
        request = self._request("inner", options)
        with self._lock:
            self._pair.write_factors(out, False)
            status = self._solve_loaded(self._pair.load_array(generators), request)
            self._pair.write_factors(out, status in (Status.OK, Status.STOPPED_EARLY))
        return status

    def _solve_loaded(self, loaded: int, request: Request | None = None) -> Status:
        request = request or self._request("inner", {})
        if request.method in ("containment", "reduced"):
            raise ValueError(f"method={request.method!r} gives no factors in place; use inner()")
        if loaded == EMPTY:
            return Status.EMPTY
        status, info = self._solver.solve(request)
        return Status.STOPPED_EARLY if status == FOUND and info.stopped_early else STATUSES[status]
