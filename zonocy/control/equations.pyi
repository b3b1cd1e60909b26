from typing import Any

from .._base.checks import Array

class EquationBlock:
    def __init__(self, matrix: Array, right: Array) -> None: ...

def in_factors(
    blocks: list[tuple[EquationBlock, int]], middles: Array, radii: Array
) -> tuple[Any, Array]: ...
