from .._base.info import Info, Status
from .._frame.frame import Weights
from .._frame.pair import Pair
from .._frame.solution import Solution
from .program import Program

class Aligned(Program):
    bound: float
    value: float
    def __init__(self, pair: Pair, objective: Weights, start: Solution) -> None: ...
    def step(self, deadline: float) -> Status: ...
    def solution(self, info: Info) -> Solution: ...
