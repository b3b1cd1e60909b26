"""Norms of rows. A symmetric set's support in the direction c is a norm of c @ generators."""

import numpy as np

from .checks import Array


def row_norms(matrix: Array, order: float) -> Array:
    """For the orders 1, 2 and inf. No square overflows or underflows."""
    sizes = np.abs(matrix)
    if order == 1:
        return sizes.sum(axis=-1)
    largest = sizes.max(axis=-1, initial=0)
    if order == 2:
        unit = np.where(largest > 0, largest, 1)
        return unit * np.linalg.norm(sizes / unit[..., None], axis=-1)
    return largest
