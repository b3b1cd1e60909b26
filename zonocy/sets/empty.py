"""The empty set."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _checks
from .._checks import Array
from .._info import Info
from .base import ConvexSet

if TYPE_CHECKING:
    from .polytope import Polytope


class EmptySet(ConvexSet):
    """The empty set in `dim` dimensions.

    Parameters
    ----------
    dim : int
    proven : bool
        True when a difference is truly empty. False when an inner method found nothing, which a
        stronger method still might. Operations pass it on.

    Examples
    --------
    >>> zc.inner_difference(zc.Zonotope([0], [[1]]), zc.Zonotope([0], [[2]]))
    EmptySet(dim=1, proven=True)
    """

    __slots__ = ("_dim", "_info", "_proven")

    def __init__(self, dim: int, proven: bool = True) -> None:
        self._dim = _checks.integer(dim, "dim", 1)
        self._proven = _checks.flag(proven, "proven")
        self._info: Info | None = None

    @property
    def dim(self) -> int:
        return self._dim

    @property
    def is_empty(self) -> bool:
        return True

    @property
    def proven(self) -> bool:
        return self._proven

    @property
    def info(self) -> Info | None:
        """How an inner or outer difference came to this result; None for any other set."""
        return self._info

    def __repr__(self) -> str:
        return f"EmptySet(dim={self._dim}, proven={self._proven})"

    def __reduce__(self) -> tuple[Any, ...]:
        return EmptySet, (self._dim, self._proven), self._info

    def __setstate__(self, info: Info) -> None:
        self._info = info

    def __add__(self, other: Any) -> "EmptySet":
        if isinstance(other, ConvexSet):
            _checks.same_dimension(self._dim, "the empty set", other.dim, "the added set")
        else:
            _checks.vector(other, "the added vector", self._dim)
        return EmptySet(self._dim, self._proven or (isinstance(other, EmptySet) and other.proven))

    __radd__ = __add__

    def __sub__(self, other: Any) -> "EmptySet":
        return self + self._shift(other)

    def __rmatmul__(self, matrix: Any) -> "EmptySet":
        return EmptySet(len(self._map(matrix)), self._proven)

    def __mul__(self, factor: Any) -> "EmptySet":
        self._scalar(factor)
        return EmptySet(self._dim, self._proven)

    __rmul__ = __mul__

    def __neg__(self) -> "EmptySet":
        return self * -1

    def _support(self, directions: Array) -> Array:
        return np.full(len(directions), -np.inf)

    def contains(self, other: Any) -> bool:
        """True only for another set that is empty."""
        if isinstance(other, ConvexSet):
            _checks.same_dimension(self._dim, "the empty set", other.dim, "other")
            return bool(other.is_empty)  # type: ignore[attr-defined]
        _checks.vector(other, "point", self._dim)
        return False

    def volume(self, **options: Any) -> float:
        """Zero. The options are those of `Zonotope.volume`."""
        return float(np.exp(self.log_volume(**options)))

    def log_volume(self, **options: Any) -> float:
        return self._point().log_volume(**options)

    def vertices(self, **options: Any) -> Array:
        """An array with no row."""
        return self._point().vertices(**options)[:0]

    def reduce(self, order: float, method: str = "box") -> "EmptySet":
        self._point().reduce(order, method)
        return self

    def minimal(self) -> "EmptySet":
        return self

    def to_polytope(self) -> "Polytope":
        """A polytope whose two halfspaces contradict each other."""
        from .polytope import Polytope

        return Polytope(np.outer([1, -1], np.eye(1, self._dim)), [-1, -1])

    def _point(self) -> Any:
        """A zonotope that checks arguments as for any other."""
        from .zonotope import Zonotope

        return Zonotope(np.zeros(self._dim))
