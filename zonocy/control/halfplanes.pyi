import numpy as np
from numpy.typing import NDArray

from .._base.checks import Array

def edges(A: Array, b: Array) -> NDArray[np.intp] | None: ...
def supports(A: Array, b: Array, directions: Array) -> Array: ...
