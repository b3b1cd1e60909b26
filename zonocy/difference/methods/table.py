"""The one list of methods. The inner method "fast" is the class METHOD of inner_fast.py."""

from importlib import import_module
from typing import Literal, get_args

from .base import Method

InnerMethod = Literal[
    "auto", "closed_form", "halfspace", "vertices", "reduced", "containment", "aligned", "fast"
]
OuterMethod = Literal[
    "auto", "closed_form", "halfspace", "coarse", "reduced", "aligned", "projected", "linear"
]

METHODS: dict[str, dict[str, type[Method]]] = {
    side: {name: import_module(f".{side}_{name}", __package__).METHOD for name in get_args(names)}
    for side, names in (("inner", InnerMethod), ("outer", OuterMethod))
}
