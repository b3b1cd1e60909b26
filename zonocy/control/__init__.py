"""Sets for robust control of ``x+ = A x + B u + w``."""

from .maximal_invariant import maximal_invariant_set
from .minimal_invariant import minimal_invariant_set
from .reach import backward_reach
from .reach_sets import ReachSets
from .tightening import tightened_constraints

__all__ = [
    "ReachSets",
    "backward_reach",
    "maximal_invariant_set",
    "minimal_invariant_set",
    "tightened_constraints",
]

ReachSets.__module__ = __name__  # for pickles, as in the package above
