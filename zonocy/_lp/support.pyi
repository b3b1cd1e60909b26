from .._base.checks import Array
from .._facets.pool import Pool

class Support:
    pool: Pool
    failed: bool
    budget: float
    def __init__(self, pool: Pool, deadline: float = ..., budget: float = ...) -> None: ...
    def farthest(self, directions: Array) -> Array: ...
