"""The recursions of `backward_reach` under state constraints."""

import bisect
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._base.info import Info
from .._base.tolerances import TOLERANCE
from ..difference.api import outer_difference
from ..sets.constrained import ConstrainedZonotope, intersect_preimage, stored_bytes
from ..sets.empty import EmptySet, empty_result
from ..sets.polytopes.polytope import Polytope, is_bounded
from ..sets.zonotope import Zonotope
from . import polygons
from .enclosure import preimage_box
from .plant import Plant, ScaledPlant
from .preimage import inverse_of
from .reach_sets import ReachSets, steering_sets
from .stages import Recursion
from .step_limit import StepLimit
from .stored import SteeringProblem
from .trajectory import TrajectoryProblem

STAGES = Info("stages", "complete", None)


class Step(NamedTuple):
    states: ConstrainedZonotope
    problem: SteeringProblem

    def is_empty(self) -> bool:
        if not (isinstance(self.problem, TrajectoryProblem) and self.states.b.any()):
            return False
        return self.problem.plan(None, False, TOLERANCE / 10) is None


def _require_bounded_sets(plant: Plant) -> None:
    """With a singular A, the constraints must bound the states that A maps to zero."""
    try:
        inverse_of(plant.A)
    except ValueError:
        if isinstance(plant.states, Polytope):
            rows = np.vstack([plant.states.A, plant.A, -plant.A])
            if not is_bounded(Polytope(rows, np.abs(rows).sum(axis=1))):
                raise


def _stages(scaled: ScaledPlant) -> Iterator[tuple[ConstrainedZonotope, SteeringProblem]]:
    recursion = Recursion(scaled.target, scaled.sizes)
    while problem := recursion.step(scaled.stage, scaled.disturbance):
        yield recursion.states(), problem


def _outer(plant: Plant) -> Iterator[ConstrainedZonotope]:
    """The states are variables of their own, with the least box that the constraints and the
    following set imply. So an open or a loose side costs nothing."""
    target, inputs, constraints = (
        S.minimal() if isinstance(S, Polytope) else S
        for S in (plant.target, plant.inputs, plant.states)
    )
    following = ConstrainedZonotope.from_set(target)
    minus_BU = -plant.B @ ConstrainedZonotope.from_set(inputs)
    while not (safe := outer_difference(following, plant.disturbance)).is_empty:
        image = safe + minus_BU
        box = preimage_box(plant.A, np.array(image.bounds()), plant.states)
        if np.any(box[0] > box[1]):
            return
        states = ConstrainedZonotope.from_set(Zonotope.from_bounds(*box)) & constraints
        following = intersect_preimage(ConstrainedZonotope.from_set(states), plant.A, image)
        if following.is_empty:
            return
        yield following


def _inner(plant: Plant, steps: int) -> ReachSets:
    scaled, dim, limit = ScaledPlant(plant), len(plant.A), StepLimit(steps)
    found: list[Step] = []
    for states, problem in polygons.polygons(plant, scaled) if dim <= 2 else _stages(scaled):
        found.append(step := Step(states, problem))
        too_many, count = limit.is_exceeded(stored_bytes(step.states)), len(found)
        # After an empty set all are empty, so only some steps need an LP.
        if (
            too_many or count == steps or (count >= 64 and count.bit_count() == 1)
        ) and step.is_empty():
            break
        if too_many:
            raise limit.error()
        if count == steps:
            return steering_sets([plant.target], found)
    if found and found[-1].is_empty():
        del found[bisect.bisect(found, False, key=Step.is_empty) :]
    sets = steering_sets([plant.target], found)
    proven = not found and next(_outer(plant), None) is None
    sets.append(empty_result(dim, proven, polygons.INFO if dim <= 2 else STAGES))
    return sets


def backward_reach(plant: Plant, steps: int, outer: bool) -> ReachSets:
    if not plant.states.is_empty:
        _require_bounded_sets(plant)
    if steps and not outer and not plant.states.is_empty:
        return _inner(plant, steps)
    sets, limit = ReachSets([plant.target]), StepLimit(steps)
    for states in itertools.islice(() if plant.states.is_empty else _outer(plant), limit.steps):
        sets.append(states)
        if limit.is_exceeded(stored_bytes(states)):
            raise limit.error()
    sets.extend([EmptySet(len(plant.A))] * (len(sets) <= steps))
    return sets
