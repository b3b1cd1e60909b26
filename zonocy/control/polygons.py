"""Backward reachable sets of one or two states. They are exact polygons or intervals."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._base.arrays import precise_product
from .._base.checks import Array
from .._base.info import Info
from .._base.tolerances import ROW_ROUNDING, STEERING, TOLERANCE, TOUCH
from ..sets.constrained import ConstrainedZonotope, from_halfspaces
from ..sets.polytopes.polytope import Polytope
from ..sets.polytopes.slabs import Slabs, halfspaces_of
from ..sets.zonotope import Zonotope
from . import halfplanes
from .bounded_variables import BoundedVariables, box_image
from .enclosure import SIDES, BoundingBoxes, resolvable
from .plant import Plant, ScaledPlant
from .scaling import Scaling
from .trajectory import Constraint, Plan, Stage, TrajectoryProblem

INFO = Info("polygons")
# Each step moves the rows in by this share of their scale. A next state may break them by half of
# that, so a state that only just passes leads to one that truly can reach the target.
SHRINKAGE = 10 * TOLERANCE


class Polygon(NamedTuple):
    """A x <= b without redundant rows, in counter-clockwise order; or an interval."""

    A: Array
    b: Array

    def support(self, directions: Array) -> Array:
        if self.A.shape[1] == 1:
            return (directions * self.b / self.A[:, 0]).max(axis=1)
        return halfplanes.supports(self.A, self.b, directions)


def polygon(extent: Array, *parts: tuple[Array, Array]) -> Polygon | None:
    """The bounded intersection of halfplanes. None if they contradict each other by more than
    their rounding at coordinates of the size `extent`."""
    A, b = np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])
    return _intersection(A, b) or _intersection(A, b + ROW_ROUNDING * (np.abs(A) @ extent))


def _intersection(A: Array, b: Array) -> Polygon | None:
    powers = -np.frexp(np.abs(A).max(axis=1))[1]
    A, b = np.ldexp(A, powers[:, None]), np.ldexp(b, powers)
    if A.shape[1] == 2:
        rows = halfplanes.edges(A, b)
        return None if rows is None else Polygon(A[rows], b[rows])
    ends = np.array([np.min(b[side] / np.abs(A[side, 0])) for side in (A[:, 0] > 0, A[:, 0] < 0)])
    if ends.sum() < -ROW_ROUNDING * np.abs(ends).sum() or np.any(b[A[:, 0] == 0] < 0):
        return None
    return Polygon(np.array([[1.0], [-1.0]]), ends)


@dataclass(eq=False)
class StepIntoPolygon:
    """The problem of one stage whose next state, without the disturbance, must keep A x <= b."""

    stage: Stage
    A: Array
    b: Array
    scales: Array
    tolerance: float = STEERING

    def plan(self, state: Array, central: bool) -> Plan | None:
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
        return TrajectoryProblem(target, [stage], 1, bounds, self.tolerance).plan(state, central)


class _InputEffect:
    """The set -B U, in the units of the recursion."""

    def __init__(self, B: Array, inputs: Zonotope | Polytope, variables: BoundedVariables) -> None:
        self.minus_B, self.variables, self.corners = -B, variables, None
        edges = (B @ variables.basis).T
        if isinstance(inputs, Polytope) and len(variables.equations):
            self.corners = inputs.vertices() @ -B.T
            self.normals = Polytope.from_vertices(self.corners).A.copy()
        elif len(B) == 2:
            edges = edges[edges.any(axis=1) & ~variables.is_fixed]
            self.normals = np.concatenate([edges[:, ::-1] * [1, -1], edges[:, ::-1] * [-1, 1]])
        else:
            self.normals = np.zeros((0, 1))
        self.columns = np.ascontiguousarray(-B @ variables.basis)

    def support(self, directions: Array) -> Array:
        if self.corners is not None:
            return (directions @ self.corners.T).max(axis=1)
        along = precise_product(directions, self.columns)  # exactly 0 across an edge, however long
        ends = np.maximum(along * self.variables.bounds[0], along * self.variables.bounds[1])
        return directions @ (self.minus_B @ self.variables.center) + ends.sum(axis=1)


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
        self.reference, self.axes = (
            scaled.reference / units,
            np.vstack([np.eye(len(units)), -np.eye(len(units))]),
        )
        self.extent, self.info = 1 + np.abs(self.reference), INFO
        self.boxes = BoundingBoxes(scaled.target.variables.box, scaled.sizes)
        rows, offsets = _rows(plant.target, scaled.target.variables)
        self.last = polygon(self.extent, (rows * units, offsets))
        self.given = given = scaled.stage
        self.disturbance = scaled.disturbance
        self.stage = Stage(given.A, given.B, 0 * given.offset, given.inputs, given.states)
        self.A = plant.A * units / units[:, None]
        self.effect = _InputEffect(plant.B / units[:, None], plant.inputs, given.inputs.variables)
        rows, offsets = _rows(plant.states, given.states.variables)
        self.states = rows * units, offsets

    def _box_rows(self, box: Array) -> tuple[Array, Array]:
        return self.axes, np.append(box[1], -box[0])

    def _predecessors(self, sign: int) -> tuple[Polygon, tuple[Array, Array]] | None:
        """The last polygon less the disturbance, and the rows of the states from which an input
        leads there. Those move in, or with a negative sign out, to cover the rounding."""
        if self.last is None:
            return None
        margins = self.disturbance.support(self.last.A / self.units)
        if (safe := polygon(self.extent, (self.last.A, self.last.b - margins))) is None:
            return None
        rows = np.concatenate([safe.A, self.effect.normals])
        offsets = np.append(safe.b, safe.support(self.effect.normals)) + self.effect.support(rows)
        widths = offsets + safe.support(-rows) + self.effect.support(-rows)
        return safe, (
            rows @ self.A,
            offsets - sign * _shrinkage(rows, offsets, widths, self.reference),
        )

    def _box(self, found: Polygon) -> Array:
        return found.support(self.axes).reshape(2, -1)[::-1] * SIDES

    def _as_set(self, found: Polygon, box: Array) -> ConstrainedZonotope:
        return from_halfspaces(box * self.units, found.A / self.units, found.b, self.info)

    def inner(self) -> Iterator[tuple[ConstrainedZonotope, StepIntoPolygon]]:
        """Each step's set and steering problem. Far parts are cut off, as `info` then says."""
        while found := self._predecessors(1):
            (safe, rows), limit = found, self.boxes.grow_limit(self.given) / self.units
            self.last = polygon(self.extent, rows, self.states, self._box_rows(limit))
            if self.last is None:
                return
            box = self._box(self.last)
            if not self._is_resolved(box, limit):
                box, self.info = resolvable(box, box, 1), Info(INFO.method, "precision", None)
                self.last = polygon(self.extent, self.last, self._box_rows(box))
            if self.last is not None:
                scales = _scales(safe, self.reference)
                problem = StepIntoPolygon(self.stage, safe.A / self.units, safe.b, scales)
                yield self._as_set(self.last, box), problem

    def outer(self) -> Iterator[ConstrainedZonotope | None]:
        """Each step's set; None in place of the first that is too long for float64."""
        while found := self._predecessors(-1):
            self.last = polygon(self.extent, found[1], self.states)
            if self.last is None:
                return
            box, limit = self._box(self.last), self.boxes.grow_limit(self.given) / self.units
            yield self._as_set(self.last, box) if self._is_resolved(box, limit) else None

    def _is_resolved(self, box: Array, limit: Array) -> bool:
        within = SIDES * (limit - box) > STEERING * np.abs(limit - self.reference)
        return bool(within.all() and np.all(resolvable(box, box, 1) == box))


def _shrinkage(A: Array, b: Array, widths: Array, reference: Array) -> Array:
    """Of each row: a share of its half-width, or of its own size if the other side is far."""
    sizes = np.maximum(np.abs(b - A @ reference), np.abs(A).sum(axis=1))
    rounding = np.minimum(8 * ROW_ROUNDING * np.abs(b), widths / 4)
    return np.maximum(np.maximum(SHRINKAGE * np.minimum(widths / 2, sizes), rounding), 0)


def _scales(safe: Polygon, reference: Array) -> Array:
    """Row scales that make each tolerance half the row's shrinkage, unless the polygon is flat."""
    widths = safe.b + safe.support(-safe.A)
    sizes = np.abs(safe.A) @ (1 + np.abs(reference))
    of_flat = np.maximum(SHRINKAGE * np.abs(safe.A).sum(axis=1), TOUCH * sizes)
    shrinkage = _shrinkage(safe.A, safe.b, widths, reference)
    return np.where(widths > TOUCH * sizes, shrinkage, of_flat) / (2 * STEERING)
