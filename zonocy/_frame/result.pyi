from .frame import Frame
from .solution import Solution

def write_factors(frame: Frame, solution: Solution, out: object) -> None: ...
