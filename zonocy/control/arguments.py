"""Check the matrices and sets of a plant."""

from typing import Any

from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array
from ..difference.operands import require_set
from ..sets.empty import EmptySet
from ..sets.polytope import Polytope
from ..sets.zonotope import Zonotope


def zonotope(value: Any, name: str, dim: int | None = None, of: str = "A") -> Zonotope:
    require_set(value, name)
    if isinstance(value, EmptySet):
        raise ValueError(f"{name} must not be empty")
    if dim is not None:
        checks.same_dimension(dim, of, value.dim, name)
    return value


def square(A: ArrayLike) -> Array:
    matrix = checks.matrix(A, "A")
    if matrix.shape[0] != matrix.shape[1] or len(matrix) == 0:
        raise ValueError(f"A must be square, but has shape {matrix.shape}")
    return matrix


def input_matrix(B: ArrayLike, dim: int) -> Array:
    array = checks.real_array(B, "B")
    return checks.matrix(array[:, None] if array.ndim == 1 else array, "B", dim)


def polytope(value: Any, name: str, dim: int, of: str) -> Polytope:
    require_set(value, name, polytope=True)
    checks.same_dimension(dim, of, value.dim, name)
    return value.to_polytope()
