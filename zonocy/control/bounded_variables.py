"""A set of one stage of a trajectory, as variables with bounds that a disturbance can tighten."""

import numpy as np

from .._base.checks import Array
from .._base.tolerances import TOLERANCE
from .._frame.frame import frame_of
from ..sets.polytope import Polytope
from ..sets.slabs import slabs, split_off_box
from ..sets.zonotope import Zonotope


class BoundedVariables:
    """The points center + basis @ v, with equations @ v = 0 and lower <= v <= upper.

    A polytope has a variable for each coordinate and each slab. Sides that its rows leave open are
    infinite, and `implied` has what the other rows give there. A zonotope has one for each
    generator, and for each direction in which it is flat.
    """

    def __init__(self, given: Zonotope | Polytope) -> None:
        self.rows: Array | None = None  # v = rows @ (x - center), where a point has only one v
        if isinstance(given, Polytope):
            self._of_polytope(given)
        else:
            self._of_zonotope(given)

    def _of_polytope(self, polytope: Polytope) -> None:
        lower, upper, others = split_off_box(slabs(polytope.A, polytope.b))
        self.lower, self.upper = np.append(lower, others.lower), np.append(upper, others.upper)
        self.rows = rows = np.vstack([np.eye(polytope.dim), others.rows])
        self.center, self.basis = np.zeros(polytope.dim), np.eye(polytope.dim, len(rows))
        self.equations = np.hstack([others.rows, -np.eye(len(others.rows))])
        self.implied = np.array([self.lower, self.upper])
        for sign, side in zip((-1, 1), self.implied):
            if np.isinf(side).any():
                side[np.isinf(side)] = sign * polytope._support(sign * rows[np.isinf(side)])
        widths = np.nan_to_num(self.implied[1] - self.implied[0], posinf=0)
        self.implied += np.outer([-1, 1], TOLERANCE * widths)

    def _of_zonotope(self, zonotope: Zonotope) -> None:
        frame, generators = frame_of(zonotope), zonotope.generators
        generators = generators[:, generators.any(axis=0)]
        self._inward, self._flat = np.split(frame.transform()[0], [frame.rank])
        self.center, self._generators = zonotope.center, self._inward @ generators
        self.basis = np.hstack([generators, np.zeros((zonotope.dim, len(self._flat)))])
        self.upper = np.append(np.ones(generators.shape[1]), np.zeros(len(self._flat)))
        self.lower, self.equations = -self.upper, np.zeros((0, len(self.upper)))
        self.implied = np.array([self.lower, self.upper])
        self._plain = np.linalg.pinv(self._generators)
        if frame.rank == generators.shape[1]:
            self.rows = np.vstack([self._plain @ self._inward, self._flat])

    def responses(self, radii: Array) -> Array:
        """For each row of half-widths, the matrix from a move of the point to one of v.
        One matrix stands for all if they are the same.

        Among the generators of a zonotope, weighted least squares shares the move out.
        """
        if self.rows is not None:
            return self.rows[None]
        G, radii = self._generators, radii if len(radii) else np.ones((1, len(self.lower)))
        weighted = G.T * radii[:, : G.shape[1], None] ** 2
        found = weighted @ np.linalg.pinv(G @ weighted, hermitian=True) @ self._inward
        found += self._plain @ (self._inward - G @ found)
        flat = np.broadcast_to(self._flat, (len(radii), *self._flat.shape))
        return np.concatenate([found, flat], axis=1)
