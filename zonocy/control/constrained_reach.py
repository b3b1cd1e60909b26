"""The recursions of `backward_reach` under state constraints."""

import bisect
import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._base.checks import Array
from .._base.info import Info
from ..difference.api import outer_difference
from ..difference.exact import exact_difference
from ..sets.constrained import ConstrainedZonotope
from ..sets.empty import EmptySet, empty_result
from ..sets.hull import vertex_error
from ..sets.polytope import Polytope
from ..sets.zonotope import Zonotope
from .arguments import Disturbance
from .enclosure import Enclosure
from .preimage import inverse_of
from .reach_sets import InputMap, ReachSets
from .stages import Stages

POLYGONS, STAGES = Info("polygons"), Info("stages", "complete", None)


class Plant(NamedTuple):
    A: Array
    B: Array
    target: Zonotope | Polytope
    inputs: Zonotope | Polytope
    disturbance: Disturbance
    states: Zonotope | Polytope

    def states_are_bounded(self) -> bool:
        return isinstance(self.states, Zonotope) or self.states._polyhedron.is_bounded()


class Step(NamedTuple):
    states: ConstrainedZonotope
    with_inputs: ConstrainedZonotope  # the same set, with factors that also give the input
    input_map: InputMap


def _polygons(plant: Plant) -> Iterator[Step]:
    """In up to two dimensions the sets have few edges, so nothing need be lost."""
    A, B, dim = plant.A, plant.B, len(plant.A)
    following, states = plant.target.to_polytope(), plant.states.to_polytope()
    limit, info = np.full(dim, np.inf), POLYGONS
    if not plant.states_are_bounded():
        limit = Enclosure(*plant[:5]).limit
        states = states & Polytope.from_bounds(-limit, limit)
    pushes, axes = -B @ plant.inputs, np.eye(dim + B.shape[1])
    inputs = axes[:, dim:] @ ConstrainedZonotope.from_set(plant.inputs)
    while not (safe := exact_difference(following, plant.disturbance)).is_empty:
        image = safe + pushes
        share, inside = 2 * vertex_error(dim), image.A @ image.vertices().mean(axis=0)
        found = (Polytope(image.A, image.b - share * (image.b - inside)) @ A & states).minimal()
        if isinstance(found, EmptySet):
            return
        following, own = found, ConstrainedZonotope.from_set(found)
        if np.any((np.abs(own._hull.bounds()) >= limit * (1 - 1e-6)) & (limit > 0)):
            info = Info(info.method, "precision", None)
        own._info = info
        both = (axes[:, :dim] @ own + inputs) & safe @ np.hstack([A, B])
        yield Step(
            own, axes[:dim] @ both, (both.center[dim:].copy(), both.generators[dim:].copy(), 0)
        )


def _outer(plant: Plant) -> Iterator[Any]:
    following: Any = ConstrainedZonotope.from_set(plant.target)
    pushes = -plant.B @ ConstrainedZonotope.from_set(plant.inputs)
    bounded = plant.states_are_bounded()
    states = ConstrainedZonotope.from_set(plant.states) if bounded else None
    inverse = None if bounded else inverse_of(plant.A)
    while not (safe := outer_difference(following, plant.disturbance)).is_empty:
        if states is None:
            following = inverse @ (safe + pushes) & plant.states
        else:
            following = states._where(plant.A, safe + pushes)
        if following.is_empty:
            return
        yield following


def _first_step_is_empty(plant: Plant) -> bool:
    return next(_outer(plant), None) is None


def backward_reach(plant: Plant, steps: int, outer: bool) -> ReachSets:
    sets, dim = ReachSets([plant.target]), len(plant.A)
    sets._inputs = {}
    if plant.states.is_empty:
        sets.extend([EmptySet(dim)][:steps])
    elif outer:
        sets.extend(itertools.islice(_outer(plant), steps))
        sets.extend([EmptySet(dim)] * (len(sets) <= steps))
    else:
        stages = _polygons(plant) if dim <= 2 else (Step(s, s, m) for s, m in Stages(*plant))
        found, info = list(itertools.islice(stages, steps)), POLYGONS if dim <= 2 else STAGES
        if found and found[-1].states.is_empty:  # after an empty set, all are empty
            del found[bisect.bisect(found, False, key=lambda step: step.states.is_empty) :]
        for number, step in enumerate(found, 1):
            sets.append(step.states)
            sets._inputs[number] = step.with_inputs, step.input_map
        if len(found) < steps:
            sets.append(empty_result(dim, not found and _first_step_is_empty(plant), info))
    return sets
