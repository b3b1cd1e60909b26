"""The exact difference where a formula gives it, and an error elsewhere."""

from ..._formulas.closed_form import closed_form
from ..._frame.pair import Pair
from ..._frame.solution import Solution
from .base import Method, Request, always


class ClosedForm(Method):
    name = "closed_form"
    options = frozenset({"objective", "weights"})
    scope = "parts"
    runs_in_background = True
    prefers_closed_form = always

    def solve(self, pair: Pair, request: Request) -> Solution:
        solution = closed_form(pair, request.outer)
        if solution is None:
            raise ValueError(
                "method='closed_form' needs at most two dimensions, a parallelotope minuend or "
                "aligned generators; use method='auto'"
            )
        return solution


METHOD = ClosedForm
