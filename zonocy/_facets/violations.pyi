from enum import IntEnum
from typing import NamedTuple

from .._base.checks import Array

class Test(IntEnum):
    INSIDE = 0
    COVERS = 1
    POINT = 2

class Pricing(NamedTuple):
    lowest: float  # the least slack, as a share of the minuend's support
    worst: float  # the worst score of the test
    excess: float  # the most by which a slack is exceeded, as a share of the support
    normals: Array  # of the facets with the worst score in their span

class Violations: ...  # only for cimport: see violations.pxd
