"""Which options each method takes, and the objective."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks
from .._checks import Array
from .._controls import DEFAULT, Controls, make_controls
from .._kernels.pair import Pair

Objective = str | Array

_SCAN = {"threads", "executor", "progress", "max_work"}
_EARLY = {"time_limit", "gap"}
_HALFSPACE = _SCAN | _EARLY | {"objective", "remove_generators"}

TAKES: dict[str, dict[str, set[str]]] = {
    "inner": {
        "auto": _HALFSPACE,
        "closed_form": {"objective"},
        "halfspace": _HALFSPACE,
        "reduced": _SCAN | _EARLY | {"objective", "threshold"},
        "containment": _EARLY | {"objective", "max_work"},
        "aligned": _EARLY | {"objective", "max_work"},
        "fast": {"objective", "time_limit"},
    },
    "outer": {
        "auto": _HALFSPACE,
        "closed_form": {"objective"},
        "halfspace": _HALFSPACE,
        "coarse": _HALFSPACE,
        "reduced": _SCAN | _EARLY | {"objective", "order"},
        "aligned": _EARLY | {"objective", "max_work"},
        "projected": set(),
    },
}
OBJECTIVES = ("balanced", "length", "uniform", "volume")
GEOMETRIC = ("balanced", "length", "volume")  # these grow with the set, so the exact one is best


@dataclass(frozen=True)
class Request:
    outer: bool
    method: str
    objective: Objective = "balanced"
    remove_generators: bool = False
    threshold: float = 0.3
    order: float = 2.0
    controls: Controls = DEFAULT

    def wants(self, objective: str) -> bool:
        return isinstance(self.objective, str) and self.objective == objective


def check_objective(side: str, method: str, objective: Any) -> Objective:
    if not isinstance(objective, str):
        weights = _checks.vector(objective, "objective")
        if np.any(weights < 0) or (len(weights) and not weights.any()):
            raise ValueError("objective weights must not be negative, nor all zero")
        if (side, method) == ("outer", "reduced"):
            raise ValueError(
                "objective weights do not apply to the outer method 'reduced', which replaces the "
                "generators; name an objective instead"
            )
        return weights
    _checks.choice(objective, "objective", OBJECTIVES)
    if objective == "volume" and (side == "outer" or method not in ("auto", "halfspace")):
        raise ValueError("objective='volume' applies only to the inner method 'halfspace'")
    return objective


def make_request(
    side: str, method: Any, objective: Any, remove_generators: Any = False, **options: Any
) -> Request:
    """Check a call's arguments. An option that the method would ignore is an error."""
    methods = TAKES[side]
    _checks.choice(method, "method", methods)
    given = [name for name, value in options.items() if value is not None]
    if _checks.flag(remove_generators, "remove_generators"):
        given.append("remove_generators")
    objective = check_objective(side, method, objective)
    if not (isinstance(objective, str) and objective == "balanced"):
        given.append("objective")
    for name in given:
        if name not in methods[method]:
            takers = ", ".join(repr(other) for other in methods if name in methods[other])
            raise ValueError(f"{name} does not apply to method={method!r}, only to {takers}")
    threshold, order = options.pop("threshold", None), options.pop("order", None)
    return Request(
        side == "outer",
        method,
        objective,
        bool(remove_generators),
        Request.threshold if threshold is None else _checks.number(threshold, "threshold"),
        Request.order if order is None else _checks.number(order, "order", 1),
        make_controls(**options),
    )


def weigh(pair: Pair, objective: Objective) -> None:
    """Set a new pair's weights, which start as "balanced"."""
    if not isinstance(objective, str):
        count = pair.minuend._shape[1]
        if len(objective) != count:
            raise ValueError(
                f"objective must have one weight for each of the minuend's {count} generators, "
                f"not {len(objective)}"
            )
        pair.weigh(objective)
    elif objective == "length":
        pair.weigh_by_length()
    elif objective == "uniform":
        pair.weigh(np.ones(pair.minuend._shape[1]))
