"""Sets for robust control of ``x+ = A x + B u + w``."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks, _scan
from ._checks import Array
from ._info import Info
from ._kernels.constants import ROUNDOFF, TOLERANCE
from .difference.api import inner_difference, outer_difference
from .difference.ending import empty
from .difference.exact import exact_difference
from .difference.operands import require_set
from .sets.empty import EmptySet
from .sets.polytope import Polytope
from .sets.zonotope import Zonotope

__all__ = ["backward_reach", "minimal_invariant_set", "tightened_constraints"]

MOST_ROUNDING = 1e-3  # as a share of a set; beyond it, an inner recursion holds back growth


def _zonotope(value: Any, name: str, dim: int | None = None, of: str = "A") -> Zonotope:
    require_set(value, name)
    if isinstance(value, EmptySet):
        raise ValueError(f"{name} must not be empty")
    if dim is not None:
        _checks.same_dimension(dim, of, value.dim, name)
    return value


def _square(A: ArrayLike) -> Array:
    matrix = _checks.matrix(A, "A")
    if matrix.shape[0] != matrix.shape[1] or len(matrix) == 0:
        raise ValueError(f"A must be square, but has shape {matrix.shape}")
    return matrix


def _input_matrix(B: ArrayLike, dim: int) -> Array:
    array = _checks.real_array(B, "B")
    return _checks.matrix(array[:, None] if array.ndim == 1 else array, "B", dim)


def _extent(zonotope: Zonotope) -> Array:
    """The largest absolute value of each coordinate."""
    return np.abs(zonotope.center) + np.abs(zonotope.generators).sum(axis=1)


def _inverse(A: Array) -> Array:
    try:
        inverse = np.linalg.inv(A)
    except np.linalg.LinAlgError:
        inverse = np.full_like(A, np.inf)
    # This spectral radius is the condition number in the best units for the states.
    if not (
        np.isfinite(inverse).all()
        and np.abs(np.linalg.eigvals(np.abs(inverse) @ np.abs(A))).max() < 1e12
    ):
        raise ValueError(
            "A is singular, or nearly so: the states that reach a set are then unbounded, and are "
            "not a zonotope"
        )
    return inverse  # type: ignore[return-value]


def _rank(zonotope: Zonotope) -> int:
    return _scan.frame_of(zonotope).rank


def _span(zonotope: Zonotope) -> int:
    """The rank with all generators at one length, so that the long ones hide no short one."""
    G = zonotope.generators
    G = G / np.maximum(np.abs(G).max(axis=1, keepdims=True, initial=0), 1e-300)
    return _rank(Zonotope(zonotope.center, G / np.maximum(np.abs(G).max(axis=0), 1e-300)))


def _preimage(
    A: Array, inverse: Array, image: Zonotope, blur: Array, solid: bool
) -> tuple[Zonotope, float]:
    """The states that A maps into `image`, which is known to within the box `blur`.

    Also the share by which they must shrink or grow to cover all rounding. That is inf if they
    overflow, or if a dimension is lost to the tolerance. `solid` says that the image has them all.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        columns = inverse @ image.to_cora()
        if not np.abs(columns).sum() < 1e300:
            return image, np.inf
    states, pair = Zonotope.from_cora(columns), _scan.frame_of(image)
    if pair.rank < len(A):
        whole = not solid and _rank(states) >= pair.rank >= _span(image)
        return states, 0.0 if whole else np.inf
    missed = np.abs(A @ columns - image.to_cora()).sum(axis=1)
    blur = blur + missed + 2 * (len(A) + 2) * ROUNDOFF * (np.abs(A) @ _extent(states))
    transform, factor = pair.transform()
    share = 2 * float(np.linalg.norm(np.abs(transform) @ (factor * blur))) + 4 * ROUNDOFF
    return states, np.inf if share > MOST_ROUNDING and _rank(states) < len(A) else share


def _held_back(A: Array, inverse: Array, image: Zonotope, blur: Array) -> Zonotope | None:
    """The preimage of a part of `image`: its longest generators shrink until rounding is small."""
    with np.errstate(over="ignore", invalid="ignore"):
        sizes = np.abs(inverse @ image.generators)
        lengths = (sizes / np.maximum(sizes.max(axis=1, keepdims=True), 1e-300)).max(axis=0)
    for halvings in range(1, 60 if np.isfinite(lengths).all() else 0):
        part = Zonotope(image.center, image.generators / np.maximum(lengths * 2**halvings, 1))
        states, share = _preimage(A, inverse, part, blur + ROUNDOFF * _extent(part), True)
        if share <= MOST_ROUNDING:
            return Zonotope(states.center, states.generators * (1 - share))
    return None


