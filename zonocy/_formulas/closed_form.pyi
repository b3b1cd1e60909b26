from .._base.info import Info
from .._frame.pair import Pair
from .._frame.solution import Solution

CLOSED_FORM: Info

def closed_form(pair: Pair, outer: bool) -> Solution | None: ...
