"""Constrained zonotopes from and to the forms of SciPy, CORA and ZonoOpt."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array
from .zonotope import Zonotope

if TYPE_CHECKING:
    from .constrained import ConstrainedZonotope

Arguments = tuple[Array, Array, Any, Any]  # center, generators, A and b


def constraint_matrix(A: Any, count: int) -> Any:
    """A dense or sparse argument as a new CSR matrix with ``count`` columns."""
    from scipy import sparse

    if not hasattr(A, "tocsr"):
        array = checks.real_array(A, "A")
        if array.ndim < 2 or array.shape == (0, 0):
            array = array[None] if array.size else np.zeros((0, count))
        return sparse.csr_matrix(checks.matrix(array, "A", columns=count))
    if A.ndim != 2 or (A.shape[1] != count and A.shape != (0, 0)):
        raise ValueError(f"A must have {count} columns, but has shape {A.shape}")
    matrix = sparse.csr_matrix(A if A.shape[0] else (0, count)).copy()
    matrix.data = checks.real_array(matrix.data, "A")
    matrix.sum_duplicates()
    return matrix


def from_cora(Z: ArrayLike, A: Any, b: ArrayLike) -> Arguments:
    hull = Zonotope.from_cora(Z)
    return hull.center, hull.generators, A, b


def to_cora(given: "ConstrainedZonotope") -> tuple[Array, Array, Array]:
    return (
        np.column_stack([given.center, given.generators]),
        given.A.toarray(),
        given.b[:, None].copy(),
    )


def from_zonoopt(zono: Any) -> Arguments:
    if not hasattr(zono, "is_conzono") or zono.is_hybzono():
        raise TypeError(f"zono must be a zonoopt.ConZono, not {type(zono).__name__}")
    if zono.is_empty_set():
        return np.zeros(zono.get_n()), np.zeros((zono.get_n(), 0)), np.zeros((1, 0)), np.ones(1)
    hull = Zonotope(zono.get_c(), zono.get_G())
    if not zono.is_0_1_form():
        return hull.center, hull.generators, zono.get_A(), zono.get_b()
    G = hull.generators / 2
    A = constraint_matrix(zono.get_A(), G.shape[1]) / 2
    return hull.center + G.sum(axis=1), G, A, zono.get_b() - A @ np.ones(G.shape[1])


def to_zonoopt(given: "ConstrainedZonotope") -> Any:
    import zonoopt
    from scipy import sparse

    G = sparse.csc_matrix(given.generators)
    return zonoopt.ConZono(G, given.center.copy(), given.A.tocsc(), given.b.copy())
