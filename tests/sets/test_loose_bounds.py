"""Bounds that stand for "no limit", and redundant rows, change no answer about the true limits."""

import numpy as np
import pytest

import zonocy as zc
from zonocy.sets.polytopes.slabs import parallelotope


@pytest.mark.parametrize("big", [1e9, 1e20])
@pytest.mark.parametrize("gap", [0, 0.0137, -4])
def test_a_true_limit_opposite_a_loose_one(big, gap):
    P = zc.Polytope.from_bounds([gap, -big], [big, big])
    assert P.support([-1, 0]) == -gap and P.support([1, 0]) == big
    assert list(P.contains_points([[gap, 0], [gap - 1e-6, 0]])) == [True, False]
    assert not P.contains(P - [1e-6, 0])
    cut = zc.Polytope([[-1, -1]], [-gap - 1e-3]) & zc.Polytope([[0, -1]], [0])
    assert [gap, 0] not in (P & cut).minimal()


def test_a_box_with_redundant_rows_is_a_box():
    box = zc.Polytope.from_bounds([0, 0], [1, 2])
    for offset, is_box in ((4, True), (3, True), (3 - 1e-12, False)):
        P = box & zc.Polytope([[1, 1]], [offset])
        found = parallelotope(P.A, P.b)
        assert (found is not None) == is_box
        if is_box:
            assert np.allclose(zc.Zonotope(found.center, found.generators).bounds(), box.bounds())
            assert found.error.max() < 1e-13
