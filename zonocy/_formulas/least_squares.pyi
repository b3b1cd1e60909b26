from .._frame.frame import Weights
from .._frame.pair import Pair
from .._frame.solution import Solution

def least_squares(
    pair: Pair,
    weights: Weights,
    deadline: float = ...,
    least_rounds: int = ...,
    budget: float = ...,
) -> Solution: ...
