"""The polytope."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Array
from .._controls import make_controls
from .._kernels import arrays
from .._kernels.constants import FLAT, TOLERANCE
from .._lp.region import Region
from . import hull
from .base import ConvexSet, show
from .empty import EmptySet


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

    __slots__ = ("_A", "_b", "_box", "_found", "_is_empty", "_widths")

    def __init__(self, A: ArrayLike, b: ArrayLike) -> None:
        A = _checks.matrix(A, "A")
        if A.shape[1] == 0:
            raise ValueError("A must have at least one column")
        self._set(A, _checks.vector(b, "b", len(A)), None, None)

    def _set(self, A: Array, b: Array, is_empty: bool | None, widths: Array | None) -> None:
        for array in (A, b, A.base, b.base):
            if isinstance(array, np.ndarray):
                array.flags.writeable = False
        self._A, self._b, self._is_empty, self._widths = A, b, is_empty, widths
        self._found: Region | None = None
        self._box: Array | None = None

    @classmethod
    def _adopt(cls, A: Array, b: Array, is_empty: bool | None, widths: Array | None) -> "Polytope":
        """A polytope that takes over arrays which nothing else will write to.

        `widths` of a box around it spare the LPs from guessing its units.
        """
        if not arrays.finite(b):
            raise ValueError("the operands are too large: the result overflows float64")
        result = cls.__new__(cls)
        result._set(A, b, is_empty, widths)
        return result

    @property
    def _region(self) -> Region:
        if self._found is None:
            self._found = Region(self._A, self._b, self._widths)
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
        return int(self._A.shape[1])

    @property
    def is_empty(self) -> bool:
        """Decided by an LP when first asked. A set that is flat to within rounding is not empty."""
        if self._is_empty is None:
            self._is_empty = self._region.is_empty
        return self._is_empty

    def __repr__(self) -> str:
        return f"Polytope(A={show(self._A)}, b={show(self._b)})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Polytope, (self._A, self._b)

    def __add__(self, other: Any) -> "Polytope | EmptySet":
        if isinstance(other, EmptySet):
            return other + self
        if isinstance(other, ConvexSet):
            raise TypeError("only a vector can be added to a Polytope")
        shift = _checks.vector(other, "the added vector", self.dim)
        with np.errstate(over="ignore", invalid="ignore"):
            return Polytope._adopt(self._A, self._b + self._A @ shift, self._is_empty, self._widths)

    __radd__ = __add__

    def __sub__(self, other: Any) -> "Polytope | EmptySet":
        return self + self._shift(other)

    def _support(self, directions: Array) -> Array:
        return self._region.support(directions)

    def contains(self, other: Any) -> bool:
        """Whether a point or a set lies in this one, to the relative tolerance 1e-9.

        A point or a zonotope takes a matrix product. The first time that something is not plainly
        inside, 2 n LPs find the size that the tolerance refers to. A polytope takes m LPs.
        """
        if isinstance(other, ConvexSet):
            _checks.same_dimension(self.dim, "the polytope", other.dim, "other")
            reached = other._support(self._A)
        else:
            other = _checks.vector(other, "point", self.dim)
            reached = self._A @ other
        if np.all(reached <= self._b):
            return True
        if self.is_empty or np.any(reached == np.inf):
            return False
        if self._box is None:
            lower, upper = self.bounds()
            self._box = np.where(np.isfinite(upper - lower), (upper - lower) / 2, 0)
            self._box += 1e-5 * self._region.scales * (self._box <= FLAT * self._region.scales)
        position = np.abs(other.bounds() if isinstance(other, ConvexSet) else [other]).max(axis=0)
        blur = TOLERANCE * self._box + FLAT / 16 * np.nan_to_num(position, posinf=0)
        return bool(np.all(reached - self._b <= np.abs(self._A) @ blur))

    def minimal(self) -> "Polytope | EmptySet":
        """The same set without redundant rows, by one LP for each row.

        Examples
        --------
        >>> zc.Polytope([[1], [1], [-1]], [2, 1, 0]).minimal()
        Polytope(A=[[ 1.], [-1.]], b=[1., 0.])
        """
        if self._region.is_empty:
            return EmptySet(self.dim)
        rows = self._region.needed_rows()
        return Polytope._adopt(self._A[rows], self._b[rows], False, self._widths)

    def vertices(self, *, max_work: float | None = None) -> Array:
        """The vertices, one in each row, by Qhull; counter-clockwise in two dimensions.

        An unbounded polytope raises ValueError.
        """
        controls = make_controls(max_work=max_work)
        hull.require(self._A.shape, False, controls)
        return hull.vertices(self._region)

    def log_volume(self, *, max_work: float | None = None) -> float:
        """The natural logarithm of the volume; -inf for a flat or empty set."""
        hull.require(self._A.shape, True, make_controls(max_work=max_work))
        return hull.log_volume(self._region)

    def volume(self, *, max_work: float | None = None) -> float:
        """The n-dimensional volume, by Qhull; inf for an unbounded set with an interior."""
        try:
            return math.exp(self.log_volume(max_work=max_work))
        except OverflowError:
            return math.inf

    def to_polytope(self) -> "Polytope":
        return self
