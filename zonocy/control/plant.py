"""A plant with its constraints, as the recursions under state constraints take it."""

from typing import NamedTuple

import numpy as np

from .._base.checks import Array
from ..sets.polytopes.polytope import Polytope
from ..sets.zonotope import Zonotope
from .arguments import Disturbance
from .bounded_variables import variables_of
from .disturbance import CentredDisturbance
from .scaling import half_widths, input_sizes, scaling_of, state_sizes
from .trajectory import Constraint, Stage


class Plant(NamedTuple):
    A: Array
    B: Array
    target: Zonotope | Polytope
    inputs: Zonotope | Polytope
    disturbance: Disturbance
    states: Zonotope | Polytope


class ScaledPlant:
    """The plant's sets as variables with bounds, and the scale of each bound."""

    def __init__(self, plant: Plant) -> None:
        self.disturbance = CentredDisturbance(plant.disturbance)
        target, inputs, states = map(variables_of, (plant.target, plant.inputs, plant.states))
        moves = np.hstack([plant.B * half_widths(inputs.box), self.disturbance.columns])
        self.sizes = state_sizes(plant.A, moves, target.box, states.box)
        self.target = Constraint(target, scaling_of(target, np.zeros(len(plant.A)), self.sizes))
        self.reference = target.center + target.basis @ self.target.scaling.nominal
        sizes = input_sizes(plant.B, inputs.box, self.sizes)
        self.stage = Stage(
            plant.A,
            plant.B,
            np.array(self.disturbance.center),
            Constraint(inputs, scaling_of(inputs, np.zeros(len(sizes)), sizes)),
            Constraint(states, scaling_of(states, self.reference, self.sizes)),
        )
