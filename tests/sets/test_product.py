"""The Cartesian product, and trajectories in CVXPY."""

import itertools

import numpy as np
import pytest

import zonocy as zc

Z = zc.Zonotope([1, 1], [[1, 0, 1], [0, 1, 1]])
P = zc.Polytope([[-1, 0], [0, -1], [1, 1]], [0, 0, 1])
C = zc.ConstrainedZonotope.from_set(Z) & zc.Polytope([[1, 2]], [4])
E = zc.Ellipsoid([1, 0], [[1, 0.5], [0, 2]])
POINT, INTERVAL = zc.Zonotope([3, 4]), zc.Ellipsoid([1], [[3, 4]])
HALFPLANE = zc.Polytope([[1, 1]], [1])


@pytest.mark.parametrize(
    "sets, kind",
    [
        ((Z,), zc.Zonotope),
        ((Z, POINT, INTERVAL), zc.Zonotope),
        ((Z, P, POINT), zc.Polytope),
        ((HALFPLANE, Z, zc.Polytope(np.zeros((0, 1)), [])), zc.Polytope),
        ((POINT, C, P, Z), zc.ConstrainedZonotope),
        ((C, HALFPLANE), zc.Polytope),
        ((POINT, E), zc.Ellipsoid),
    ],
)
def test_supports_add_up(sets, kind):
    for order in itertools.islice(itertools.permutations(sets), 3):
        product, rng = zc.cartesian_product(*order), np.random.default_rng(0)
        parts = [np.vstack([rng.normal(size=(6, S.dim)), np.ones(S.dim)]) for S in order]
        wanted = sum(S.support(part) for S, part in zip(order, parts))
        assert type(product) is kind
        assert np.allclose(product.support(np.hstack(parts)), wanted)


def test_empty_factors():
    product = zc.cartesian_product(E, zc.EmptySet(1, False), Z)
    assert (product.dim, product.proven) == (5, False)
    assert zc.cartesian_product(C, P & (P + np.array([5, 5]))).is_empty


@pytest.mark.parametrize(
    "sets, words",
    [((), "at least one"), ((E, Z), "Ellipsoid"), ((E, P), "Ellipsoid"), (([Z, Z],), "a set")],
)
def test_bad_factors(sets, words):
    with pytest.raises(TypeError, match=words):
        zc.cartesian_product(*sets)


@pytest.mark.parametrize("steps", [1, 2, 5])
@pytest.mark.parametrize("S", [Z, P, C, E, POINT, INTERVAL, zc.EmptySet(2)])
def test_each_row_of_a_trajectory_reaches_its_own_support(S, steps):
    cvxpy = pytest.importorskip("cvxpy")
    x, D = cvxpy.Variable((steps, S.dim)), np.random.default_rng(1).normal(size=(steps, S.dim))
    constraints = S.cvxpy_constraints(x)
    best = cvxpy.Problem(cvxpy.Maximize(cvxpy.sum(cvxpy.multiply(D, x))), constraints).solve()
    assert best == pytest.approx(S.support(D).sum(), abs=1e-5)
    assert len(constraints) == len(S.cvxpy_constraints(x[0]))
    with pytest.raises(ValueError, match="one state in each row"):
        S.cvxpy_constraints(cvxpy.Variable((S.dim, 7)))
