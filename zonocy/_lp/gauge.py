"""The gauge (Minkowski functional): the least multiple of a zonotope that contains a point."""

import numpy as np

from .._base.checks import Array
from .._base.info import Status
from .._base.tolerances import TIGHT_TOLERANCE, TINY
from .glpk import Problem


def gauge_bounds(
    generators: Array, point: Array, enough: float | None = None
) -> tuple[float, float]:
    """Bounds on that multiple, for generators with orthonormal rows. They meet, unless GLPK
    fails or least squares already puts both on one side of `enough`.

    Any direction c gives the lower bound c . x / sum |c G|. The zonotope holds the unit ball, so
    any coefficients give the upper bound max |coefficients| + |x - G coefficients|.
    """

    def bounds(direction: Array, coefficients: Array) -> tuple[float, float]:
        lower = abs(direction @ point) / max(np.abs(direction @ generators).sum(), TINY)
        residual = np.linalg.norm(point - generators @ coefficients)
        return float(lower), float(np.abs(coefficients).max() + residual)

    lower, upper = bounds(point, point @ generators)
    if upper == 0 or not (enough is None or lower <= enough < upper):
        return lower, upper
    (rank, count), lengths = generators.shape, np.linalg.norm(generators, axis=0)
    problem = Problem(rank, TIGHT_TOLERANCE)
    for row in range(rank):
        problem.set_row(row, 0, 0)
    rows = np.broadcast_to(np.arange(rank), (count, rank))
    problem.add_columns(rows, (generators / lengths).T, np.zeros(count), -1, 1, lengths)
    problem.add_columns(rows[:1], -point[None], -np.ones(1), 0, 2 / lower)
    if problem.solve(True) != Status.OK or not -problem.objective() > 0:
        return lower, upper
    solution = problem.solution()
    return bounds(problem.duals(), np.clip(solution[:count] / lengths, -1, 1) / solution[count])
