from .._base.checks import Array
from .._frame.pair import Pair

class Absorber:
    def __init__(self, pair: Pair) -> None: ...

def absorb(pair: Pair, most: int) -> tuple[Array, float] | None: ...
