"""Whole scans of a minuend's facets, and what they cost."""

import math
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from .._base.checks import Array
from .._base.limits import Controls, figure
from .._frame.pair import Pair
from . import pieces
from .facets import Facets
from .pool import Pool
from .violations import Test

MOST_VIOLATIONS = 2048  # facets that one scan hands to an LP's pool, at most


def facet_pairs(pair: Pair | Facets) -> int:
    rank, count, _ = pair.shape
    return math.comb(count, rank - 1) if rank else 0


@lru_cache(maxsize=256)
def _scan_work(rank: int, count: int, sub_count: int) -> int:
    if rank == 0:
        return 0
    work = math.comb(count, rank - 1) * ((count + sub_count) * (rank + 2) + 100)
    if 2 < rank < count:
        work += math.comb(count, rank - 2) * (3 + rank // (count - rank + 3)) * (rank + 16) * 8
    return work


def scan_work(pair: Pair | Facets) -> int:
    """The operations of one scan: products with the normals, and the eliminations behind them."""
    return _scan_work(*pair.shape)


def require_facets(pair: Pair, work: int, controls: Controls, advice: str) -> None:
    if work > controls.max_work:
        subject = f"the zonotope has up to {figure(2 * facet_pairs(pair))} facets"
        controls.require(work, subject, advice)


class Pricing(NamedTuple):
    lowest: float  # the least slack, as a share of the minuend's support
    worst: float  # the worst score of the test
    excess: float  # the most by which a slack is overdrawn, as a share of the support
    normals: Array  # of the facets with the worst score in their stretch


def span(total: int) -> int:
    """Facets in each stretch of a scan."""
    return max(total // MOST_VIOLATIONS + 1, 8)


def price(
    facets: Facets,
    test: Test,
    vector: Array,
    controls: Controls,
    cutoff: float = math.inf,
    size: float = 1.0,
    empty_below: float = -math.inf,
) -> Pricing:
    """Test a vector against every facet. A slack below `empty_below` ends the scan at once."""
    total = facet_pairs(facets)
    task = partial(facets.price, test, vector, size, cutoff, span(total))
    parts = pieces.run(task, total, scan_work(facets), controls, lambda p: p[0] < empty_below)
    lowest, worst, excess, normals = zip(*parts)
    return Pricing(min(lowest), max(worst), max(excess), np.concatenate(normals))


def keep_all(facets: Facets, controls: Controls) -> Pool:
    """A pool of every facet. It is for a few of them, so the deadline does not apply."""
    pool = Pool(facets)
    if controls.executor is None and controls.progress is None:
        pool.add_all()
    else:
        task = partial(facets.price, Test.INSIDE, np.ones(facets.count), 1.0, 0.0, 1)
        patient = replace(controls, deadline=math.inf)
        parts = pieces.run(task, facet_pairs(facets), scan_work(facets), patient)
        pool.add(np.concatenate([part[3] for part in parts]), True)
    return pool


def lowest_slack(pair: Pair, controls: Controls) -> float:
    """The largest multiple of the minuend that fits in the difference; negative if it is empty."""
    facets = Facets(pair)
    return price(
        facets, Test.INSIDE, pair.frame.lengths, controls, empty_below=-pair.emptiness_margin
    ).lowest


def volume_gradient(facets: Facets, sizes: Array, controls: Controls) -> Array:
    """The gradient of volume / 2^rank in the frame. Its product with `sizes` is rank times that."""
    parts = pieces.run(
        partial(facets.minors, sizes), facet_pairs(facets), scan_work(facets), controls
    )
    gradient: Array = sum(parts[1:], parts[0])
    return gradient
