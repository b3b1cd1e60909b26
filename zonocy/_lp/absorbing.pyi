from .._base.checks import Array
from .._frame.pair import Pair

def absorb(pair: Pair, most: int) -> tuple[Array, float] | None: ...
