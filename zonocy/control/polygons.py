"""Backward reachable sets of one or two states. They are exact polygons or intervals."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import finite
from .._base.checks import Array
from .._base.info import Info
from .._base.tolerances import STEERING
from ..sets.base import OVERFLOW
from ..sets.constrained import ConstrainedZonotope, from_compressed_rows
from ..sets.polytopes.polytope import Polytope
from ..sets.polytopes.slabs import Slabs, halfspaces_of
from ..sets.zonotope import Zonotope
from .bounded_variables import BoundedVariables, box_image
from .enclosure import BoundingBoxes, resolvable
from .plant import Plant, ScaledPlant
from .polygon_step import PolygonStep, Summand
from .scaling import Scaling
from .trajectory import Constraint, Plan, Stage, TrajectoryProblem

INFO = Info("polygons")


@dataclass(eq=False)
class StepIntoPolygon:
    """The problem of one stage whose next state, without the disturbance, must keep A x <= b."""

    stage: Stage
    A: Array
    b: Array
    scales: Array
    tolerance: float = STEERING

    def plan(self, state: Array, central: bool) -> Plan | None:
        return self._problem_at(state).plan(state, central)

    def nearest_plan(self, state: Array, desired: ArrayLike) -> Plan | None:
        return self._problem_at(state).nearest_plan(state, desired)

    def _problem_at(self, state: Array) -> TrajectoryProblem:
        """Rows that every input keeps with a margin are left out of the LP."""
        stage, dim = self.stage, len(state)
        with np.errstate(over="ignore", invalid="ignore"):
            drift = stage.A @ state
            reached = self.A @ drift + box_image(self.A @ stage.B, stage.inputs.variables.box)[1]
        near = ~(reached <= self.b - self.scales)
        rows, free = np.vstack([np.eye(dim), self.A[near]]), np.full(dim, np.inf)
        bounds = np.array([np.full(len(rows), -np.inf), np.append(free, self.b[near])])
        equations = np.hstack([self.A[near], -np.eye(near.sum())])
        variables = BoundedVariables(
            0 * state, np.eye(dim, len(rows)), equations, rows, bounds, bounds
        )
        states = stage.states.variables
        sizes = np.abs(rows) @ np.abs(states.basis) @ stage.states.scaling.sizes
        scales = np.tile(np.append(sizes[:dim], self.scales[near]), (2, 1))
        target = Constraint(variables, Scaling(rows @ drift, sizes, scales))
        bounds = np.hstack([bounds, stage.bounds])
        return TrajectoryProblem(target, [stage], 1, bounds, self.tolerance)


def _input_effect(B: Array, inputs: Zonotope | Polytope, variables: BoundedVariables) -> Summand:
    """The set -B U."""
    if isinstance(inputs, Polytope) and len(variables.equations):
        return Summand(np.zeros(len(B)), -B @ inputs.vertices().T, None)
    return Summand(-B @ variables.center, -B @ variables.basis, 1, variables.bounds)


def _rows(
    given: Zonotope | Polytope | ConstrainedZonotope, variables: BoundedVariables
) -> tuple[Array, Array]:
    if variables.is_unique:
        return halfspaces_of(
            Slabs(variables.rows, *(variables.bounds + variables.rows @ variables.center))
        )
    polytope = given.to_polytope()
    return polytope.A, polytope.b


class PolygonRecursion:
    """It works on states that are scaled by powers of two near their sizes."""

    def __init__(self, plant: Plant, scaled: ScaledPlant) -> None:
        self.units = units = np.ldexp(1.0, np.frexp(scaled.sizes)[1])
        self.given, self.info, W = scaled.stage, INFO, scaled.disturbance
        self.boxes = BoundingBoxes(scaled.target.variables.box, scaled.sizes)
        self.limit, self.limit_step = self.boxes.limit() / units, 0
        self.step = PolygonStep(
            plant.A * units / units[:, None],
            _input_effect(plant.B / units[:, None], plant.inputs, self.given.inputs.variables),
            Summand(W.center / units, W.columns / units[:, None], W.order),
            _rows(plant.target, scaled.target.variables),
            _rows(plant.states, self.given.states.variables),
            scaled.reference,
            units,
        )

    def _update_limit(self, step: int) -> None:
        """The limit only grows, so an earlier one serves while the polygons keep off it."""
        for _ in range(self.limit_step, step):
            self.limit = self.boxes.grow_limit(self.given) / self.units
        self.limit_step = step

    def _as_set(self) -> ConstrainedZonotope:
        center, generators, A, b = self.step.constrained_zonotope()
        if not finite(b):
            raise ValueError(OVERFLOW)
        return from_compressed_rows(Zonotope(center, generators), A, b, self.info)

    def inner(self) -> Iterator[tuple[ConstrainedZonotope, StepIntoPolygon]]:
        """Each step's set and steering problem. Far parts are cut off, as `info` then says."""
        step, given = self.step, self.given
        stage = Stage(given.A, given.B, 0 * given.offset, given.inputs, given.states)
        for number in itertools.count(1):
            if not step.find_predecessors(1):
                return
            if not (step.intersect(self.limit) and step.is_resolved(self.limit)):
                self._update_limit(number)
                if not step.intersect(self.limit):
                    return
                if not step.is_resolved(self.limit):
                    box, self.info = step.box(), Info(INFO.method, "precision", None)
                    if not step.cut(resolvable(box, box, 1)):
                        return
            yield self._as_set(), StepIntoPolygon(stage, *step.safe_rows())

    def outer(self) -> Iterator[ConstrainedZonotope | None]:
        """Each step's set; None in place of the first that is too long for float64."""
        step = self.step
        for number in itertools.count(1):
            if not (step.find_predecessors(-1) and step.intersect(None)):
                return
            if not step.is_resolved(self.limit):
                self._update_limit(number)
            yield self._as_set() if step.is_resolved(self.limit) else None
