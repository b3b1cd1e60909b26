"""Backward reachable sets under state constraints, with the inputs that lead through them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Array
from .._base.tolerances import TOLERANCE
from ..sets.constrained import ConstrainedZonotope

# The input is an offset, plus a matrix times a point's factors from the given place on.
InputMap = tuple[Array, Array, int]


class ReachSets(list[Any]):
    """The list that `backward_reach` returns with `states`. It can also drive a controller."""

    # For each step, the set of its states and the map from their factors. Stored sets hold these.
    _inputs: dict[int, tuple[ConstrainedZonotope, InputMap]]

    def input(self, state: ArrayLike, step: int) -> Array:
        """An admissible input that leads from item `step` into the item before it, whatever the
        disturbance. It takes one LP, and keeps as far from all bounds as it can.

        A state outside that item raises ValueError.

        Examples
        --------
        >>> box = zc.Zonotope.from_bounds
        >>> sets = zc.control.backward_reach(
        ...     [[2]], [[1]], box(-1, 1), box(-1, 1), box(-0.5, 0.5), 2, states=box(-0.7, 0.7))
        >>> bool(abs(2 * 0.7 + sets.input([0.7], 1)[0]) <= 0.5)
        True
        """
        if not getattr(self, "_inputs", None):
            raise ValueError('only sets with side="inner" that are not empty have such inputs')
        if checks.integer(step, "step", 1) not in self._inputs:
            raise ValueError(f"step must be from 1 to {len(self._inputs)}, not {step}")
        states, (offset, matrix, first) = self._inputs[int(step)]
        # The input before may have used up its own tolerance.
        factors = states._factors_of(
            checks.vector(state, "state", states.dim), 100 * TOLERANCE, True
        )
        if factors is None:
            raise ValueError(f"state is not in the set of step {step}")
        return np.asarray(offset + matrix @ factors[first : first + matrix.shape[1]])
