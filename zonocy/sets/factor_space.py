"""The factors x of a constrained zonotope: A @ x = b and |x| <= 1.

Where no floating-point answer passes its check, they are taken as a Polytope, whose LPs end in
exact arithmetic.
"""

import contextlib
import warnings

import numpy as np

from .._base.checks import Array, Sparse
from .._base.tolerances import TOLERANCE
from .._lp.box_equations import BoxEquations, Maximum, Undecided
from .._lp.inequalities import TooWideRange
from .polytopes.polytope import Polytope, inner_point

MOST_EXACT = 200  # factors; the exact simplex takes minutes beyond


class FactorSpace:
    """Create one for each query, so that no answer depends on earlier ones."""

    def __init__(
        self, A: Sparse, b: Array, tolerance: float = TOLERANCE, rounding: float = 0
    ) -> None:
        self.lp = BoxEquations(A, b, tolerance, rounding)

    def _as_polytope(self, b: Array) -> Polytope:
        A, ones = self.lp.A.toarray(), np.ones(self.lp.A.shape[1])
        if len(ones) > MOST_EXACT:
            raise RuntimeError(
                f"no solver passed the check, and {len(ones):,} generators are too many "
                "for GLPK's exact simplex; the constraints are nearly dependent"
            )
        return Polytope.from_bounds(-ones, ones) & Polytope(np.vstack([A, -A]), np.append(b, -b))

    def point(self, central: bool = False) -> Array | None:
        try:
            return self.lp.find_point(central)
        except Undecided:
            shape = self._as_polytope(self.lp.b)
        try:
            return None if shape.is_empty else np.clip(inner_point(shape), -1, 1)
        except TooWideRange:
            raise RuntimeError(
                "no solver passed the check, and the entries of this constrained zonotope span "
                "too many orders of magnitude for GLPK's exact simplex"
            ) from None

    def maximise(self, costs: Array, known: Array) -> Maximum:
        try:
            return self.lp.maximise(costs, known)
        except Undecided as failure:
            proven: Maximum = failure.args[0]
        if len(costs) <= MOST_EXACT:
            with contextlib.suppress(TooWideRange):
                return Maximum(self._exact_maximum(costs, known), known)
        text = "float64 cannot resolve this set, so its support is only an upper bound"
        warnings.warn(text, stacklevel=2)
        return proven

    def _exact_maximum(self, costs: Array, known: Array) -> float:
        bound = self._as_polytope(self.lp.b).support(costs)
        if bound == -np.inf:  # it has a point only to the tolerance
            shifted = self._as_polytope(np.asarray(self.lp.A @ known))
            bound = max(shifted.support(costs), costs @ known)
        return float(bound)
