"""The vertices of a zonotope, each of which is a choice of signs for its generators."""

import math

import numpy as np
from numpy.typing import NDArray

from .. import _scan
from .._checks import Array
from .._controls import BYTE, Controls
from .._kernels.constants import TOUCH
from .._kernels.facets import Facets
from .._kernels.pair import Pair
from .._kernels.pool import Pool
from .._kernels.storage import ZonotopeData
from .merging import member_signs, merged_generators
from .volume import around_half_turn

CHUNK = 1 << 15  # sign vectors handled at a time, between which Ctrl-C is seen
Signs = NDArray[np.bool_]


def _corners(count: int, start: int = 0, stop: int | None = None) -> Signs:
    numbers = np.arange(start, 2**count if stop is None else stop)
    return (numbers[:, None] >> np.arange(count) & 1).astype(bool)


def _face_signs(columns: Array) -> Signs:
    """The vertices of a face that more generators lie in than it has dimensions."""
    face = ZonotopeData()
    face._store(np.zeros(len(columns)), columns)
    pair = Pair(face)
    # Going down through the faces of faces would reach each small one on very many paths.
    signs = _vertex_signs(pair) if pair.rank <= 3 else _signs_by_generator(pair)
    return signs[:, pair.groups] == (member_signs(pair) > 0)


def _facet_normals(pair: Pair) -> Array:
    pool = Pool(Facets(pair))
    pool.add_all()
    normals = pool.arrays()[0]
    return normals / np.linalg.norm(normals, axis=1, keepdims=True)


def _signs_by_generator(pair: Pair) -> Signs:
    """Choose the signs one generator at a time. Every choice that is kept leads to a vertex.

    The directions that agree with the signs so far form a cone, which facet normals span. So the
    next sign can be plus if one of the normals that agree has a positive product with it.
    """
    along = _facet_normals(pair) @ (pair.whitened / pair.lengths)
    sides = (np.sign(along) * (np.abs(along) > TOUCH)).astype(np.float32)
    sides = np.unique(np.vstack([sides, -sides]), axis=0)
    signs = np.ones((1, 1), np.float32)
    for k in range(1, pair.count):
        known, extended = np.abs(sides[:, :k]).sum(axis=1), []
        for part in np.array_split(signs, len(signs) * len(sides) // (128 * CHUNK) + 1):
            agree = part @ sides[:, :k].T == known
            for sign in (1, -1):
                chosen = part[agree[:, sides[:, k] == sign].any(axis=1)]
                extended.append(np.column_stack([chosen, np.full(len(chosen), sign, np.float32)]))
        signs = np.vstack(extended)
    return np.vstack([signs > 0, signs < 0])


def _vertex_signs(pair: Pair) -> Signs:
    """Collect the vertices of all facets. A vertex and its mirror image are found as one."""
    rank, count = pair.rank, pair.count
    if rank == count:
        return _corners(count)
    if rank == 1:
        return np.array([pair.whitened[0] > 0, pair.whitened[0] < 0])
    normals, directions = _facet_normals(pair), pair.whitened / pair.lengths
    corners, found, faces = _corners(rank - 1), set[bytes](), set[bytes]()

    def record(signs: Signs) -> None:
        packed = np.packbits(signs ^ signs[:, :1], axis=1)
        found.update(packed.view(f"V{packed.shape[1]}").ravel().tolist())

    step = max(CHUNK >> (rank - 1), 1)
    for start in range(0, len(normals), step):
        along = normals[start : start + step] @ directions
        within = np.abs(along) <= TOUCH
        plain = within.sum(axis=1) == rank - 1
        signs = np.repeat(along[plain] > 0, len(corners), axis=0)
        signs[np.repeat(within[plain], len(corners), axis=0)] = np.tile(
            corners.ravel(), plain.sum()
        )
        record(signs)
        for k in np.flatnonzero(~plain):
            if within[k].tobytes() not in faces:
                faces.add(within[k].tobytes())
                plane = np.linalg.svd(normals[None, start + k])[2][1:]
                face = _face_signs(plane @ directions[:, within[k]])
                signs = np.tile(along[k] > 0, (len(face), 1))
                signs[:, within[k]] = face
                record(signs)
    packed = np.frombuffer(b"".join(sorted(found)), np.uint8).reshape(len(found), -1)
    half = np.unpackbits(packed, axis=1, count=count).astype(bool)
    return np.concatenate([half, ~half])


def of_zonotope(zonotope: ZonotopeData, controls: Controls) -> Array:
    pair = _scan.frame_of(zonotope)
    rank, count, dim = pair.rank, pair.count, zonotope.dim
    if rank == 0:
        return np.array([zonotope.center])
    merged = merged_generators(pair).T
    if rank == 2:
        signs, order = around_half_turn(pair.whitened)
        edges = (merged * signs[:, None])[order]
        half = 2 * np.cumsum(edges, axis=0) - edges.sum(axis=0)
        clockwise = dim == 2 and np.linalg.slogdet(pair.transform()[0])[0] < 0
        return zonotope.center + np.concatenate([half, -half])[:: -1 if clockwise else 1]
    most = 2 * sum(math.comb(count - 1, k) for k in range(rank))
    work = most * (8 * dim + 2 * count + 64) * BYTE
    if rank < count:
        work += _scan.facet_pairs(pair) * 2**rank * (count + 100) * 30
    _scan.require_facets(pair, work, controls, "Call reduce(order) first, or project the set")
    choices = None if rank == count else _vertex_signs(pair)
    result = np.empty((most if choices is None else len(choices), dim))
    for start in range(0, len(result), CHUNK):
        stop = min(start + CHUNK, len(result))
        chosen = _corners(count, start, stop) if choices is None else choices[start:stop]
        result[start:stop] = zonotope.center + np.where(chosen, 1.0, -1.0) @ merged
    return result
