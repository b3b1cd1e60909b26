"""Check the two sets of a difference."""

from typing import Any

from .._base import checks
from ..sets.empty import EmptySet, empty_result
from ..sets.polytope import Polytope
from ..sets.zonotope import Zonotope


def require_set(value: Any, name: str, polytope: bool = False) -> None:
    if isinstance(value, (Zonotope, EmptySet)) or (polytope and isinstance(value, Polytope)):
        return
    hint = "make one with zonocy.Zonotope(center, generators)"
    if isinstance(value, Polytope):
        hint = "only the minuend of exact_difference may be a Polytope"
    raise TypeError(f"{name} must be a Zonotope, not {type(value).__name__}; {hint}")


def check(minuend: Any, subtrahend: Any, polytope: bool = False) -> None:
    require_set(minuend, "minuend", polytope)
    require_set(subtrahend, "subtrahend")
    checks.same_dimension(minuend.dim, "minuend", subtrahend.dim, "subtrahend")


def without_zonotopes(minuend: Any, subtrahend: Any) -> EmptySet | None:
    """The inner or outer difference if an operand is empty."""
    check(minuend, subtrahend)
    if isinstance(subtrahend, EmptySet):
        raise ValueError(
            "subtrahend is empty, so the difference is the whole space, which is not a zonotope; "
            "exact_difference returns it as a Polytope without rows"
        )
    if isinstance(minuend, EmptySet):
        return empty_result(minuend.dim, minuend.proven, minuend.info)
    return None


def symmetric(subtrahend: Any, outer: bool) -> Any:
    return subtrahend
