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
from .._base.info import Info
from .._base.norms import row_norms
from .._base.tolerances import TOUCH
from ..sets.constrained import ConstrainedZonotope
from ..sets.hull import vertex_error
from ..sets.polytope import Polytope
from ..sets.slabs import parallelotope
from ..sets.zonotope import Zonotope
from .arguments import Disturbance
from .bounded_variables import BoundedVariables
from .enclosure import Enclosure
from .equations import Block, in_factors
from .reach_sets import InputMap
from .riccati import lqr_moves

LEAST_RADIUS = 1e-7  # as a share of a variable's size; it keeps the weight of a flat one finite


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
        self.columns = np.ascontiguousarray(self.columns)

    def reserves(self, moves: Array) -> tuple[Array, Array]:
        """How far below and above zero its row of `moves` takes each variable."""
        if self.order is None:
            return -moves.min(axis=1), moves.max(axis=1)
        return (norms := row_norms(moves, self.order)), norms


class _Bounds:
    """What is left of the bounds of all variables: the target's, and then each stage's."""

    def __init__(self) -> None:
        self.given = self.implied = np.zeros((2, 0))
        self.sizes = self.middles = self.radii = np.zeros(0)

    def add(self, given: Array, implied: Array, least_sizes: Array) -> None:
        radii = (implied[1] - implied[0]) / 2
        self.given = np.concatenate([self.given, given], axis=1)
        self.implied = np.concatenate([self.implied, implied], axis=1)
        self.sizes = np.concatenate([self.sizes, np.where(radii > 0, radii, least_sizes)])
        lower = np.maximum(self.given[0], self.implied[0]) / 2
        upper = np.minimum(self.given[1], self.implied[1]) / 2
        self.middles, self.radii = lower + upper, upper - lower

    def is_used_up(self) -> bool:
        return not (self.radii >= -TOUCH * self.sizes).all()


def _given(*variables: BoundedVariables) -> Array:
    return np.hstack([[own.lower, own.upper] for own in variables])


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
        self.target, self.inputs, self.states = map(BoundedVariables, (target, inputs, states))
        sizes = np.ptp(target.bounds(), axis=0) / 2 + row_norms(self.noise.columns, 1)
        sizes = np.where(sizes > 0, sizes, sizes.max() or 1)
        of_target, of_states = (
            np.abs(own.responses(np.ones((1, len(own.lower))))[0]) @ sizes
            for own in (self.target, self.states)
        )
        of_inputs = np.full(len(self.inputs.lower), np.ptp(self.inputs.implied, axis=0).max() or 1)
        self.stage_bounds = _given(self.inputs, self.states)
        self.stage_sizes = np.append(of_inputs, of_states)
        self.bounds = _Bounds()
        self.bounds.add(_given(self.target), self.target.implied, of_target)
        # A zonotope's own variables serve as the inputs, so that it may be flat.
        self.drive, self.input_rows = B @ self.inputs.basis, np.eye(len(of_inputs))
        if isinstance(inputs, Polytope) and self.inputs.rows is not None:
            self.drive, self.input_rows = B, self.inputs.rows
        self.enclosure = None
        if not np.isfinite(self.states.implied).all():
            self.enclosure = Enclosure(A, B, target, inputs, disturbance)

    def _subtract_disturbance(self) -> None:
        bounds, first = self.bounds, len(self.target.lower)
        radii = np.maximum(bounds.radii, LEAST_RADIUS * bounds.sizes)
        weights = np.where(np.isinf(bounds.given).all(axis=0), 0, 1 / radii**2)
        of_stages = radii[first:].reshape(-1, len(self.stage_sizes))[:, len(self.input_rows) :]
        target = self.target.responses(radii[None, :first])[0]
        states, start = self.states.responses(of_stages), self.noise.columns
        moves = lqr_moves(self.A, self.drive, target, self.input_rows, states, weights, start)
        below, above = self.noise.reserves(moves)
        bounds.given[0] += below
        bounds.given[1] -= above

    def _add_stage(self) -> None:
        implied = self.states.implied
        if self.enclosure is not None and self.states.rows is not None:
            low, high = (self.states.rows @ self.enclosure.step()).bounds()
            implied = np.array([np.maximum(implied[0], low), np.minimum(implied[1], high)])
        both = np.concatenate([self.inputs.implied, implied], axis=1)
        self.bounds.add(self.stage_bounds, both, self.stage_sizes)

    def _equations(self, following: BoundedVariables) -> Block:
        """Of one stage, in the variables of the state that follows, the input and the state."""
        inputs, states = self.inputs, self.states
        dynamics = np.hstack([-following.basis, self.B @ inputs.basis, self.A @ states.basis])
        own = np.zeros((len(inputs.equations) + len(states.equations), dynamics.shape[1]))
        split, count = len(inputs.equations), len(states.lower)
        own[:split, len(following.lower) : -count] = inputs.equations
        own[split:, -count:] = states.equations
        offset = following.center - self.A @ states.center - self.B @ inputs.center
        right = np.append(np.zeros(len(own)), offset - self.noise.center)
        return Block(np.vstack([own, dynamics]), right)

    def __iter__(self) -> Iterator[tuple[ConstrainedZonotope, InputMap]]:
        """Ends when a bound is used up. A set before that may still have no point."""
        inputs, states, bounds = self.inputs, self.states, self.bounds
        of_target = self.target.equations
        blocks = [(Block(of_target, np.zeros(len(of_target))), len(bounds.sizes))]
        stage, later = self._equations(self.target), self._equations(states)
        while True:
            first = len(bounds.sizes)
            with np.errstate(over="ignore", invalid="ignore"):
                self._subtract_disturbance()
                self._add_stage()
            if bounds.is_used_up():
                return
            blocks.append((stage, len(bounds.sizes)))
            stage, middles, radii = later, bounds.middles, np.maximum(bounds.radii, 0)
            u, x = slice(first, -len(states.lower)), slice(-len(states.lower), None)
            generators = np.zeros((len(self.A), len(radii)))
            generators[:, x] = states.basis * radii[x]
            hull = Zonotope(states.center + states.basis @ middles[x], generators)
            input_map = inputs.center + inputs.basis @ middles[u], inputs.basis * radii[u], first
            found = ConstrainedZonotope._adopt(hull, *in_factors(blocks, middles, radii))
            was_cut = self.enclosure is not None and self.enclosure.was_cut
            found._info = Info("stages", "precision" if was_cut else "complete", None)
            yield found, input_map
