import numpy as np
import pytest
from helpers import HEXAGON

import zonocy as zc

NOTHING = zc.EmptySet(2, proven=False)


def test_operations_give_the_empty_set_and_pass_on_the_proof():
    results = [NOTHING + HEXAGON, HEXAGON + NOTHING, NOTHING - [1, 1], 2 * NOTHING, -NOTHING]
    results += [HEXAGON.to_polytope() + NOTHING, np.eye(2) @ NOTHING, NOTHING.reduce(1)]
    results += [
        f(NOTHING, HEXAGON) for f in (zc.exact_difference, zc.inner_difference, zc.outer_difference)
    ]
    assert all(r.is_empty and r.dim == 2 and not r.proven for r in results)
    assert (np.ones((3, 2)) @ NOTHING).dim == 3


def test_queries():
    assert NOTHING.support([1, 0]) == -np.inf and NOTHING.volume() == 0
    assert NOTHING.vertices().shape == (0, 2) and NOTHING.to_polytope().is_empty
    assert [0, 0] not in NOTHING and HEXAGON not in NOTHING
    assert NOTHING in NOTHING and NOTHING in HEXAGON and NOTHING in HEXAGON.to_polytope()
    assert zc.accuracy(NOTHING, HEXAGON) == 0


def test_subtracting_it_leaves_the_whole_space():
    assert [1e9, -1e9] in zc.exact_difference(HEXAGON, NOTHING)
    with pytest.raises(ValueError, match="whole space"):
        zc.outer_difference(HEXAGON, NOTHING)


def test_dimensions_are_still_checked():
    with pytest.raises(ValueError, match="dimension"):
        zc.inner_difference(zc.EmptySet(3), HEXAGON)
