"""The least multiples of a zonotope's generators that cover given points, by Mehrotra's method.

With G the n x p generators, whose rows are orthonormal, and the points v_k in groups g:

    minimise    w . (sum of nu_g)
    subject to  G gamma_k + c = v_k,   |gamma_k| <= nu_g,   sum of nu_g <= 1.

The centre c is zero, or free if there is one group. The points are coupled only through nu and c.
A Newton step therefore eliminates each point by an n x n Cholesky factor, which leaves a p x p
system for each group. No iterate is trusted: `cover` and `lower_bound` hold for any of them.
"""

import math
from typing import NamedTuple

import numpy as np

from .._base.checks import Array
from .._base.tolerances import LP_NOISE, ROUNDOFF

CHUNK = 2**16  # entries of the n x p matrices that are held at once, so that they stay in cache
TO_BOUNDARY = 0.99  # the share of the longest feasible step that is taken


class CoverIterate(NamedTuple):
    """The hulls of the groups' points, less the centre and mirrored, add up to a set in
    Z(nu) + residual B, with B the unit ball."""

    nu: Array  # summed over the groups; it may exceed 1
    center: Array
    residual: float


class _CoverStep(NamedTuple):
    gamma: Array
    nu: Array
    center: Array
    y: Array
    slacks: Array
    multipliers: Array


def iteration_work(n: int, p: int, points: int, groups: int) -> int:
    """The operations of one iteration, fitted to measured times."""
    return (
        points * (3 * n * p * (2 * n + p) + 7000 * p + 150 * n**2) + 3 * groups * p**3 + 6 * 10**6
    )


def entries_held(n: int, p: int, points: int, groups: int) -> int:
    return points * (n**2 + 36 * p) + (groups + 6) * p**2


def _invert_lower(L: Array) -> None:
    """Invert a stack of lower triangular matrices in place, by halves."""
    size = L.shape[-1]
    if size <= 12:
        L[...] = np.linalg.inv(L)
        return
    half = size // 2
    first, below, second = L[..., :half, :half], L[..., half:, :half], L[..., half:, half:]
    _invert_lower(first)
    _invert_lower(second)
    below[...] = -second @ (below @ first)


def _inverse_factor(matrices: Array) -> Array:
    """R with R.T @ R the inverse of each positive definite matrix, whose diagonal is raised."""
    np.einsum("...ii->...i", matrices)[...] *= 1 + LP_NOISE
    factors = np.asarray(np.linalg.cholesky(matrices), float)
    _invert_lower(factors)
    return factors


def _solve(R: Array, vectors: Array) -> Array:
    """R.T @ R @ vector, for each of a stack."""
    return ((R @ vectors[..., None]).swapaxes(-1, -2) @ R)[..., 0, :]


def _longest_step(values: Array, changes: Array) -> float:
    """Up to which multiple of the changes the values stay positive, or about 1 if that is less."""
    return 1 / max(-float((changes / values).min()), TO_BOUNDARY)


