from .._checks import Array
from .._kernels.pair import Pair
from .._kernels.pool import Pool
from .glpk import Outcome
from .support import Support

class Enclosure:
    bound: float
    shortfall: float
    additions: int
    def __init__(self, pair: Pair, pool: Pool, support: Support | None = ...) -> None: ...
    def avoid(self, generator: int) -> None: ...
    def sizes(self) -> Array: ...
    def clear(self, pool: Pool, deadline: float = ..., gap: float = ...) -> Outcome: ...
