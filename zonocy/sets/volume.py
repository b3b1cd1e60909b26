"""The volume of a zonotope: 2^n times the sum of |det| over all choices of n generators.

In the frame the squares of those determinants sum to 1, so their sum cannot overflow.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .. import _scan
from .._checks import Array
from .._controls import Controls
from .._kernels.facets import Facets
from .._kernels.storage import ZonotopeData


def around_half_turn(columns: Array) -> tuple[Array, NDArray[np.intp]]:
    """Signs that put planar columns in the upper half plane, and their order by angle there."""
    x, y = columns
    signs = np.where((y > 0) | ((y == 0) & (x > 0)), 1.0, -1.0)
    return signs, np.argsort(np.arctan2(np.abs(y), signs * x), kind="stable")


def log_volume(zonotope: ZonotopeData, controls: Controls) -> float:
    pair = _scan.frame_of(zonotope)
    if pair.rank < zonotope.dim:
        return -math.inf
    if pair.rank == pair.count:
        total = 1.0
    elif pair.rank == 2:
        signs, order = around_half_turn(pair.whitened)
        x, y = (pair.whitened * signs)[:, order]
        total = float(np.cumsum(x) @ y - np.cumsum(y) @ x)
    else:
        advice = "Bound the volume with reduce(order) first"
        _scan.require_facets(pair, _scan.scan_work(pair), controls, advice)
        gradient = _scan.volume_gradient(Facets(pair), pair.lengths, controls)
        total = float(gradient @ pair.lengths) / pair.rank
    return math.log(total) + pair.rank * math.log(2) - pair.log_determinant()
