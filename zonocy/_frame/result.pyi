from typing import TypeVar

from .frame import Frame
from .pair import Pair
from .solution import Solution

_T = TypeVar("_T")

def zonotope_of(cls: type[_T], pair: Pair, solution: Solution) -> _T: ...
def write_factors(frame: Frame, solution: Solution, out: object) -> None: ...
