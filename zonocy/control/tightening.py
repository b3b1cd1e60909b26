"""Constraints for the nominal plan of a tube controller."""

from numpy.typing import ArrayLike

from .._base import checks
from ..difference.exact import exact_difference
from ..sets.polytope import Polytope
from ..sets.zonotope import Zonotope
from . import arguments


def tightened_constraints(
    A: ArrayLike,
    B: ArrayLike,
    K: ArrayLike,
    states: Polytope | Zonotope,
    inputs: Polytope | Zonotope,
    disturbance: Zonotope,
    horizon: int,
) -> tuple[list[Polytope], list[Polytope]]:
    """The constraints on a nominal plan z, v that keep the real loop ``u = v + K (x - z)`` safe.

    After k steps the error x - z lies in ``R_k = W + (A + B K) W + ... + (A + B K)^(k - 1) W``.
    The results are exact and keep their rows, so only the offsets of a QP change.

    Returns
    -------
    states, inputs : list of Polytope
        `states` minus R_k and `inputs` minus K R_k, for k = 0 to `horizon`.

    Examples
    --------
    >>> box = zc.Zonotope.from_bounds
    >>> X, U = zc.control.tightened_constraints(
    ...     [[1]], [[1]], [[-0.5]], box(-4, 4), box(-1, 1), box(-1, 1), 2)
    >>> [float(P.b[0]) for P in X], [float(P.b[0]) for P in U]
    ([4.0, 3.0, 2.5], [1.0, 0.5, 0.25])
    """
    A = arguments.square(A)
    B = arguments.input_matrix(B, len(A))
    gain = checks.real_array(K, "K")
    gain = checks.matrix(gain[None] if gain.ndim == 1 else gain, "K", B.shape[1], len(A))
    state_sets = [arguments.polytope(states, "states", len(A), "A")]
    input_sets = [arguments.polytope(inputs, "inputs", len(gain), "the input of B")]
    error, loop = arguments.zonotope(disturbance, "disturbance", len(A)), A + B @ gain
    for _ in range(checks.integer(horizon, "horizon", 0)):
        state_sets.append(exact_difference(state_sets[-1], error).to_polytope())
        input_sets.append(exact_difference(input_sets[-1], gain @ error).to_polytope())
        error = loop @ error
    return state_sets, input_sets
