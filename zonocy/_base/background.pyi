from collections.abc import Callable
from typing import TypeVar

_T = TypeVar("_T")

class Call:
    def work(self) -> None: ...

def run(task: Callable[[], _T], poll: float, uses_blas: bool) -> _T: ...
def wait_for_blas() -> None: ...
