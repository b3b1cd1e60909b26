"""How far a disturbance can move linear functions of the state."""

import numpy as np

from .._base.checks import Array
from .._base.norms import row_norms
from .._base.storage import support_order
from ..sets.polytopes.polytope import Polytope
from ..sets.polytopes.slabs import parallelotope
from ..sets.polytopes.vertex_enumeration import vertex_error
from .arguments import Disturbance

TIGHTENING_SIGNS = np.array([[1.0], [-1.0]])


class CentredDisturbance:
    """A centre, and about it either generators with a norm or vertices, as `columns`."""

    def __init__(self, given: Disturbance) -> None:
        self.order: float | None = 1
        if not isinstance(given, Polytope):
            self.center, columns, self.order = given.center, given.generators, support_order(given)
        elif found := parallelotope(given.A, given.b):
            self.center, columns = found.center, found.generators
        else:
            vertices, self.order = given.vertices(), None
            self.center = vertices.mean(axis=0)
            columns = (vertices - self.center).T * (1 + 2 * vertex_error(given.dim))
        self.columns = np.ascontiguousarray(columns)

    def support(self, directions: Array) -> Array:
        return directions @ self.center - self.margins(directions @ self.columns)[1]

    def margins(self, response: Array) -> Array:
        """The tightening of lower and upper bounds, given the variables' response to `columns`."""
        if self.order is None:
            return -np.array([response.min(axis=1), response.max(axis=1)])
        return TIGHTENING_SIGNS * row_norms(response, self.order)
