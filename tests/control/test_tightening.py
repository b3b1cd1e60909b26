import numpy as np

import zonocy as zc
from zonocy.control import tightened_constraints

box = zc.Zonotope.from_bounds
A = np.array([[1, 0.2, 0], [0, 1, 0.2], [-0.1, 0, 0.9]])
B = np.array([[0.0], [0.1], [0.3]])
TARGET, INPUTS = box([-1, -2, 0], [2, 1, 2]), box([-1], [2])
NOISE = box([-0.05, -0.1, -0.02], [0.1, 0.05, 0.02])


def test_tightened_constraints():
    K, limits = np.array([[-1, -2, -1.5]]), zc.Polytope([[2, 0, 0], [0, -1, 1]], [4, 3])
    states, inputs = tightened_constraints(A, B, K, limits, INPUTS, NOISE, 3)
    error = zc.Zonotope(np.zeros(3))
    assert len(states) == len(inputs) == 4
    for X, U in zip(states, inputs):
        assert np.array_equal(X.A, limits.A)
        np.testing.assert_allclose(X.b, limits.b - error.support(limits.A))
        np.testing.assert_allclose(U.b, INPUTS.support(U.A) - error.support(U.A @ K))
        error = (A + B @ K) @ error + NOISE
