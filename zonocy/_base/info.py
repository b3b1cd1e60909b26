"""The method, status and optimality gap that are reported with a result."""

from enum import IntEnum
from typing import Literal, NamedTuple

StopReason = Literal["complete", "time_limit", "gap", "budget", "fallback", "precision"]


class Info(NamedTuple):
    """How an inner or outer difference was computed. The set is sound whatever this says.

    Attributes
    ----------
    method : str
        The method that gave the result, or ``"closed_form"`` where an exact formula did. For a
        decoupled minuend, it is the weakest method that a part needed.
    status : str
        ``"complete"``, or why the method stopped early: ``"time_limit"``, ``"gap"``,
        ``"budget"`` when ``"auto"`` reached its limit on work, ``"fallback"`` when the
        solver failed, or ``"precision"`` when `backward_reach` met the limits of float64.
    gap : float or None
        A bound on the relative distance of the objective from the method's optimum. None for a
        method that has no optimum to compare with.
    """

    method: str
    status: StopReason = "complete"
    gap: float | None = 0.0

    @property
    def stopped_early(self) -> bool:
        return self.status != "complete"


class Status(IntEnum):
    """What `PreparedMinuend.inner_factors` returns. ``capi.pxd`` has the same values."""

    OK = 0
    EMPTY = 1
    NOT_FOUND = 2
    STOPPED_EARLY = 3
