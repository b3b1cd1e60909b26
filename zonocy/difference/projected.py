"""An outer difference by least squares, without an LP.

If the minuend's generators times nu form a zonotope inside the subtrahend, then the factors
1 - nu hold the difference. Least squares gives the mixing that proves it, and nu is grown until
every subtrahend generator is used up.
"""

import numpy as np

from .._checks import Array
from .._kernels.constants import ROUNDOFF, TOUCH
from .._kernels.pair import Pair

ENTRIES = 4e6  # of the mixing; beyond this, only the longest subtrahend generators are used
BALANCING = 4  # rounds that shift the mixing towards the generators with room to spare


def _mixing(sub: Array, targets: Array, freedom: Array) -> Array:
    """The weighted least-squares solution of sub @ mixing = targets."""
    root = np.sqrt(freedom)
    return root[:, None] * (np.linalg.pinv(sub * root, 1e-10) @ targets)


def _fill(usage: Array, limit: Array, worth: Array, prices: Array) -> Array:
    """Large nu <= limit with usage @ nu <= 1: multiplicative steps on the prices of the rows."""
    nu = limit
    best = 0 * nu
    for _ in range(40):
        fullest = max((usage @ nu).max(), 1e-100)
        nu = np.minimum(nu, limit * fullest) / fullest
        loads = usage @ nu
        if nu @ worth > best @ worth:
            best = nu
        prices *= np.exp(2 * (loads - loads.max()))
        prices /= prices.sum()
        yields = worth / (prices @ usage + 1e-100)
        mean = yields @ nu / max(nu.sum(), 1e-100) + 1e-100
        nu = np.minimum(nu * np.clip(yields / mean, 0.5, 2), limit)
    return best


def factors(pair: Pair) -> tuple[Array, float]:
    """Outer factors, and the multiple of the minuend that is still to be added to them."""
    whitened, sub = pair.whitened, pair.sub
    lengths = np.linalg.norm(sub, axis=0)
    used = np.argsort(-lengths, kind="stable")[: max(int(ENTRIES / pair.count), pair.rank)]
    used = used[lengths[used] > 1e-100]
    if len(used) == 0:
        return np.ones(pair.count), pair.inflation
    scale = lengths[used].max()
    sub, freedom = sub[:, used] / scale, scale / lengths[used]
    for _ in range(BALANCING):
        mixing = _mixing(sub, whitened, freedom)
        loads = np.abs(mixing).sum(axis=1)
        freedom /= np.clip(loads / max(np.average(loads, weights=lengths[used]), 1e-300), 0.25, 4)
    missed = np.linalg.norm(sub @ mixing - whitened, axis=0)
    limit = np.where(missed <= TOUCH * pair.lengths, 1 / scale, 0)
    nu = _fill(np.abs(mixing), limit, pair.lengths, lengths[used] / scale)
    nu /= max((np.abs(mixing) @ nu).max(), 1) * (1 + 2 * pair.count * ROUNDOFF)
    rounding = (len(used) + 4) * ROUNDOFF * (lengths.sum() + scale * nu @ pair.lengths)
    error = 1.05 * (scale * nu @ missed + rounding) + 2 * ROUNDOFF
    return np.maximum(1 - scale * nu, 0), pair.inflation + float(error)
