from collections.abc import Callable

from .._base.checks import Array
from .._facets.pool import Pool

class Support:
    pool: Pool
    failed: bool
    budget: float
    def __init__(
        self,
        pool: Pool,
        scan: Callable[[Array], bool] | None = ...,
        deadline: float = ...,
        budget: float = ...,
    ) -> None: ...
