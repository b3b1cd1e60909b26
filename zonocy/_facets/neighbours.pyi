from .._base.checks import Array
from .facets import Facets
from .violations import Test

def scattered(count: int, rank: int) -> Array: ...
def violated_neighbours(
    facets: Facets,
    test: Test,
    sizes: Array,
    scale: float,
    normals: Array,
    further: int = ...,
    share: float = ...,
) -> tuple[Array, float]: ...
