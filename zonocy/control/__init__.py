"""Sets for robust control of ``x+ = A x + B u + w``."""

from .control_invariant import control_invariant_set
from .discretize import discretize
from .maximal_invariant import maximal_invariant_set
from .minimal_invariant import minimal_invariant_set
from .reach import backward_reach
from .reach_sets import ReachSets
from .safety_filter import SafetyFilter
from .tightening import tightened_constraints

__all__ = [
    "ReachSets",
    "SafetyFilter",
    "backward_reach",
    "control_invariant_set",
    "discretize",
    "maximal_invariant_set",
    "minimal_invariant_set",
    "tightened_constraints",
]

ReachSets.__module__ = SafetyFilter.__module__ = __name__  # for pickles, as in the package above
