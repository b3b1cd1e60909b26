"""Bounds on the states of a backward recursion, where its constraints leave them open."""

import numpy as np

from .._base.checks import Array
from ..sets.base import ConvexSet
from ..sets.zonotope import Zonotope
from .preimage import extent, inverse_of

ORDER = 10  # of the enclosing zonotope

# A constraint is the middle of a range plus its half-width, so a far side costs it digits. Fast
# stable modes would soon take them all. An inner recursion therefore keeps within this multiple of
# the size of its first sets.
MOST_GROWTH = 1e6


def _box(given: ConvexSet) -> Zonotope:
    return Zonotope.from_bounds(*given.bounds())


class Enclosure:
    """Holds the backward reachable sets without constraints, as far as they lie within `limit`."""

    def __init__(
        self, A: Array, B: Array, target: ConvexSet, inputs: ConvexSet, noise: ConvexSet
    ) -> None:
        self.inverse, self.pushes = inverse_of(A), -B @ _box(inputs) + -_box(noise)
        self.states = early = _box(target)
        sizes = extent(early)
        for _ in range(len(A)):
            early = self._before(early)
            sizes = np.where(sizes > 0, sizes, extent(early))
        self.limit = MOST_GROWTH * np.maximum(sizes, extent(self._before(self.states)))
        self.was_cut = False

    def _before(self, states: Zonotope) -> Zonotope:
        return (self.inverse @ (states + self.pushes)).reduce(ORDER)

    def step(self) -> Zonotope:
        self.states = self._before(self.states)
        if np.any(extent(self.states) > self.limit):
            lower, upper = np.clip(self.states.bounds(), -self.limit, self.limit)
            self.states, self.was_cut = Zonotope.from_bounds(lower, upper), True
        return self.states
