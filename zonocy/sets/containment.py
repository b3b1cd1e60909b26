"""Whether a zonotope holds a point or another zonotope.

Both sets are symmetric, so one holds the other exactly when it holds it with the offset of the
centres as one more generator. That is the question whether a difference is empty.
"""

import numpy as np

from .. import _scan
from .._controls import Controls
from .._kernels.constants import EMPTY, FOUND, NO_FORM, ROUNDOFF, TOLERANCE
from .._kernels.storage import ZonotopeData
from .._lp.covering import gauge

QUICK_SCAN = 1e6


def contains(outer: ZonotopeData, inner: ZonotopeData, controls: Controls) -> bool:
    pair = _scan.frame_of(outer)
    with np.errstate(over="ignore"):
        offset = inner.center - outer.center
        radius = np.abs(outer.generators).sum(axis=1)
    # Where the set is thinner than its centre's last digit, that digit decides nothing.
    offset[np.maximum(np.abs(offset), radius) <= 4 * ROUNDOFF * np.abs(outer.center)] = 0
    probe = ZonotopeData()
    columns = np.column_stack([inner.generators, offset]) / (1 + TOLERANCE + pair.rounding)
    if not probe._store(outer.center, columns) or pair.load(probe, TOLERANCE) == EMPTY:
        return False
    status = pair.closed_form(False)
    if status != NO_FORM:
        return status != EMPTY
    work = _scan.scan_work(pair)
    if work > min(QUICK_SCAN, controls.max_work):
        if pair.sub_count == 1:
            return gauge(pair.whitened, pair.sub[:, 0]) <= 1
        if pair.fast()[0] == FOUND:
            return True
        advice = "As a sufficient test, see if inner_difference(self, other) holds the origin"
        _scan.require_facets(pair, work, controls, advice)
    return _scan.lowest_slack(pair, controls) >= -pair.margin
