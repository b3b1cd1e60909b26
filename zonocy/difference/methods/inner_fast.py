"""The inner difference by reweighted least squares, without an LP."""

import numpy as np

from ..._base.info import Info, Status
from ..._formulas.least_squares import least_squares
from ..._frame.frame import Weights, frame_of
from ..._frame.pair import Pair
from ..._frame.solution import Solution
from ...sets.zonotope import Zonotope
from .base import Method, Request, always, from_other_frame

MAX_ENTRIES = 4e6  # of a p x s matrix, beyond which "auto" first encloses the subtrahend


class Fast(Method):
    name = "fast"
    options = frozenset({"objective", "weights", "time_limit"})
    scope = "frame"
    runs_in_background = True
    prefers_closed_form = always

    @staticmethod
    def work(pair: Pair) -> int:
        rank, count, subtrahend_count = pair.shape
        return 100 * rank * count * subtrahend_count

    def solve(self, pair: Pair, request: Request) -> Solution:
        return least_squares(pair, self.weights, request.controls.deadline, 0, self.budget)

    def solve_in_bounded_memory(self, pair: Pair, request: Request) -> Solution:
        rank, count, subtrahend_count = pair.shape
        if count * subtrahend_count <= MAX_ENTRIES or pair.support_order != 1:
            return self.solve(pair, request)
        order = max(MAX_ENTRIES / count / rank, 1)
        enclosure = Zonotope(np.zeros(rank), pair.subtrahend).reduce(order, "pca")
        inner = Pair(frame_of(Zonotope(np.zeros(rank), self.frame.generators)), enclosure)
        if inner.sticks_out:
            return Solution(Status.NOT_FOUND, Info("fast", "complete", None))
        weights = Weights(inner.frame, self.weights.array)
        return from_other_frame(inner, least_squares(inner, weights, request.controls.deadline))


METHOD = Fast
