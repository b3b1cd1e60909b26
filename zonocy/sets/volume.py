"""The volume of a zonotope: 2^n times the sum of |det| over all choices of n generators.

In the frame the squares of those determinants sum to 1, so their sum cannot overflow.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .._base.checks import Array
from .._base.limits import Controls
from .._base.storage import ZonotopeData
from .._facets import scan
from .._facets.facets import Facets
from .._frame.frame import frame_of
from .._frame.pair import Pair


def around_half_turn(columns: Array) -> tuple[Array, NDArray[np.intp]]:
    """Signs that put planar columns in the upper half plane, and their order by angle there."""
    x, y = columns
    signs = np.where((y > 0) | ((y == 0) & (x > 0)), 1.0, -1.0)
    return signs, np.argsort(np.arctan2(np.abs(y), signs * x), kind="stable")


def log_volume(zonotope: ZonotopeData, controls: Controls) -> float:
    frame = frame_of(zonotope)
    if frame.rank < zonotope.dim:
        return -math.inf
    if frame.rank == frame.count:
        total = 1.0
    elif frame.rank == 2:
        signs, order = around_half_turn(frame.generators)
        x, y = (frame.generators * signs)[:, order]
        total = float(np.cumsum(x) @ y - np.cumsum(y) @ x)
    else:
        advice = "Bound the volume with reduce(order) first"
        scan.require_facets(Pair(frame), scan.scan_work(Pair(frame)), controls, advice)
        gradient = scan.volume_gradient(Facets(Pair(frame)), frame.lengths, controls)
        total = float(gradient @ frame.lengths) / frame.rank
    return math.log(total) + frame.rank * math.log(2) - frame.log_determinant()
