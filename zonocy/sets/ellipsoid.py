"""The ellipsoid."""

import math
from types import ModuleType
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base import checks
from .._base.checks import Array
from .._base.norms import row_norms
from .._base.tolerances import FLAT, ROUNDOFF, TOLERANCE
from .base import (
    MOST_SHOWN,
    BallImage,
    ConvexSet,
    CvxConstraints,
    CvxExpression,
    affine_image,
    center_vector,
    for_each_row,
    generator_matrix,
    require_finite,
    show,
)
from .empty import EmptySet


class Ellipsoid(BallImage):
    """The immutable set ``center + generators @ x`` with x in the Euclidean unit ball.

    It can be a subtrahend or a disturbance, and it may be flat. ``E + vector``, ``E - vector``,
    ``matrix @ E``, ``scalar * E`` and ``-E`` give new ellipsoids.

    Parameters
    ----------
    center : array_like, shape (n,)
    generators : array_like, shape (n, k)
        A square root of the shape matrix: that is ``generators @ generators.T``.

    Examples
    --------
    >>> E = zc.Ellipsoid([1, 0], [[3, 0], [0, 4]])
    >>> E.support([1, 1]), E.contains([1, 4]), E.contains([4, 4])
    (6.0, True, False)
    """

    __slots__ = ()

    def __init__(self, center: ArrayLike, generators: ArrayLike) -> None:
        center = center_vector(center)
        self._initialise(center, generator_matrix(generators, len(center)), 2)

    @classmethod
    def from_covariance(
        cls, mean: ArrayLike, covariance: ArrayLike, probability: float
    ) -> "Ellipsoid":
        """The smallest set that holds a Gaussian vector with this probability.

        A singular covariance gives a flat set, and counts with its rank.

        Examples
        --------
        >>> round(zc.Ellipsoid.from_covariance([0], [[4]], 0.95).support([1]), 2)
        3.92
        """
        from scipy.special import gammaincinv

        mean = checks.vector(mean, "mean")
        covariance = checks.matrix(covariance, "covariance", len(mean), len(mean))
        probability = checks.number(probability, "probability", 0, 1)
        if probability == 1:
            raise ValueError("probability must be below 1: a Gaussian vector has no bound")
        deviations = np.sqrt(np.abs(covariance.diagonal()))
        units = np.where(deviations > 0, deviations, 1)
        with np.errstate(over="ignore"):
            correlation = np.clip(covariance / units / units[:, None], -2, 2)
        if np.abs(correlation - correlation.T).max(initial=0) > TOLERANCE:
            raise ValueError("covariance must be symmetric")
        values, axes = np.linalg.eigh(correlation)
        if values.min(initial=0) < -TOLERANCE or covariance[deviations == 0].any():
            raise ValueError("covariance must be positive semidefinite, but is not")
        kept = values > 8 * len(mean) * ROUNDOFF * values.max(initial=0)
        radius = math.sqrt(2 * gammaincinv(max(kept.sum(), 1) / 2, probability))
        return cls(mean, radius * deviations[:, None] * axes[:, kept] * np.sqrt(values[kept]))

    @property
    def is_empty(self) -> Literal[False]:
        """Never: an ellipsoid holds its centre."""
        return False

    def __repr__(self) -> str:
        if max(self.dim, self.generators.size) > MOST_SHOWN:
            return f"<Ellipsoid dim={self.dim}, generators={self._shape[1]}>"
        return f"Ellipsoid(center={show(self.center)}, generators={show(self.generators)})"

    def __reduce__(self) -> tuple[object, ...]:
        return Ellipsoid, (np.array(self.center), np.array(self.generators))

    def __add__(self, other: ArrayLike) -> "Ellipsoid":
        if isinstance(other, EmptySet):
            return other + self
        if isinstance(other, ConvexSet):
            raise TypeError(
                "only a vector can be added to an Ellipsoid; to subtract a sum of sets, subtract "
                "one after the other"
            )
        with np.errstate(over="ignore"):
            center = self.center + checks.vector(other, "the added vector", self.dim)
        return self._computed(center, self.generators)

    __radd__ = __add__

    @staticmethod
    def _computed(center: Array, generators: Array) -> "Ellipsoid":
        require_finite(center, generators)
        return Ellipsoid(center, generators)

    def __neg__(self) -> "Ellipsoid":
        return Ellipsoid(0.0 - self.center, self.generators)

    def _support(self, directions: Array) -> Array:
        return directions @ self.center + row_norms(directions @ self.generators, 2)

    def _holds_each(self, points: Array) -> NDArray[np.bool_]:
        radii, axes, lengths = principal_axes(self)
        with np.errstate(all="ignore"):
            offsets = points - self.center
            last_digit = 4 * ROUNDOFF * np.abs(self.center)
            offsets[np.maximum(np.abs(offsets), radii) <= last_digit] = 0
            scaled = np.where(offsets == 0, 0, offsets / radii)
            lengths = (
                lengths * (1 + TOLERANCE) + 4 * self.dim * ROUNDOFF + TOLERANCE * (lengths == 0)
            )
            return np.linalg.norm(scaled @ axes / lengths, axis=1) <= 1

    def _constraints(self, cvxpy: ModuleType, x: CvxExpression) -> CvxConstraints:
        if self._shape[1] == 0:
            return [x == for_each_row(self.center, x)]
        factors, image = affine_image(cvxpy, x, self.center, self.generators)
        return [*image, cvxpy.norm(factors, 2, axis=x.ndim - 1) <= 1]

    def _outline(self, dims: list[int], view: Array | None) -> Array:
        radii, axes, lengths = principal_axes(Ellipsoid(self.center[dims], self.generators[dims]))
        turn, tilt = np.linspace(0, 2 * np.pi, 129), np.zeros(129)
        if len(dims) == 3:
            turn, tilt = np.tile(turn[::8], 11), np.repeat(np.linspace(-1.5, 1.5, 11), 17)
        sphere = np.array([np.cos(turn) * np.cos(tilt), np.sin(turn) * np.cos(tilt), np.sin(tilt)])
        return self.center[dims] + ((axes * lengths) @ sphere[: len(dims)]).T * radii

    def contains(self, other: ArrayLike) -> bool:
        """Whether a point lies in the set, to the relative tolerance 1e-9."""
        return bool(self._holds_each(self._point(other)[None])[0])

    def log_volume(self) -> float:
        """The natural logarithm of the volume; -inf for a flat set."""
        radii, _, lengths = principal_axes(self)
        if not lengths.all():
            return -math.inf
        ball = self.dim / 2 * math.log(math.pi) - math.lgamma(self.dim / 2 + 1)
        return ball + float(np.log(radii).sum() + np.log(lengths).sum())

    def volume(self) -> float:
        """The n-dimensional volume."""
        with np.errstate(over="ignore"):
            return float(np.exp(self.log_volume()))


def principal_axes(ellipsoid: Ellipsoid) -> tuple[Array, Array, Array]:
    """The half-widths, and in those units the axes and their lengths; 0 where it is flat."""
    radii, count = row_norms(ellipsoid.generators, 2), ellipsoid.generators.shape[1]
    scaled = ellipsoid.generators / np.where(radii > 0, radii, 1)[:, None]
    padded = np.hstack([scaled, np.zeros((ellipsoid.dim, max(ellipsoid.dim - count, 0)))])
    axes, lengths, _ = np.linalg.svd(padded, full_matrices=False)
    return radii, axes, np.where(lengths > FLAT, lengths, 0)
