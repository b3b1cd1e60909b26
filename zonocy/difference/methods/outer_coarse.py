"""The outer difference over all facets, with their slacks as they are (HC-co in the paper)."""

from ..._frame.pair import Pair
from .base import Request, is_parallelotope
from .inner_halfspace import InnerHalfspace
from .outer_halfspace import OuterHalfspace


class Coarse(OuterHalfspace):
    name = "coarse"
    tighten = False
    work = staticmethod(InnerHalfspace.work)

    def wants_closed_form(self, pair: Pair, request: Request) -> bool:
        return is_parallelotope(self.frame)


METHOD = Coarse
