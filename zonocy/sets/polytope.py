"""The polytope."""

import math
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from .._base import arrays, checks
from .._base.checks import Array
from .._base.limits import make_controls
from . import hull
from .base import OVERFLOW, ConvexSet, show
from .empty import EmptySet
from .polyhedron import Polyhedron


class Polytope(ConvexSet):
    """The immutable set ``A @ x <= b``. It may be unbounded, flat or empty.

    The rows keep their order and scale. No LP is solved until a method needs one.

    Parameters
    ----------
    A : array_like or sparse matrix, shape (m, n)
    b : array_like, shape (m,) or (m, 1)

    Examples
    --------
    >>> P = zc.Polytope([[-1, 0], [0, -1], [1, 1]], [0, 0, 1])
    >>> P.is_empty, P.contains([0.5, 0.5]), round(P.volume(), 9)
    (False, True, 0.5)
    """

    __slots__ = ("_A", "_b", "_found")

    def __init__(self, A: ArrayLike, b: ArrayLike) -> None:
        A = checks.matrix(A, "A")
        if A.shape[1] == 0:
            raise ValueError("A must have at least one column")
        self._set(A, checks.vector(b, "b", len(A)))

    def _set(self, A: Array, b: Array) -> None:
        for array in (A, b, A.base, b.base):
            if isinstance(array, np.ndarray):
                array.flags.writeable = False
        self._A, self._b = A, b
        self._found: Polyhedron | None = None

    @classmethod
    def _adopt(cls, A: Array, b: Array) -> "Polytope":
        """A polytope that takes over arrays which nothing else will write to."""
        if not arrays.finite(b):
            raise ValueError(OVERFLOW)
        result = cls.__new__(cls)
        result._set(A, b)
        return result

    @property
    def _polyhedron(self) -> Polyhedron:
        if self._found is None:
            self._found = Polyhedron(self._A, self._b)
        return self._found

    @property
    def A(self) -> Array:
        """The normals, a read-only array of shape (m, n)."""
        return self._A.view()

    @property
    def b(self) -> Array:
        """The offsets, a read-only array of shape (m,)."""
        return self._b.view()

    @property
    def dim(self) -> int:
        """The dimension n of the space."""
        return int(self._A.shape[1])

    @property
    def is_empty(self) -> bool:
        """Decided by an LP when first asked. A set that is flat to within rounding is not empty."""
        return bool(self._b.min(initial=0) < 0) and self._polyhedron.is_empty

    def __repr__(self) -> str:
        return f"Polytope(A={show(self._A)}, b={show(self._b)})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Polytope, (self._A, self._b)

    @overload
    def __add__(self, other: EmptySet) -> EmptySet: ...
    @overload
    def __add__(self, other: ArrayLike) -> "Polytope": ...
    def __add__(self, other: Any) -> "Polytope | EmptySet":
        if isinstance(other, EmptySet):
            return other + self
        if isinstance(other, ConvexSet):
            raise TypeError("only a vector can be added to a Polytope")
        shift = checks.vector(other, "the added vector", self.dim)
        with np.errstate(over="ignore", invalid="ignore"):
            return Polytope._adopt(self._A, self._b + self._A @ shift)

    def __radd__(self, other: ArrayLike) -> "Polytope":
        return self + other

    def __sub__(self, other: ArrayLike) -> "Polytope":
        return self + self._shift(other)

    def _support(self, directions: Array) -> Array:
        return self._polyhedron.support(directions)

    def _outline(self, dims: list[int], view: Array | None) -> Array:
        if self.is_empty:
            return np.zeros((0, len(dims)))
        lower, upper = self.bounds()
        if np.isfinite(upper - lower).all():
            return self.vertices()[:, dims]
        inside = np.ldexp(self._polyhedron.point, self._polyhedron.units)
        ends = np.array([lower, upper]) - inside
        reach = 2 * np.abs(ends[np.isfinite(ends)]).max(initial=0.5)
        far = np.full(self.dim, 1e3 * reach)
        far[dims] = reach
        low, high = inside - far, inside + far
        if view is not None:
            low[dims], high[dims] = np.minimum(low[dims], view[0]), np.maximum(high[dims], view[1])
        axes = np.eye(self.dim)
        cut = Polytope(np.vstack([self._A, axes, -axes]), np.concatenate([self._b, high, -low]))
        return cut.vertices()[:, dims]

    def contains(self, other: Any) -> bool:
        """Whether a point or a set lies in this one.

        It may break a row by 1e-9 of this set's half-width along that row, and by the rounding of
        ``a @ x - b``. A point or a zonotope that breaks no row takes a matrix product. A polytope
        takes an LP for each row.
        """
        if isinstance(other, ConvexSet):
            checks.same_dimension(self.dim, "the polytope", other.dim, "other")
            if isinstance(other, (Polytope, EmptySet)):
                return other.is_empty or (
                    not self.is_empty and self._polyhedron.contains(other._polyhedron)
                )
            center, generators = other.center, other.generators  # type: ignore[attr-defined]
        else:
            center, generators = checks.vector(other, "point", self.dim), np.zeros((self.dim, 0))
        with np.errstate(over="ignore", invalid="ignore"):
            reached = self._A @ center + np.abs(self._A @ generators).sum(axis=1)
            if np.all(reached <= self._b):
                return True
        return not self.is_empty and self._polyhedron.contains_zonotope(center, generators)

    def minimal(self) -> "Polytope | EmptySet":
        """The same set without redundant rows, by one LP for each row.

        Examples
        --------
        >>> zc.Polytope([[1], [1], [-1]], [2, 1, 0]).minimal()
        Polytope(A=[[ 1.], [-1.]], b=[1., 0.])
        """
        if self.is_empty:
            return EmptySet(self.dim)
        rows = self._polyhedron.needed_rows()
        return Polytope._adopt(self._A[rows], self._b[rows])

    def vertices(self, *, max_work: float | None = None) -> Array:
        """The vertices, one in each row, by Qhull; counter-clockwise in two dimensions.

        An unbounded polytope raises ValueError.
        """
        return hull.vertices(self._polyhedron, make_controls(max_work=max_work))

    def log_volume(self, *, max_work: float | None = None) -> float:
        """The natural logarithm of the volume; -inf for a flat or empty set."""
        return hull.log_volume(self._polyhedron, make_controls(max_work=max_work))

    def volume(self, *, max_work: float | None = None) -> float:
        """The n-dimensional volume, by Qhull; inf for an unbounded set with an interior."""
        try:
            return math.exp(self.log_volume(max_work=max_work))
        except OverflowError:
            return math.inf

    def to_polytope(self) -> "Polytope":
        """This set itself, as every set has this method."""
        return self


EmptySet._polytope = Polytope
