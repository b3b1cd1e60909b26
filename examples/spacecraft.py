"""Steer a spacecraft to its target through a line-of-sight cone, by backward reachable sets.

The plant is that of Figure 7 in pycvxset's ACC 2025 notebook (Vinod, Weiss and Di Cairano): the
relative position in metres, and its rate, every 30 seconds. It writes spacecraft.png.
"""

import numpy as np
from matplotlib import pyplot

import zonocy as zc

STEPS = 50
A = np.array(
    [
        [1.0014, 0, 29.9953, 0.9225],
        [0, 1, -0.9225, 29.9811],
        [0, 0, 0.9995, 0.0615],
        [0, 0, -0.0615, 0.9981],
    ]
)
B = np.array([[1.4999, 0.0308], [-0.0308, 1.4995], [0.1, 0.0031], [-0.0031, 0.0999]])
cone = zc.Polytope([[1, 1, 0, 0], [-1, 1, 0, 0]], [0, 0])
states = cone & zc.Polytope.from_bounds([-np.inf, -1000, -0.5, -0.5], [np.inf, np.inf, 0.5, 0.5])
target = zc.Polytope.from_bounds([-200, -200, -0.1, -0.1], [200, 0, 0.1, 0.1])
thrust = zc.Polytope.from_bounds([-0.2, -0.2], [0.2, 0.2])
noise = zc.Ellipsoid(np.zeros(4), np.diag([1e-2, 1e-2, 1e-4, 1e-4]))

sets = zc.control.backward_reach(A, B, target, thrust, noise, STEPS, states=states)

rng, path, thrusts = np.random.default_rng(0), [np.array([350, -550, -0.2, 0.2])], []
for step in range(STEPS, 0, -1):
    thrusts.append(sets.input(path[-1], step))
    push = rng.standard_normal(4)
    path.append(A @ path[-1] + B @ thrusts[-1] + noise.generators @ push / np.linalg.norm(push))
broken = np.sum(~states.contains_points(path[:-1])) + np.sum(~thrust.contains_points(thrusts))
print(f"docked: {target.contains(path[-1])}, {broken} constraints broken in {STEPS} steps")

figure, ax = pyplot.subplots(figsize=(7.5, 4.4), layout="constrained")
states.plot((0, 1), ax, color="0.7", label="line of sight")
for step, color in ((50, "C0"), (25, "C9")):
    sets[step].plot((0, 1), ax, color=color, label=f"{step} steps away, at some velocity")
target.plot((0, 1), ax, color="C2", label="target")
ax.plot(*np.array(path)[:, :2].T, "k.-", ms=3, lw=0.8, label="path")
ax.set(xlabel="x in m", ylabel="y in m", aspect="equal")
figure.legend(loc="outside lower center", ncols=3)
figure.savefig("spacecraft.png", dpi=100)
