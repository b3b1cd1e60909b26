"""The inner stretching of largest volume.

The n-th root of the volume is concave in the sizes, so the LP with its gradient as the objective
gives both a new corner of the feasible set and a bound on the optimum. Each round maximises the
volume over the mixtures of the corners found so far (simplicial decomposition).
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.checks import Array
from ..._base.limits import Controls
from ..._base.tolerances import FEASIBILITY
from ..._facets import scan
from ..._facets.pieces import OutOfTime
from ..._frame.frame import Weights
from ..._frame.pair import Pair
from ..._lp.glpk import Outcome
from .base import Search

GAP = 1e-6  # in the n-th root of the volume, at which the search counts as complete
ROUNDS = 100


class _Mixture:
    def __init__(self, solver: Any, corners: list[Array], controls: Controls) -> None:
        self.facets, self.controls = solver.facets, controls
        self.corners = np.array(corners)
        self.shares = np.full(len(corners), 1 / len(corners))
        self.unit = float(self.corners.sum(axis=1).max() / solver.pair.frame.lengths.sum())
        self.best, self.value, self.gradient = corners[0], -math.inf, np.ones(len(corners[0]))

    def measure(self, sizes: Array) -> tuple[float, Array]:
        """The logarithm of the volume's root and its gradient; the best sizes are remembered."""
        gradient = scan.volume_gradient(self.facets, sizes / self.unit, self.controls)
        total = max(float(gradient @ sizes), 1e-300)
        value, gradient = math.log(total) / self.facets.rank, gradient / total
        if value > self.value:
            self.best, self.value, self.gradient = sizes, value, gradient
        return value, gradient

    def maximise(self) -> None:
        from scipy.optimize import minimize

        def loss(shares: Array) -> tuple[float, Array]:
            # Dividing by the sum makes every point of the box a mixture.
            shares = np.maximum(shares, 1e-12)
            total = shares.sum()
            value, gradient = self.measure(shares @ self.corners / total)
            return -100 * value, -100 * (self.corners @ gradient - 1) / total

        # As bounds, these would make older SciPy warn whenever a step lands on one.
        sides = np.vstack([np.eye(len(self.shares)), -np.eye(len(self.shares))])
        box = {"type": "ineq", "fun": lambda x: np.r_[x - 1e-12, 1 - x], "jac": lambda x: sides}
        options = {"ftol": 1e-10, "maxiter": 40}
        found = minimize(
            loss, self.shares, jac=True, method="SLSQP", constraints=box, options=options
        )  # type: ignore[call-overload]
        used = found.x > 1e-9 * found.x.sum()
        self.corners, self.shares = self.corners[used], found.x[used] / found.x[used].sum()

    def add(self, corner: Array) -> None:
        self.corners = np.vstack([self.corners, corner])
        self.shares = np.append(self.shares, 1e-3)


def _paper_weights(pair: Pair) -> Array:
    return Weights(pair.frame, "length").array / pair.frame.lengths


def search(solver: Any, keep: Array, controls: Controls) -> Search:
    pair, to_the_end = solver.pair, replace(controls, gap=0.0)

    def corner(weights: Array) -> Search:
        solver.lp.aim(keep * np.maximum(weights / weights.max(), 1e-8))
        found = solver.search(to_the_end)
        return found if found.sizes is None else found._replace(sizes=found.sizes * keep)

    first = corner(_paper_weights(pair))
    if first.sizes is None or first.outcome != Outcome.OPTIMAL:
        return first._replace(gap=1.0)
    gap, outcome, overshoot, mixture = 1.0, Outcome.FAILED, first.overshoot, None
    try:
        if solver.fitting_scale <= 4 * FEASIBILITY:
            return first  # the difference has no interior
        mixture = _Mixture(
            solver, [first.sizes, solver.fitting_scale * pair.frame.lengths * keep], controls
        )
        mixture.measure(first.sizes)
        for _ in range(ROUNDS):
            mixture.maximise()
            found = corner(mixture.gradient)
            if found.sizes is None or found.outcome != Outcome.OPTIMAL:
                outcome = found.outcome
                break
            gap = 1 - 1 / max(float(mixture.gradient @ found.sizes), 1)
            if gap <= max(GAP, controls.gap):
                outcome = Outcome.OPTIMAL if gap <= GAP else Outcome.PAUSED
                break
            overshoot = max(overshoot, found.overshoot)
            mixture.add(found.sizes)
    except OutOfTime:
        outcome = Outcome.PAUSED
    return Search(first.sizes if mixture is None else mixture.best, overshoot, gap, outcome)
