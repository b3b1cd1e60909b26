"""All halfspaces of a difference, written straight into the arrays of the result."""

from functools import partial

import numpy as np

from .._base.arrays import mirror
from .._base.checks import Array
from .._base.limits import BYTE, Controls
from .._base.tolerances import FLAT
from .._frame.pair import Pair
from . import pieces, scan
from .facets import Facets

# Where a piece starts, its number of real facets, their lowest slack, and their slabs if these
# are not in place yet.
Part = tuple[int, int, float, tuple[Array, Array] | None]


def _remote_part(facets: Facets, transform: Array, start: int, stop: int) -> Part:
    normals, slacks = np.empty((stop - start, transform.shape[1])), np.empty(stop - start)
    count, lowest = facets.halfspaces(transform, normals, slacks, start, stop)
    return start, count, lowest, (normals[:count], slacks[:count])


def _clean_equalities(normals: Array, slacks: Array, sizes: Array) -> None:
    """Zero the rounding noise in normals without slack, which would tilt a flat set."""
    terms = np.abs(normals) * sizes
    noise = (terms < FLAT / 4 * terms.max(axis=1, keepdims=True)) & (sizes > 0)
    normals[noise & (slacks == 0)[:, None]] = 0


def halfspaces(pair: Pair, controls: Controls, advice: str) -> tuple[Array, Array] | None:
    """Unit rows A and offsets b of the exact difference, or None if it is empty.

    The facets come first, then the directions in which the minuend is flat, then both negated.
    """
    total, rank, center, margin = (
        scan.facet_pairs(pair),
        pair.frame.rank,
        pair.center,
        pair.emptiness_margin,
    )
    dim = len(center)
    half = total + dim - rank
    scan.require_facets(pair, scan.scan_work(pair) + 16 * half * (dim + 1) * BYTE, controls, advice)
    transform, factor = pair.frame.transform()
    A, b = np.empty((2 * half, dim)), np.empty(2 * half)

    def finish(start: int, count: int, lowest: float) -> None:
        own, opposite = slice(start, start + count), slice(half + start, None)
        if lowest <= margin:
            _clean_equalities(
                A[own], b[own], np.abs(pair.frame.minuend.generators).max(axis=1, initial=0)
            )
        mirror(A[own], b[own], A[opposite], b[opposite], center, factor)

    def local_part(start: int, stop: int) -> Part:
        count, lowest = facets.halfspaces(inward, A[start:stop], b[start:stop], start, stop)
        finish(start, count, lowest)
        return start, count, lowest, None

    parts: list[Part] = []
    if total:
        facets, inward = Facets(pair), transform[:rank]
        task = local_part if controls.executor is None else partial(_remote_part, facets, inward)
        work = scan.scan_work(pair) + 100 * dim * total
        parts = pieces.run(task, total, work, controls, lambda part: part[2] < -margin)
        if min(part[2] for part in parts) < -margin:
            return None
    if rank < dim:
        flat = transform[rank:] / np.abs(transform[rank:]).max(axis=1, keepdims=True)
        flat /= np.linalg.norm(flat, axis=1, keepdims=True)
        parts.append((total, dim - rank, 0.0, (flat, np.zeros(dim - rank))))
    for start, count, lowest, slabs in parts:
        if slabs is not None:
            A[start : start + count], b[start : start + count] = slabs
            finish(start, count, lowest)
    filled = 0
    for side in (0, half):  # dependent generators leave gaps
        for start, count, _, _ in parts:
            if side + start != filled:
                source = slice(side + start, side + start + count)
                A[filled : filled + count], b[filled : filled + count] = A[source], b[source]
            filled += count
    return A[:filled], b[:filled]
