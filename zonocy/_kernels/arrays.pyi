from .._checks import Array

def cross_product(columns: Array) -> Array: ...
def tighten(normals: Array, offsets: Array, center: Array, generators: Array) -> Array: ...
def mirror(
    normals: Array,
    offsets: Array,
    opposite_normals: Array,
    opposite_offsets: Array,
    center: Array,
    factor: float,
) -> None: ...
