"""What the three kinds of set share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array

OVERFLOW = "the operands are too large: the result overflows float64"
NO_SUBTRACTION = (
    "'-' between sets is ambiguous; use zonocy.exact_difference, zonocy.inner_difference or "
    "zonocy.outer_difference for the Minkowski difference, or a + (-b) for a mirrored sum"
)


class ConvexSet:
    """Sets are immutable. ``==`` is identity: compare sets by `contains`, in both directions."""

    __slots__ = ()
    __array_ufunc__ = None  # NumPy then leaves `matrix @ set` and `vector + set` to the set

    @property
    def dim(self) -> int:
        raise NotImplementedError

    def _support(self, directions: Array) -> Array:
        raise NotImplementedError

    def _outline(self, dims: list[int], view: Array | None) -> Array:
        """Points whose hull is the projection on `dims`, cut off beyond the corners `view`."""
        raise NotImplementedError

    def contains(self, other: Any) -> bool:
        raise NotImplementedError

    def support(self, direction: ArrayLike) -> Any:
        """The largest ``direction @ x`` over the set.

        It is inf where the set is unbounded and -inf if it is empty. A matrix with one direction
        in each row gives an array. A polytope takes one LP for each direction.

        Examples
        --------
        >>> zc.Zonotope([1, 0], [[1, 1], [0, 1]]).support([1, 0])
        3.0
        """
        directions, single = checks.directions(direction, self.dim)
        values = self._support(directions)
        return float(values[0]) if single else values

    def bounds(self) -> tuple[Array, Array]:
        """The lower and upper corner of the smallest box around the set.

        Examples
        --------
        >>> zc.Zonotope([1, 0], [[1, 1], [0, 1]]).bounds()
        (array([-1., -1.]), array([3., 1.]))
        """
        axes = np.eye(self.dim)
        return 0.0 - self._support(-axes), self._support(axes)

    def __contains__(self, other: Any) -> bool:
        return self.contains(other)

    def plot(self, dims: Sequence[int] | None = None, ax: Any = None, **style: Any) -> Any:
        """Draw the set, or its projection, with matplotlib, and return the axes.

        Parameters
        ----------
        dims : sequence of one to three int, optional
            The coordinates to show. By default the first two, or three on 3-D axes or for a set
            in three dimensions that gets new axes.
        ax : matplotlib axes, optional
            By default the current ones.
        **style
            Such as ``color``, ``alpha`` and ``label``.
        """
        from .plotting import draw

        return draw(self, dims, ax, style)

    def _shift(self, other: Any) -> Array:
        """The vector on the right of `set - vector`."""
        if isinstance(other, ConvexSet):
            raise TypeError(NO_SUBTRACTION)
        return -checks.vector(other, "the subtracted vector", self.dim)

    def _map(self, matrix: Any) -> Array:
        """The matrix on the left of `matrix @ set`; a vector is one row."""
        array = checks.real_array(matrix, "matrix")
        array = checks.matrix(array[None] if array.ndim == 1 else array, "matrix", None, self.dim)
        if len(array) == 0:
            raise ValueError("matrix must have at least one row")
        return array

    @staticmethod
    def _scalar(factor: Any) -> float:
        if isinstance(factor, ConvexSet) or np.ndim(factor) != 0:
            raise TypeError("'*' takes a scalar factor; use matrix @ set for a linear map")
        return float(checks.real_array(factor, "factor"))


def show(array: Array) -> str:
    """An array on one line, cut short if it is large."""
    text = np.array2string(array, separator=", ", threshold=40, edgeitems=2, precision=6)
    return " ".join(text.split())
