"""Backward reachable sets under state constraints, written by their trajectories.

The set after k steps holds the states from which some inputs lead to the target without any
disturbance, while every state and input keeps within what is left of its bounds. To subtract the
disturbance, a feedback says how the rest of the trajectory answers it, and each bound gives up the
room for that answer. This is sound for any feedback.

The feedback is the time-varying LQR with the weights 1 / (remaining half-width)^2. That is the
least-squares difference of the constrained zonotope, found by one Riccati sweep.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._base.checks import Array
from .._base.norms import row_norms
from .._base.tolerances import TOUCH
from ..sets.constrained import ConstrainedZonotope
from ..sets.hull import vertex_error
from ..sets.polytope import Polytope
from ..sets.slabs import parallelotope
from ..sets.zonotope import Zonotope
from .arguments import Disturbance
from .bounded_variables import BoundedVariables
from .preimage import inverse_of
from .reach_sets import InputMap

LEAST_RADIUS = 1e-7  # as a share of a variable's size; it keeps the weight of a flat one finite
HULL_ORDER = 10  # of the zonotope that bounds the states where the constraints do not


class _Noise:
    """The disturbance about a centre: generators with a norm, or vertices."""

    def __init__(self, given: Disturbance) -> None:
        symmetric: Any = parallelotope(given.A, given.b) if isinstance(given, Polytope) else given
        self.order: float | None = getattr(symmetric, "_support_order", 1)
        if symmetric is None and isinstance(given, Polytope):
            vertices, self.order = given.vertices(), None
            self.center = vertices.mean(axis=0)
            self.columns = (vertices - self.center).T * (1 + 2 * vertex_error(given.dim))
        else:
            self.center, self.columns = symmetric.center, symmetric.generators

    def room(self, moves: Array) -> Array:
        """How far below and above zero the last axis of `moves` takes each variable."""
        if self.order is None:
            return np.array([-moves.min(axis=-1), moves.max(axis=-1)])
        return np.array([row_norms(moves, self.order)] * 2)


class _Bounds:
    """What is left of the bounds of one kind of variable, with a row for each stage."""

    def __init__(self, variables: BoundedVariables, least_sizes: Array) -> None:
        self.variables, self.least_sizes = variables, least_sizes
        self.given = self.implied = np.zeros((2, 0, len(variables.lower)))
        self.sizes = self.given[0]

    def add_stage(self, implied: Array) -> None:
        fresh = np.array([self.variables.lower, self.variables.upper])
        self.given = np.concatenate([self.given, fresh[:, None]], axis=1)
        self.implied = np.concatenate([self.implied, implied[:, None]], axis=1)
        radii = (implied[1] - implied[0]) / 2
        self.sizes = np.vstack([self.sizes, np.where(radii > 0, radii, self.least_sizes)])

    def middles_and_radii(self) -> tuple[Array, Array]:
        lower = np.maximum(self.given[0], self.implied[0])
        upper = np.minimum(self.given[1], self.implied[1])
        return lower / 2 + upper / 2, upper / 2 - lower / 2

    def radii(self) -> Array:
        return np.maximum(self.middles_and_radii()[1], LEAST_RADIUS * self.sizes)

    def weights(self) -> Array:
        """A variable without bounds of its own needs no room."""
        return np.where(np.isinf(self.given).all(axis=0), 0, self.radii() ** -2.0)

    def tighten(self, room: Array) -> None:
        self.given = self.given + room * np.array([1, -1])[:, None, None]

    def is_used_up(self) -> bool:
        return not np.all(self.middles_and_radii()[1] >= -TOUCH * self.sizes)


def _cost(responses: Array, weights: Array) -> Array:
    return (responses.transpose(0, 2, 1) * weights[:, None]) @ responses


class Stages:
    def __init__(
        self,
        A: Array,
        B: Array,
        target: Zonotope | Polytope,
        inputs: Zonotope | Polytope,
        disturbance: Disturbance,
        states: Zonotope | Polytope,
    ) -> None:
        self.A, self.B, self.noise = A, B, _Noise(disturbance)
        self.hull = Zonotope.from_bounds(*target.bounds())
        sizes = row_norms(np.hstack([self.hull.generators, self.noise.columns]), 1)
        sizes = np.where(sizes > 0, sizes, sizes.max() or 1)
        self.target, self.states = (
            _Bounds(own, np.abs(own.responses(np.ones((1, len(own.lower))))[0]) @ sizes)
            for own in map(BoundedVariables, (target, states))
        )
        self.target.add_stage(self.target.variables.implied)
        own = BoundedVariables(inputs)
        self.inputs = _Bounds(own, np.full(len(own.lower), np.ptp(own.implied, axis=0).max() or 1))
        # A zonotope's own variables serve as the inputs, so that it may be flat.
        self.drive, self.input_rows = B @ own.basis, np.eye(len(own.lower))
        if isinstance(inputs, Polytope) and own.rows is not None:
            self.drive, self.input_rows = B, own.rows
        self.pushes = -B @ Zonotope.from_bounds(*inputs.bounds()) - self.noise.center
        bounded = np.isfinite(self.states.variables.implied).all()
        self.inverse = None if bounded else inverse_of(A)

    def _subtract_disturbance(self) -> None:
        A, drive, count = self.A, self.drive, len(self.states.sizes)
        of_target, of_states = (
            b.variables.responses(b.radii()) for b in (self.target, self.states)
        )
        of_inputs = np.broadcast_to(self.input_rows, (count, *self.input_rows.shape))
        cost, gains = _cost(of_target, self.target.weights())[0], []
        for Q, R in zip(
            _cost(of_states, self.states.weights()), _cost(of_inputs, self.inputs.weights())
        ):
            pushed = drive.T @ cost
            gain = -_solve(R + pushed @ drive, pushed @ A)
            loop = A + drive @ gain
            cost = Q + gain.T @ R @ gain + loop.T @ cost @ loop
            gains.append((gain, loop))
        move = self.noise.columns
        states, inputs = (
            np.empty((count, *move.shape)),
            np.empty((count, len(drive.T), move.shape[1])),
        )
        for stage in reversed(range(count)):
            gain, loop = gains[stage]
            states[stage], inputs[stage], move = move, gain @ move, loop @ move
        self.target.tighten(self.noise.room(of_target @ move))
        self.states.tighten(self.noise.room(of_states @ states))
        self.inputs.tighten(self.noise.room(of_inputs @ inputs))

    def _add_stage(self) -> None:
        variables = self.states.variables
        implied = variables.implied
        if self.inverse is not None and variables.rows is not None:
            self.hull = (self.inverse @ (self.hull + self.pushes)).reduce(HULL_ORDER)
            low, high = self.hull.__rmatmul__(variables.rows).bounds()
            implied = np.array([np.maximum(implied[0], low), np.minimum(implied[1], high)])
        self.states.add_stage(implied)
        self.inputs.add_stage(self.inputs.variables.implied)

    def _equations(self, following: BoundedVariables) -> tuple[Any, Array]:
        """Of one stage, in the variables of the state that follows, the input and the state."""
        from scipy import sparse

        inputs, states = self.inputs.variables, self.states.variables
        own = sparse.block_diag(
            [np.zeros((0, len(following.lower))), inputs.equations, states.equations]
        )
        dynamics = np.hstack([-following.basis, self.B @ inputs.basis, self.A @ states.basis])
        offset = (
            following.center - self.A @ states.center - self.B @ inputs.center - self.noise.center
        )
        matrix = sparse.vstack([own, sparse.csr_matrix(dynamics)], "csr")
        matrix.eliminate_zeros()
        return matrix, np.append(np.zeros(own.shape[0]), offset)

    def __iter__(self) -> Iterator[tuple[ConstrainedZonotope, InputMap]]:
        """Ends when a bound is used up. A set before that may still have no point."""
        from scipy import sparse

        target, inputs, states = (b.variables for b in (self.target, self.inputs, self.states))
        known, right = sparse.csr_matrix(target.equations), np.zeros(len(target.equations))
        data, columns, starts, count = known.data, known.indices, known.indptr, known.shape[1]
        (block, offset), later = self._equations(target), self._equations(states)
        while True:
            with np.errstate(over="ignore", invalid="ignore"):
                self._subtract_disturbance()
            self._add_stage()
            if any(bounds.is_used_up() for bounds in (self.target, self.inputs, self.states)):
                return
            first, count = count, count + len(inputs.lower) + len(states.lower)
            columns = np.append(columns, block.indices + (count - block.shape[1]))
            starts, data = (
                np.append(starts, block.indptr[1:] + len(data)),
                np.append(data, block.data),
            )
            right, (block, offset) = np.append(right, offset), later
            middles, radii = (
                np.append(own, np.hstack(others))
                for own, *others in zip(
                    *(b.middles_and_radii() for b in (self.target, self.inputs, self.states))
                )
            )
            radii, shape = np.maximum(radii, 0), (len(right), count)
            b = right - sparse.csr_matrix((data, columns, starts), shape) @ middles
            A = sparse.csr_matrix((data * radii[columns], columns, starts), shape)
            u, x = slice(first, count - len(states.lower)), slice(count - len(states.lower), count)
            generators = np.zeros((len(self.A), count))
            generators[:, x] = states.basis * radii[x]
            hull = Zonotope(states.center + states.basis @ middles[x], generators)
            input_map = inputs.center + inputs.basis @ middles[u], inputs.basis * radii[u], first
            yield ConstrainedZonotope._adopt(hull, A, b), input_map


def _solve(matrix: Array, right: Array) -> Array:
    """No feedback at all is as sound as any."""
    try:
        return np.linalg.solve(matrix, right)
    except np.linalg.LinAlgError:
        return np.zeros_like(right)
