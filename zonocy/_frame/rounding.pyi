from .pair import Pair
from .solution import Solution

def rounded(pair: Pair, solution: Solution, outer: bool) -> Solution: ...
