"""What the rules behind method="auto" share. They look at sizes only, so results repeat."""

from typing import ClassVar, TypeVar

from ..._base.limits import Controls
from ..._frame.frame import Frame, Weights
from ..._frame.pair import Pair
from .base import Method, Request

M = TypeVar("M", bound=Method)
BUDGET = 2e10  # operations of the chosen method: most of a second on one core


def affordable(work: int, controls: Controls, budgets: int = 1) -> bool:
    return work <= min(budgets * BUDGET, controls.max_work)


class Auto(Method):
    name = "auto"
    runs_in_background = True
    candidates: ClassVar[tuple[type[Method], ...]]  # the tightest first; the last needs no budget

    def __init__(self, frame: Frame, weights: Weights, prepared: bool) -> None:
        super().__init__(frame, weights, prepared)
        self._methods: dict[type[Method], Method] = {}

    def wants_closed_form(self, pair: Pair, request: Request) -> bool:
        return True

    def choose(self, pair: Pair, request: Request) -> type[Method]:
        if request.remove_generators or request.wants("volume"):
            return self.candidates[0]
        for method in self.candidates[:-1]:
            if affordable(method.work(pair), request.controls):
                return method
        return self.candidates[-1]

    def instance(self, method: type[M]) -> M:
        if method not in self._methods:
            self._methods[method] = method(self.frame, self.weights, self.prepared)
        return self._methods[method]  # type: ignore[return-value]
