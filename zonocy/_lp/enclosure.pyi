from .._base.checks import Array
from .._base.info import Status
from .._facets.pool import Pool
from .._frame.frame import Weights
from .program import Program
from .support import Support

class Enclosure(Program):
    pool: Pool
    bound: float
    shortfall: float
    additions: int
    def __init__(self, objective: Weights, pool: Pool, support: Support | None = ...) -> None: ...
    def avoid(self, generator: int) -> None: ...
    def sizes(self) -> Array: ...
    def clear(
        self, pool: Pool, deadline: float = ..., gap: float = ..., finish: bool = ...
    ) -> Status: ...
