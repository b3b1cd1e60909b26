"""How a call may run: its deadline, its workers and the limit on its work."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from time import perf_counter
from typing import TypeVar

from . import background, checks
from .info import StopReason

T = TypeVar("T")
Progress = Callable[[int, int], object]

MAX_WORK = 2e12  # operations: one to a few minutes of a core
BYTE = 1000  # operations that a byte of output counts as, so the default limit is 2 GB
MOST_ENTRIES = int(MAX_WORK / BYTE / 8)
POLL = 0.05  # seconds between checks for Ctrl-C while waiting


@dataclass(frozen=True)
class Controls:
    deadline: float = math.inf
    gap: float = 0.0
    threads: int | None = None
    executor: Executor | None = None
    progress: Progress | None = None
    max_work: float = MAX_WORK

    def late(self) -> bool:
        return self.deadline < math.inf and perf_counter() >= self.deadline

    def why_stopped(self) -> StopReason:
        return "time_limit" if self.late() else "gap"

    def require(self, work: float, subject: str, advice: str) -> None:
        """Refuse work past the limit. `work` may be an integer too large for a float."""
        if work > self.max_work:
            raise ValueError(
                f"{subject}, which takes about {figure(work)} operations; the limit is "
                f"max_work={self.max_work:.0e}. {advice}, or raise max_work."
            )


DEFAULT = Controls()


def figure(count: float) -> str:
    if count < 10**12:
        return f"{int(count):,}"
    exponent = math.floor(math.log10(count))
    return f"{int(count) / 10**exponent:.1f}e{exponent}"


def make_controls(
    time_limit: object = None,
    gap: object = None,
    threads: object = None,
    executor: object = None,
    progress: object = None,
    max_work: object = None,
) -> Controls:
    """Check a caller's options. The deadline starts now."""
    if time_limit is gap is threads is executor is progress is max_work is None:
        return DEFAULT
    if executor is not None:
        if not isinstance(executor, Executor):
            raise TypeError(
                f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}; "
                "for Dask, pass client.get_executor()"
            )
        if threads is not None:
            raise ValueError("threads does not apply with an executor, which has its own workers")
    if progress is not None and not callable(progress):
        raise TypeError(f"progress must be callable as progress(done, total), not {progress!r}")
    return Controls(
        math.inf
        if time_limit is None
        else perf_counter() + checks.number(time_limit, "time_limit"),
        0.0 if gap is None else checks.number(gap, "gap", 0, 1),
        None if threads is None else checks.integer(threads, "threads", 1),
        executor,
        progress,
        MAX_WORK if max_work is None else checks.number(max_work, "max_work"),
    )


def require_size(entries: int, subject: str) -> None:
    """Refuse to allocate an array of more than MOST_ENTRIES numbers."""
    if entries > MOST_ENTRIES:
        raise ValueError(
            f"{subject} takes {figure(entries)} numbers; the limit is {MOST_ENTRIES:,} (2 GB)"
        )


def interruptible(task: Callable[[], T], work: float, uses_blas: bool = False) -> T:
    """Run native code that releases the GIL, so that Ctrl-C need not wait for it.

    After Ctrl-C the current native call runs to its end in the background, so the task must touch
    nothing that is shared. If it `uses_blas`, a fork or the interpreter's exit waits for that end.
    """
    return task() if work < 1e8 else background.run(task, POLL, uses_blas)
