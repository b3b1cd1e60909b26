"""Sets for robust control of ``x+ = A x + B u + w``."""

from .minimal_invariant import minimal_invariant_set
from .reach import backward_reach
from .tightening import tightened_constraints

__all__ = ["backward_reach", "minimal_invariant_set", "tightened_constraints"]
