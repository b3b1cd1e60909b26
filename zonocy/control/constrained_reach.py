"""The recursions of `backward_reach` under state constraints."""

import bisect
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._base.info import Info
from .._base.tolerances import TINY_LENGTH, TOLERANCE
from ..sets.constrained import ConstrainedZonotope, stored_bytes
from ..sets.empty import EmptySet, empty_result
from ..sets.polytopes.polytope import Polytope, is_bounded
from . import polygons
from .bounded_variables import box_image
from .enclosure import intersection, preimage_box
from .outer_stages import OuterRecursion
from .plant import Plant, ScaledPlant
from .preimage import inverse_of
from .reach_sets import ReachSets, steering_sets, trajectory_problem_of
from .stages import Recursion
from .step_limit import StepLimit
from .stored import SteeringProblem
from .trajectory import TrajectoryProblem

STAGES = Info("stages", "complete", None)


class Step(NamedTuple):
    states: ConstrainedZonotope
    problem: SteeringProblem | None  # of an inner set
    is_polygon: bool = False  # their recursion ends before an empty one

    def is_empty(self) -> bool:
        if self.is_polygon:
            return False
        if self.problem is None:
            return self.states.is_empty
        if not (isinstance(self.problem, TrajectoryProblem) and self.states.b.any()):
            return False
        return self.problem.plan(None, False, TOLERANCE / 10) is None


def _require_bounded_sets(plant: Plant) -> None:
    """With a singular A, the constraints must bound the states that A maps to zero."""
    if not isinstance(plant.states, Polytope):
        return
    try:
        inverse_of(plant.A)
    except ValueError:
        rows = np.vstack([plant.states.A, plant.A, -plant.A])
        if not is_bounded(Polytope(rows, np.abs(rows).sum(axis=1))):
            raise


def _inner(plant: Plant) -> Iterator[Step]:
    if len(plant.A) <= 2:
        if isinstance(plant.target, ConstrainedZonotope):
            plant = plant._replace(target=plant.target.to_polytope())
        for states, into in polygons.PolygonRecursion(plant, ScaledPlant(plant)).inner():
            yield Step(states, into, is_polygon=True)
        return
    scaled = ScaledPlant(plant, later := trajectory_problem_of(plant.target))
    recursion = Recursion(scaled.target, scaled.sizes)
    if later:
        recursion.resume(later)
    while problem := recursion.step(scaled.stage, scaled.disturbance):
        yield Step(recursion.states(), problem)


def _outer(plant: Plant) -> Iterator[Step]:
    """Polygons for as long as float64 resolves them, and else slabs around trajectories."""
    scaled, exact_steps = ScaledPlant(plant, outer=True), 0
    if len(plant.A) <= 2 and not isinstance(plant.target, ConstrainedZonotope):
        for states in polygons.PolygonRecursion(plant, scaled).outer():
            if states is None:
                break
            exact_steps += 1
            yield Step(states, None, is_polygon=True)
        else:
            return
    stage, recursion = scaled.stage, OuterRecursion(scaled.target, scaled.sizes)
    forcing = box_image(stage.B, stage.inputs.variables.box) + stage.offset
    for done in itertools.count():
        box = preimage_box(stage.A, recursion.box() - forcing[::-1], plant.states)
        if not np.abs(intersection(box, stage.states.variables.box)).max() < 1 / TINY_LENGTH:
            raise ValueError(
                f"at step {done + 1} the outer set is too long for float64; use steps={done} or "
                "fewer, or bound the states"
            )
        if np.any(box[0] > box[1]) or not recursion.step(stage, scaled.disturbance, box):
            return
        if done >= exact_steps:
            yield Step(recursion.states(), None)


def _until_empty(recursion: Iterator[Step], steps: int) -> list[Step]:
    """After an empty set all are empty, so only some steps need an LP."""
    found, limit = list[Step](), StepLimit(steps)
    for count, step in enumerate(itertools.islice(recursion, limit.steps), 1):
        found.append(step)
        too_many = limit.is_exceeded(stored_bytes(step.states))
        if (too_many or (count >= 64 and count.bit_count() == 1)) and step.is_empty():
            break
        if too_many:
            raise limit.error()
    if found and found[-1].is_empty():
        del found[bisect.bisect(found, False, key=Step.is_empty) :]
    return found


def backward_reach(plant: Plant, steps: int, outer: bool) -> ReachSets:
    dim, found = len(plant.A), list[Step]()
    if not plant.states.is_empty:
        _require_bounded_sets(plant)
        found = _until_empty(_outer(plant) if outer else _inner(plant), steps)
    if outer or plant.states.is_empty:
        sets = ReachSets([plant.target, *(step.states for step in found)])
        sets.extend([EmptySet(dim)] * (len(found) < steps))
        return sets
    sets = steering_sets(plant.target, [(S, problem) for S, problem, _ in found if problem])
    if len(found) < steps:
        proven = not found and not _until_empty(_outer(plant), 1)
        sets.append(empty_result(dim, proven, polygons.INFO if dim <= 2 else STAGES))
    return sets
