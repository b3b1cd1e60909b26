from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from .._checks import Array
from .storage import ZonotopeData

_Z = TypeVar("_Z", bound=ZonotopeData)

class Pair:
    minuend: ZonotopeData
    rank: int
    count: int
    sub_count: int
    margin: float
    scan_error: float
    rounding: float
    inflation: float
    unpaid: float
    center: Array
    whitened: Array
    sub: Array
    lengths: Array
    weights: Array
    factors: Array
    groups: NDArray[np.intp]
    def __init__(self, minuend: ZonotopeData) -> None: ...
    def load(self, subtrahend: ZonotopeData, leeway: float = ...) -> int: ...
    def load_array(self, generators: Array) -> int: ...
    def write_factors(self, out: Array, found: bool) -> None: ...
    def weigh(self, weights: Array) -> None: ...
    def weigh_by_length(self) -> None: ...
    def closed_form(self, outer: bool) -> int: ...
    def fast(self, deadline: float = ...) -> tuple[int, bool]: ...
    def settle(self, outer: bool) -> int: ...
    def accept(
        self,
        factors: Array,
        outer: bool,
        error: float = ...,
        stretch: float = ...,
        room: float = ...,
    ) -> int: ...
    def accept_joint(self, factors: Array, error: float) -> int: ...
    def build(self, cls: type[_Z], info: object) -> _Z: ...
    def transform(self) -> tuple[Array, float]: ...
    def log_determinant(self) -> float: ...
