from enum import IntEnum

from .._checks import Array
from .pair import Pair

class Test(IntEnum):
    INSIDE = 0
    COVERS = 1
    POINT = 2

class Facets:
    rank: int
    count: int
    sub_count: int
    def __init__(self, pair: Pair) -> None: ...
    def price(
        self, test: Test, vector: Array, size: float, cutoff: float, span: int, start: int, stop: int
    ) -> tuple[float, float, float, Array]: ...
    def halfspaces(
        self, transform: Array, normals: Array, slacks: Array, start: int, stop: int
    ) -> tuple[int, float]: ...
    def minors(self, sizes: Array, start: int, stop: int) -> Array: ...
