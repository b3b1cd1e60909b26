"""The outer difference over all facets, without tightening (HC-co; see outer_halfspace.py)."""

from .base import Method
from .inner_halfspace import InnerHalfspace
from .outer_halfspace import OuterHalfspace


class Coarse(OuterHalfspace):
    name = "coarse"
    tighten = False
    work = staticmethod(InnerHalfspace.work)
    prefers_closed_form = Method.prefers_closed_form


METHOD = Coarse
