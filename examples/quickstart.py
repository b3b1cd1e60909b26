"""The paper's examples, and a difference in six dimensions."""

import time

import numpy as np

import zonocy as zc

print("In the plane the difference is a zonotope, or empty:")
hexagon = zc.Zonotope([1, 1], [[1, 0, 1], [0, 1, 1]])
for generators in ([[0.5, 0], [-0.2, 0.2]], [[0.5, 0], [-0.5, 0.5]], [[2, 0], [-0.5, 0.5]]):
    print("  ", zc.inner_difference(hexagon, zc.Zonotope([0, 0], generators)))

print("In three dimensions it need not be one:")
minuend = zc.Zonotope([0, 0, 0], [[1, 1, 0, 0], [1, 0, 1, 0], [1, 0, 0, 1]])
subtrahend = zc.Zonotope([0, 0, 0], np.array([[-1, 1, 0, 0], [1, 0, 1, 0], [1, 0, 0, 1]]) / 3)
for difference in (zc.inner_difference, zc.exact_difference, zc.outer_difference):
    print(f"   {difference.__name__}: volume {difference(minuend, subtrahend).volume():.4f}")

print("In six dimensions, with 24 generators each and 85,008 facets:")
minuend = zc.random_zonotope(6, 4, max_length=10, rng=0)
subtrahend = zc.random_zonotope(6, 4, rng=1)
start = time.perf_counter()
inner = zc.inner_difference(minuend, subtrahend)
print(f"   method {inner.info.method!r} took {1e3 * (time.perf_counter() - start):.1f} ms")
print(f"   the result has {zc.accuracy(inner, minuend):.1%} of the minuend's edge length")
print(f"   result + subtrahend lies in the minuend: {minuend.contains(inner + subtrahend)}")
