import numpy as np
from numpy.typing import NDArray

from .._base.checks import Array
from .frame import Frame
from .pair import Pair

class Part:
    frame: Frame
    rows: Array
    columns: NDArray[np.intp]
    def pair(self, whole: Pair) -> Pair: ...

def parts_of(frame: Frame) -> tuple[Part, ...]: ...
def pairs_of(pair: Pair) -> list[Pair]: ...