class VertexCover:
    """The LP and its iterate. Each group is an array with one point in each row.

    The rows of `slacks` are nu - gamma for each point, nu + gamma for each point, and the slack of
    the bound on nu. `multipliers` are theirs, and `y` has those of the equations. The iterates
    aim at `limit` for that bound, while `lower_bound` is always for 1.
    """

    def __init__(
        self,
        G: Array,
        weights: Array,
        groups: list[Array],
        free_center: bool = False,
        limit: float = 1,
    ) -> None:
        self.G, self.free_center = G, free_center
        self.sizes = np.array([len(group) for group in groups])
        self.starts = np.cumsum(self.sizes) - self.sizes
        points = np.vstack(groups)
        gamma = points @ G  # least squares
        self.scale = 2.0 ** math.frexp(np.abs(gamma).max())[1]
        self.points, self.gamma = points / self.scale, gamma / self.scale
        self.limit = limit / self.scale
        self.weight_scale = float(weights.max()) or 1.0
        self.weights = weights / self.weight_scale
        self.center, self.y = np.zeros(len(G)), np.zeros_like(points)

        nu = np.maximum.reduceat(np.abs(self.gamma), self.starts)
        self.nu = 1.1 * nu + 0.2 * nu.mean()
        each, total = self._for_points(self.nu), self.nu.sum(axis=0)
        room = np.maximum(self.limit - total, total / 2)
        self.slacks = np.vstack([each - self.gamma, each + self.gamma, room])
        product = max(self.weights.mean(), 1 / len(weights)) * total.mean() / (2 * len(points))
        self.multipliers = product / self.slacks
        self.factors = np.empty((len(points), len(G), len(G)))

    def _for_points(self, of_groups: Array) -> Array:
        return of_groups if len(of_groups) == 1 else np.repeat(of_groups, self.sizes, axis=0)

    def _group_sums(self, of_points: Array) -> Array:
        if len(self.sizes) == 1:
            return of_points.sum(axis=0, keepdims=True)
        return np.add.reduceat(of_points, self.starts)

    def _residuals(self, gamma: Array) -> Array:
        return self.points - self.center - gamma @ self.G.T

    def cover(self) -> CoverIterate:
        """The iterate, projected on the equations."""
        gamma = self.gamma + self._residuals(self.gamma) @ self.G
        nu = np.maximum.reduceat(np.abs(gamma), self.starts).sum(axis=0)
        errors = np.linalg.norm(self._residuals(gamma), axis=1)
        size = nu @ np.linalg.norm(self.G, axis=0) + np.linalg.norm(self.center)
        rounding = 2 * (len(nu) + len(self.sizes) + 8) * ROUNDOFF * size
        residual = np.maximum.reduceat(errors, self.starts).sum() + rounding
        return CoverIterate(nu * self.scale, self.center * self.scale, float(residual * self.scale))

    def lower_bound(self) -> float:
        """Of the optimum, by weak duality: y_k . v_k is at most |y_k G| . nu_g for any y_k."""
        y = self.y - self.y.mean(axis=0) if self.free_center else self.y
        loads = self._group_sums(np.abs(y @ self.G)).max(axis=0)
        excess = np.maximum(loads - self.weights, 0).sum()
        return float(np.vdot(y, self.points) * self.scale - excess) * self.weight_scale

    def has_converged(self) -> bool:
        """Whether complementarity is down to rounding, so that more steps gain nothing."""
        return bool(np.vdot(self.slacks, self.multipliers) < ROUNDOFF)

    def step(self) -> bool:
        """One predictor and corrector. False, with the iterate unchanged, if float64 ends here."""
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise", under="ignore"):
                step = self._predict_and_correct()
                primal = TO_BOUNDARY * _longest_step(self.slacks, step.slacks)
                dual = TO_BOUNDARY * _longest_step(self.multipliers, step.multipliers)
        except (np.linalg.LinAlgError, FloatingPointError):
            return False
        if not math.isfinite(primal + dual):
            return False
        self.gamma += primal * step.gamma
        self.nu += primal * step.nu
        self.center += primal * step.center
        self.slacks += primal * step.slacks
        self.y += dual * step.y
        self.multipliers += dual * step.multipliers
        return True

    def _predict_and_correct(self) -> _CoverStep:
        slacks, multipliers = self.slacks, self.multipliers
        newton = _SchurSystem(self)
        affine = newton.step(np.zeros_like(slacks))
        primal = min(_longest_step(slacks, affine.slacks), 1)
        dual = min(_longest_step(multipliers, affine.multipliers), 1)
        now = np.vdot(slacks, multipliers)
        then = np.vdot(slacks + primal * affine.slacks, multipliers + dual * affine.multipliers)
        target = (then / now) ** 2 * now / slacks.size
        return newton.step((target - affine.slacks * affine.multipliers) / slacks)


