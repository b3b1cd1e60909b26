"""The merged generators of a frame, in the user's own coordinates."""

import numpy as np

from .._checks import Array
from .._kernels.pair import Pair


def member_signs(pair: Pair) -> Array:
    """The sign with which each given generator entered its merged one; 0 if it was dropped."""
    mapped = pair.transform()[0][: pair.rank] @ pair.minuend.generators
    mapped /= np.maximum(np.abs(mapped).max(axis=0), 1e-300)
    along = np.sum(mapped * pair.whitened[:, pair.groups], axis=0)
    return np.where(pair.groups >= 0, np.sign(along), 0.0)


def merged_generators(pair: Pair) -> Array:
    merged = np.zeros((pair.count, pair.minuend.dim))
    np.add.at(merged, pair.groups, (pair.minuend.generators * member_signs(pair)).T)
    return merged.T
