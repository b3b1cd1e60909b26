from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.checks import Array

class Outcome(IntEnum):
    OPTIMAL = 0
    INFEASIBLE = 1
    UNBOUNDED = 2
    PAUSED = 3
    FAILED = 4

class Problem:
    rows: int
    columns: int
    work: float
    def __init__(self, rows: int, tolerance: float = ...) -> None: ...
    def set_row(self, row: int, lower: float, upper: float) -> int: ...
    def set_cost(self, column: int, cost: float) -> int: ...
    def add_columns(
        self,
        rows: NDArray[np.intp],
        values: Array,
        costs: Array,
        lower: float = ...,
        upper: float = ...,
        scales: Array | None = ...,
    ) -> None: ...
    def add_sparse_columns(self, matrix: Any, costs: Array, lower: float, upper: float) -> None: ...
    def duals(self) -> Array: ...
    def solution(self) -> Array: ...
    def basis(self) -> tuple[NDArray[np.intp], Array]: ...
    def objective(self) -> float: ...
    def advance(self, dual: bool) -> Outcome: ...
    def solve(self, dual: bool = ..., deadline: float = ..., most_work: float = ...) -> Outcome: ...

def solve_exactly(
    columns: Array, basis: list[int], complement: set[int]
) -> tuple[Outcome, float, Array, Array]: ...
