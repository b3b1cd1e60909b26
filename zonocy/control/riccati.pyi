from .._base.checks import Array

def lqr_moves(
    A: Array, B: Array, target: Array, inputs: Array, states: Array, weights: Array, start: Array
) -> Array: ...
