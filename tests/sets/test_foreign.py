"""A set of another library is named with its module."""

import operator
import re

import numpy as np
import pytest

import zonocy as zc

Z, P = zc.Zonotope([0, 0], np.eye(2)), zc.Polytope.from_bounds([-1, -1], [1, 1])
SETS = Z, P, zc.ConstrainedZonotope.from_set(Z), zc.Ellipsoid([0, 0], np.eye(2)), zc.EmptySet(2)
OTHER = type("Polytope", (), {"__module__": "polytope.polytope"})()
WORDS = r"polytope\.Polytope.*zonocy\.Polytope\(S\.A, S\.b\)"


@pytest.mark.parametrize("S", SETS)
def test_operators(S):
    calls = [(operator.add, S, OTHER), (operator.add, OTHER, S), (operator.sub, S, OTHER)]
    calls += [(operator.contains, S, OTHER), (operator.and_, OTHER, S), (operator.mul, S, OTHER)]
    if not isinstance(S, (zc.Ellipsoid, zc.Polytope)):
        calls.append((operator.and_, S, OTHER))
    for function in (zc.exact_difference, zc.inner_difference, zc.outer_difference):
        calls += [(function, OTHER, S), (function, Z, OTHER), (function, P, OTHER)]
    calls += [(zc.cartesian_product, S, OTHER), (zc.accuracy, OTHER, S)]
    calls += [(zc.choose_method, OTHER, S), (zc.PreparedMinuend, OTHER)]
    calls += [(zc.ConstrainedZonotope.from_set, OTHER)]
    calls += [(zc.control.minimal_invariant_set, np.eye(2) / 2, OTHER)]
    calls += [(zc.control.backward_reach, np.eye(2), np.eye(2), OTHER, Z, Z, 1)]
    for function, *arguments in calls:
        with pytest.raises(TypeError, match=WORDS):
            function(*arguments)


def test_the_advice_works_for_zonoopt():
    pytest.importorskip("zonoopt")
    for given in (Z, SETS[2] & zc.Polytope([[1, 1]], [1]), zc.Zonotope([1, 2])):
        other = given.to_zonoopt()
        with pytest.raises(TypeError, match=r"not zonoopt\.") as error:
            Z + other
        copy = eval(re.search("with (.*)", str(error.value))[1], {"zonocy": zc, "S": other})
        assert np.allclose(copy.bounds(), given.bounds())


def test_an_unknown_library_is_named():
    with pytest.raises(TypeError, match=r"shapes\.zonotope, which belongs to another library"):
        zc.inner_difference(type("zonotope", (), {"__module__": "shapes"})(), Z)