def backward_reach(
    A: ArrayLike,
    B: ArrayLike,
    target: Zonotope | EmptySet,
    inputs: Zonotope,
    disturbance: Zonotope,
    steps: int,
    max_order: float | None = None,
    *,
    side: str = "inner",
    **options: Any,
) -> list[Zonotope | EmptySet]:
    """The robust backward reachable sets, the target first.

    From each state of item k, some input leads into item k - 1 whatever the disturbance. The list
    has ``steps + 1`` items, or ends at the first `EmptySet`. That is `proven` only if the true set
    is empty too, which an inner recursion can tell at its first step alone.

    Fast stable modes make the sets grow until float64 cannot resolve their thickness. An inner
    recursion then shortens the longest generators, or else ends with an unproven `EmptySet`. Such
    sets have ``info.status == "precision"``. An outer recursion raises ValueError.

    Parameters
    ----------
    A : array_like, shape (n, n)
        It must be invertible.
    B : array_like, shape (n, m)
    target, inputs, disturbance : Zonotope
        Of n, m and n dimensions.
    steps : int
    max_order : float, optional
        Reduce each set to this order. Otherwise each step adds the generators of `inputs`.
    side : {"inner", "outer"}
        Whether the sets lie in the true ones or hold them.
    **options
        For each `inner_difference` or `outer_difference`, such as ``method``.

    Examples
    --------
    >>> box = zc.Zonotope.from_bounds
    >>> sets = zc.control.backward_reach([[2]], [[1]], box(-1, 1), box(-1, 1), box(-0.5, 0.5), 2)
    >>> [round(Z.support([1]), 9) for Z in sets]
    [1.0, 0.75, 0.625]
    """
    A = _square(A)
    B = _input_matrix(B, len(A))
    require_set(target, "target")
    _checks.same_dimension(len(A), "A", target.dim, "target")
    inputs = _zonotope(inputs, "inputs", B.shape[1], "the input of B")
    disturbance = _zonotope(disturbance, "disturbance", len(A))
    steps = _checks.integer(steps, "steps", 0)
    outer = _checks.choice(side, "side", ("inner", "outer")) == "outer"
    if max_order is not None:
        max_order = _checks.number(max_order, "max_order", 1)
    inverse, pushes = _inverse(A), -B @ inputs
    blur = 2 * (inputs.dim + 2) * ROUNDOFF * (np.abs(B) @ _extent(inputs))
    sets = [target]
    while len(sets) <= steps and not sets[-1].is_empty:
        following = sets[-1]
        assert isinstance(following, Zonotope)
        safe = (outer_difference if outer else inner_difference)(following, disturbance, **options)
        if isinstance(safe, EmptySet):
            sets.append(safe if outer or len(sets) == 1 else empty(safe.dim, False, safe.info))
            break
        assert safe.info is not None
        image, info = safe + pushes, Info(safe.info.method, "precision", None)
        error, frame, rank = (
            blur + ROUNDOFF * np.abs(image.center),
            _scan.frame_of(following),
            _rank(safe),
        )
        # A flat difference holds only to the tolerance, which must be small beside the set.
        trusted = rank >= frame.rank or frame.inflation <= TOLERANCE
        states, share = _preimage(A, inverse, image, error, rank == len(A))
        held = None
        if trusted and share > MOST_ROUNDING and not outer and image.order >= 1:
            held = _held_back(A, inverse, image, error)
        if held is None and (share > 0.5 or not trusted):
            if outer:
                raise ValueError(
                    f"at step {len(sets)} the outer set is too long for float64 to resolve its "
                    f"thickness; use steps={len(sets) - 1} or fewer"
                )
            sets.append(empty(safe.dim, False, info))
            break
        states = held or Zonotope(
            states.center, states.generators * (1 + share if outer else 1 - share)
        )
        if max_order is not None:
            reduced = states.reduce(max_order, "pca" if outer else "inner")
            if _rank(reduced) < _rank(states) and not outer:
                sets.append(empty(safe.dim, False, info))
                break
            states = reduced
        if held is not None:
            states.__setstate__(info)
        sets.append(states)
    return sets


