"""The outer halfspace method on an enclosure of the minuend that has fewer generators."""

from ..._formulas.closed_form import closed_form
from ..._frame.pair import Pair
from ..._frame.solution import Solution
from .base import SCANNING, STOPPING, Request, if_optimal
from .outer_halfspace import OuterHalfspace


class OuterReduced(OuterHalfspace):
    name = "reduced"
    options = SCANNING | STOPPING | {"objective", "order"}

    def prefers_closed_form(self, pair: Pair, request: Request) -> bool:
        return self.frame.count == self.frame.rank

    def solve(self, pair: Pair, request: Request) -> Solution:
        exact = closed_form(pair, True) if if_optimal(self, pair, request) else None
        if exact is None:
            return super().solve(pair, request)
        exact.info = exact.info._replace(method=self.name)
        return exact


METHOD = OuterReduced