class _SchurSystem:
    """The factored Newton system at one iterate.

    With a and b the multipliers over the slacks of a point's two bounds, D = a + b and
    F = (b - a) / D, the point has the normal matrix N = G G^T / D. It adds
    diag(4 a b / D) + (G F)^T N^-1 (G F) to the Schur complement of its group.
    """

    def __init__(self, lp: VertexCover) -> None:
        self.lp, count = lp, len(lp.points)
        self.ratios = lp.multipliers / lp.slacks
        a, b = self.ratios[:count], self.ratios[count:-1]
        self.inverse_D, self.E = 1 / (a + b), b - a
        self.F = self.E * self.inverse_D
        self.residuals, self.yG = lp._residuals(lp.gamma), lp.y @ lp.G
        self.limit_residual = lp.limit - lp.nu.sum(axis=0) - lp.slacks[-1]

        diagonals = lp._group_sums(4 * a * b * self.inverse_D)
        if len(diagonals) == 1:
            diagonals += self.ratios[-1]
        size = diagonals.shape[1] + lp.free_center * len(lp.G)
        self.schur = np.empty((len(diagonals), size, size))
        for group, diagonal in enumerate(diagonals):
            self.schur[group] = _inverse_factor(self._eliminate(group, diagonal, size))
        if len(diagonals) > 1:  # the bound on their sum couples the groups
            stacked = self.schur.reshape(-1, size)
            self.coupling = _inverse_factor(stacked.T @ stacked + np.diag(1 / self.ratios[-1]))

    def _eliminate(self, group: int, diagonal: Array, size: int) -> Array:
        """Factor the normal matrices of a group's points, and return its Schur complement."""
        lp, (n, p) = self.lp, self.lp.G.shape
        schur = np.zeros((size, size))
        np.einsum("ii->i", schur)[:p] = diagonal
        start, chunk = lp.starts[group], max(CHUNK // (n * p), 4)
        stop = start + lp.sizes[group]
        for first in range(start, stop, chunk):
            some = slice(first, min(first + chunk, stop))
            normal = (lp.G * self.inverse_D[some, None]).reshape(-1, p) @ lp.G.T
            R = lp.factors[some] = _inverse_factor(normal.reshape(-1, n, n))
            rows = (R.reshape(-1, n) @ lp.G).reshape(-1, n, p)
            rows *= self.F[some, None]
            if lp.free_center:
                rows = np.concatenate([rows, -R], axis=2)
            stacked = rows.reshape(-1, size)
            schur += stacked.T @ stacked
        return schur

    def _coupled(self, right: Array, y: Array) -> tuple[Array, Array]:
        """The changes of nu and of the centre. `y` is what the multipliers would be without any."""
        lp = self.lp
        if lp.free_center:
            both = _solve(self.schur, np.append(right, y.sum(axis=0))[None])
            return both[:, : right.size], both[0, right.size :]
        nu = _solve(self.schur, right)
        if len(nu) > 1:
            nu = _solve(self.schur, right - _solve(self.coupling, nu.sum(axis=0)))
        return nu, np.zeros(len(lp.G))

    def step(self, targets: Array) -> _CoverStep:
        """After it, to first order, the multipliers are targets - ratios * change of the slacks."""
        lp, G, count = self.lp, self.lp.G, len(self.F)
        upper, lower = targets[:count], targets[count:-1]
        gamma = (self.yG - upper + lower) * self.inverse_D
        y = _solve(lp.factors, self.residuals - gamma @ G.T)
        right = lp._group_sums(upper + lower - self.E * gamma - self.F * (y @ G))
        right -= lp.weights + targets[-1] - self.ratios[-1] * self.limit_residual
        nu, center = self._coupled(right, lp.y + y)
        each = lp._for_points(nu)
        moved = self.F * each
        y += _solve(lp.factors, moved @ G.T - center)
        gamma += (y @ G) * self.inverse_D - moved
        slacks = np.vstack([each - gamma, each + gamma, self.limit_residual - nu.sum(axis=0)])
        return _CoverStep(
            gamma, nu, center, y, slacks, targets - self.ratios * slacks - lp.multipliers
        )
