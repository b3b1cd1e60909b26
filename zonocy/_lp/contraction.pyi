from .._base.checks import Array
from .._base.info import Info
from .._facets.pool import Pool
from .._frame.frame import Weights
from .._frame.pair import Pair
from .._frame.solution import Solution
from .glpk import Outcome
from .program import Program

class Contraction(Program):
    pool: Pool
    excess: float
    bound: float
    value: float
    def __init__(self, objective: Weights, pool: Pool) -> None: ...
    def aim(self, weights: Array) -> None: ...
    def sizes(self) -> Array: ...
    def objective(self) -> Array: ...
    def optimise(self, deadline: float = ..., gap: float = ..., finish: bool = ...) -> Outcome: ...
    def solution(self, pair: Pair, info: Info) -> Solution: ...
