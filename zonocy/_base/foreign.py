"""Name a wrong argument's type, and say how to convert a set of another library."""

import re

SET_NAMES = re.compile("tope|zono|polyhedr|ellipsoid|convexhull", re.IGNORECASE)
HALFSPACES = "zonocy.Polytope(S.A, S.b)"
ZONO = "zonocy.Zonotope.from_zonoopt(S)"
CONVERSIONS = {
    "polytope.Polytope": HALFSPACES,
    "pytope.Polytope": HALFSPACES,
    "pycvxset.Polytope": "zonocy.Polytope(np.vstack([S.A, S.Ae, -S.Ae]), np.r_[S.b, S.be, -S.be])",
    "pycvxset.ConstrainedZonotope": "zonocy.ConstrainedZonotope(S.c, S.G, S.Ae, S.be)",
    "pycvxset.Ellipsoid": "zonocy.Ellipsoid(S.c, S.G)",
    "zonoopt.Point": ZONO,
    "zonoopt.Zono": ZONO,
    "zonoopt.ConZono": "zonocy.ConstrainedZonotope.from_zonoopt(S)",
    "zonoopt.EmptySet": "zonocy.EmptySet(S.get_n())",
}
LIBRARIES = {name.partition(".")[0] for name in CONVERSIONS}


def _library(kind: type) -> str:
    return str(kind.__module__).partition(".")[0]


def is_set(value: object) -> bool:
    """Whether this looks like a set of another library. None of them is imported."""
    kinds = type(value).__mro__
    if any(_library(kind) == "zonocy" for kind in kinds):
        return False
    return any(_library(kind) in LIBRARIES or SET_NAMES.search(kind.__name__) for kind in kinds)


def type_name(value: object) -> str:
    """The end of a message "must be ..., not ..."."""
    if not is_set(value):
        return type(value).__name__
    names = [f"{_library(kind)}.{kind.__name__}" for kind in type(value).__mro__]
    known = [CONVERSIONS[name] for name in names if name in CONVERSIONS]
    advice = (
        f"convert such a set S with {known[0]}" if known else "build a zonocy set from its data"
    )
    return f"{names[0]}, which belongs to another library; {advice}"


def reject(value: object, name: str) -> None:
    """Raise for a set of another library, where Python's own message would name no module."""
    if is_set(value):
        raise TypeError(f"{name} must be a zonocy set, not {type_name(value)}")
