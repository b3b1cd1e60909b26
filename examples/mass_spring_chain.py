"""Robust backward reachability of ten masses on springs and dampers: 20 states.

Mass i obeys m q_i'' = k (q_(i-1) - 2 q_i + q_(i+1)) + d (the same in velocities) + u_i + f_i,
between two walls. Each mass has an actuator u_i and meets an unknown force f_i.
"""

import time

import numpy as np
from scipy.linalg import expm
from scipy.optimize import linprog

import zonocy as zc

MASSES, MASS, SPRING, DAMPER, PERIOD = 10, 1.0, 2.0, 0.1, 0.2
STEPS, SAMPLES = 8, 6


def plant():
    """A and B for forces that are constant over each period."""
    eye, zero = np.eye(MASSES), np.zeros((MASSES, MASSES))
    coupling = (np.eye(MASSES, k=1) + np.eye(MASSES, k=-1) - 2 * eye) / MASS
    rates = np.block(
        [[zero, eye, zero], [SPRING * coupling, DAMPER * coupling, eye / MASS], [zero] * 3]
    )
    step = expm(PERIOD * rates)[: 2 * MASSES]
    return step[:, : 2 * MASSES], step[:, 2 * MASSES :]


def steer(A, B, inputs, x, safe):
    """The input that takes x deepest into `safe`, the next set less the disturbance."""
    columns = np.hstack([B @ inputs.generators, -safe.generators])
    count = columns.shape[1]
    limits = np.hstack([np.vstack([np.eye(count), -np.eye(count)]), -np.ones((2 * count, 1))])
    found = linprog(
        np.eye(count + 1)[count],
        limits,
        np.zeros(2 * count),
        np.column_stack([columns, np.zeros(len(x))]),
        safe.center - A @ x - B @ inputs.center,
        bounds=(None, None),
    )
    return inputs.center + inputs.generators @ found.x[: inputs.generators.shape[1]]


def main():
    A, B = plant()
    ones = np.ones(MASSES)
    target = zc.Zonotope.from_bounds(np.r_[-0.2 * ones, -0.3 * ones], np.r_[0.2 * ones, 0.3 * ones])
    inputs = zc.Zonotope.from_bounds(-ones, ones)
    disturbance = B @ (0.1 * inputs)

    start = time.perf_counter()
    sets = zc.control.backward_reach(A, B, target, inputs, disturbance, STEPS, max_order=4)
    print(f"{len(sets) - 1} steps in {len(A)} dimensions took {time.perf_counter() - start:.2f} s")
    print("reach of the first position:", [round(float(Z.bounds()[1][0]), 2) for Z in sets])

    rng, arrived = np.random.default_rng(0), 0
    safe = [zc.inner_difference(Z, disturbance) for Z in sets[:-1]]
    for _ in range(SAMPLES):
        outward = rng.standard_normal(len(A))
        x = sets[-1].center + 0.9999 * sets[-1].generators @ np.sign(outward @ sets[-1].generators)
        for following in reversed(safe):
            u = steer(A, B, inputs, x, following)
            assert inputs.contains(u)
            x = A @ x + B @ u
            x += disturbance.generators @ np.sign(x @ disturbance.generators)  # the worst push
        arrived += target.contains(x)
    print(f"{arrived} of {SAMPLES} states from the corners of the last set reached the target")
    return SAMPLES - arrived


if __name__ == "__main__":
    raise SystemExit(main())
