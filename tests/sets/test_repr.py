"""A large set prints its dimension and counts, and a small one its numbers."""

import numpy as np

import zonocy as zc


def test_a_large_set_gives_its_dimension_and_counts():
    center, G = np.zeros(3), np.ones((3, 14))
    assert repr(zc.Zonotope(center, G)) == "<Zonotope dim=3, generators=14>"
    assert repr(zc.Ellipsoid(center, G)) == "<Ellipsoid dim=3, generators=14>"
    assert repr(zc.Polytope(G.T, G[0])) == "<Polytope dim=3, halfspaces=14>"
    constrained = zc.ConstrainedZonotope(center, G, G[:2], [0, 0])
    assert repr(constrained) == "<ConstrainedZonotope dim=3, generators=14, constraints=2>"
    assert repr(zc.Zonotope([0, 0], np.ones((2, 20)))).count("1.") == 40