def _polytope(value: Any, name: str, dim: int, of: str) -> Polytope:
    require_set(value, name, polytope=True)
    _checks.same_dimension(dim, of, value.dim, name)
    return value.to_polytope()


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
    A = _square(A)
    B = _input_matrix(B, len(A))
    gain = _checks.real_array(K, "K")
    gain = _checks.matrix(gain[None] if gain.ndim == 1 else gain, "K", B.shape[1], len(A))
    state_sets = [_polytope(states, "states", len(A), "A")]
    input_sets = [_polytope(inputs, "inputs", len(gain), "the input of B")]
    error, loop = _zonotope(disturbance, "disturbance", len(A)), A + B @ gain
    for _ in range(_checks.integer(horizon, "horizon", 0)):
        state_sets.append(exact_difference(state_sets[-1], error).to_polytope())
        input_sets.append(exact_difference(input_sets[-1], gain @ error).to_polytope())
        error = loop @ error
    return state_sets, input_sets


def minimal_invariant_set(
    A: ArrayLike, disturbance: Zonotope, tolerance: float = 1e-3, max_steps: int = 10_000
) -> Zonotope:
    """A robust invariant set of ``x+ = A x + w`` just outside the minimal one.

    This is the method of Rakovic, Kerrigan, Kouramas and Mayne (2005): once ``A^s W`` lies in
    ``alpha W``, the sum ``(W + ... + A^(s - 1) W) / (1 - alpha)`` is invariant. It has s times the
    generators of W. Here alpha is bounded by least squares, so no facets are needed.

    Parameters
    ----------
    A : array_like, shape (n, n)
        The closed loop, which must be stable.
    disturbance : Zonotope
        W. If it is flat, it is first thickened within the states that it excites.
    tolerance : float
        About its centre, the result lies in the minimal set enlarged by this share.
    max_steps : int
        The largest s to try before raising ValueError.

    Examples
    --------
    >>> R = zc.control.minimal_invariant_set([[0.5]], zc.Zonotope.from_bounds(-1, 1))
    >>> round(R.support([1]), 6)
    2.0
    """
    A = _square(A)
    disturbance = _zonotope(disturbance, "disturbance", len(A))
    tolerance = _checks.number(tolerance, "tolerance", 1e-9, 1e9)
    max_steps = _checks.integer(max_steps, "max_steps", 1)
    radius = np.abs(np.linalg.eigvals(A)).max()
    if radius >= 1 - 1e-12:
        raise ValueError(
            f"A must be stable, but has spectral radius {radius:.6g}; pass the closed loop A + B K"
        )
    center = np.linalg.solve(np.eye(len(A)) - A, disturbance.center)
    generators = disturbance.generators[:, disturbance.generators.any(axis=0)]
    if generators.shape[1] == 0:
        return Zonotope(center)
    if _scan.frame_of(disturbance).rank < len(A):
        tolerance = (1 + tolerance) ** 0.5 - 1
        generators = _thickened(A, generators, tolerance)
    pair = _scan.frame_of(Zonotope(center, generators))
    transform, factor = pair.transform()
    inward = transform[: pair.rank] * factor
    solve = np.linalg.pinv(inward @ generators) @ inward
    terms = [generators]
    while len(terms) <= max_steps:
        following = A @ terms[-1]
        alpha = np.abs(solve @ following).sum(axis=1).max() + 1e-11
        if alpha <= tolerance / (1 + tolerance):
            return Zonotope(center, np.hstack(terms) / (1 - alpha))
        terms.append(following)
    raise ValueError(
        f"A (spectral radius {radius:.6g}) contracts too slowly to reach the tolerance in "
        f"{max_steps} steps; raise tolerance or max_steps"
    )


def _thickened(A: Array, generators: Array, tolerance: float) -> Array:
    """Add small copies of A W, A^2 W, ... until the span stops growing.

    The minimal set of each such copy lies in W's own, so they enlarge it by `tolerance` at most.
    """
    origin, terms, rank = np.zeros(len(A)), [generators], -1
    while rank < (rank := _scan.frame_of(Zonotope(origin, np.hstack(terms))).rank):
        terms.append(A @ terms[-1])
    copies = terms[1:-1]
    return np.hstack([generators, *(copy * (tolerance / len(copies)) for copy in copies)])
