"""A plant with its constraints, as the recursions under state constraints take it."""

from typing import NamedTuple

import numpy as np

from .._base.checks import Array
from ..sets.constrained import ConstrainedZonotope
from ..sets.polytopes.polytope import Polytope
from ..sets.zonotope import Zonotope
from .arguments import Disturbance
from .bounded_variables import variables_of
from .disturbance import CentredDisturbance
from .scaling import half_widths, input_sizes, scaling_of, state_sizes
from .trajectory import Constraint, Stage, TrajectoryProblem


class Plant(NamedTuple):
    A: Array
    B: Array
    target: Zonotope | Polytope | ConstrainedZonotope
    inputs: Zonotope | Polytope
    disturbance: Disturbance
    states: Zonotope | Polytope


class ScaledPlant:
    """The plant's sets as variables with bounds, and the scale of each bound."""

    def __init__(
        self, plant: Plant, later: TrajectoryProblem | None = None, outer: bool = False
    ) -> None:
        """If the target is the set of a `later` problem, the target of that takes its place."""
        self.disturbance = CentredDisturbance(plant.disturbance, outer)
        target = later.target.variables if later else variables_of(plant.target)
        inputs, states = variables_of(plant.inputs), variables_of(plant.states)
        moves = np.hstack([plant.B * half_widths(inputs.box), self.disturbance.columns])
        self.sizes = state_sizes(plant.A, moves, target.box, states.box)
        scaling = later.target.scaling if later else scaling_of(target, 0 * self.sizes, self.sizes)
        self.target = Constraint(target, scaling)
        self.reference = target.center + target.basis @ self.target.scaling.nominal
        sizes = input_sizes(plant.B, inputs.box, self.sizes)
        self.stage = Stage(
            plant.A,
            plant.B,
            np.array(self.disturbance.center),
            Constraint(inputs, scaling_of(inputs, np.zeros(len(sizes)), sizes)),
            Constraint(states, scaling_of(states, self.reference, self.sizes)),
        )
