from .._base.checks import Array
from .._frame.pair import Pair
from .violations import Test

class Facets:
    rank: int
    count: int
    shape: tuple[int, int, int]
    def __init__(self, pair: Pair) -> None: ...
    def price(
        self,
        test: Test,
        vector: Array,
        size: float,
        cutoff: float,
        span: int,
        start: int,
        stop: int,
    ) -> tuple[float, float, float, Array]: ...
    def halfspaces(
        self, transform: Array, normals: Array, slacks: Array, start: int, stop: int
    ) -> tuple[int, float]: ...
    def minors(self, sizes: Array, start: int, stop: int) -> Array: ...
