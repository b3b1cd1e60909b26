from enum import IntEnum

from .._base.checks import Array
from .._base.info import Info

class Verdict(IntEnum):
    FOUND = 0
    EMPTY = 1
    NOT_FOUND = 2

class Solution:
    verdict: Verdict
    info: Info
    generators: Array | None
    factors: Array
    residual: float
    overshoot: float
    def __init__(self, verdict: Verdict, info: Info) -> None: ...
    @staticmethod
    def of(
        factors: Array,
        info: Info,
        *,
        residual: float = ...,
        overshoot: float = ...,
        fitting_scale: float = ...,
    ) -> Solution: ...
