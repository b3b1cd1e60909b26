"""Tube MPC of a double integrator, with a disturbance bound that changes while it runs.

The plant is that of Mayne, Seron and Rakovic (Automatica, 2005). At each step the controller
learns a bound on the next disturbance, and knows only the worst case for the later ones. It
tightens its constraints by the tube that these bounds span, and solves one QP with OSQP.

Needs the extra `examples`.
"""

import time

import numpy as np
import osqp
from scipy import sparse
from scipy.linalg import block_diag, solve_discrete_are

import zonocy as zc

A, B = np.array([[1.0, 1.0], [0.0, 1.0]]), np.array([[0.5], [1.0]])
Q, R = np.eye(2), np.array([[0.1]])
STATES = zc.Zonotope.from_bounds([-10, -2], [2, 2]).to_polytope()
INPUTS = zc.Zonotope.from_bounds([-1], [1]).to_polytope()
WORST = zc.Zonotope.from_bounds([-0.15, -0.15], [0.15, 0.15])
HORIZON, STEPS = 20, 1000
MARGIN = 1e-3  # covers the accuracy of the QP solver

P = solve_discrete_are(A, B, Q, R)
K = -np.linalg.solve(R + B.T @ P @ B, B.T @ P @ A)
LOOP = A + B @ K


class Controller:
    """Plans states z_1 ... z_N and inputs v_0 ... v_(N-1) that end at rest."""

    def __init__(self):
        # The error after k + 1 steps is LOOP^k times the next disturbance plus k worst ones. The
        # second part never changes, so it is subtracted once.
        states, inputs = zc.control.tightened_constraints(A, B, K, STATES, INPUTS, WORST, HORIZON)
        powers = [np.linalg.matrix_power(LOOP, k) for k in range(HORIZON)]
        self.spread = np.vstack([*powers, 0 * K, *(K @ power for power in powers[:-1])])
        stages = [*states[:HORIZON], INPUTS, *inputs[: HORIZON - 1]]
        self.limits = zc.Polytope(
            block_diag(*(stage.A for stage in stages)),
            np.concatenate([stage.b for stage in stages]),
        )
        # Resting at a point is safe for ever if the invariant tube around it fits.
        tube = zc.control.minimal_invariant_set(LOOP, WORST)
        self.rest = zc.exact_difference(STATES, tube)
        assert zc.exact_difference(INPUTS, K @ tube).contains([0])

        eye = sparse.eye(HORIZON)
        dynamics = sparse.hstack(
            [
                sparse.eye(2 * HORIZON) - sparse.kron(sparse.eye(HORIZON, k=-1), A),
                -sparse.kron(eye, B),
            ]
        )
        last = sparse.eye(2, 3 * HORIZON, k=2 * HORIZON - 2).tocsr()
        rows = sparse.vstack([dynamics, last[1], self.limits.A, self.rest.A @ last])
        self.cost = sparse.csc_matrix(sparse.block_diag([sparse.kron(eye, Q), sparse.kron(eye, R)]))
        self.qp = osqp.OSQP()
        wide = np.full(rows.shape[0], np.inf)
        settings = dict(verbose=False, eps_abs=1e-4, eps_rel=0, max_iter=100_000)
        self.qp.setup(
            self.cost, np.zeros(3 * HORIZON), sparse.csc_matrix(rows), -wide, wide, **settings
        )
        self.zonocy_seconds = 0.0

    def __call__(self, x, goal, bound):
        start = time.perf_counter()
        tightened = zc.exact_difference(self.limits, self.spread @ bound)
        self.zonocy_seconds += time.perf_counter() - start
        equal = np.concatenate([A @ x, np.zeros(2 * HORIZON - 1)])
        upper = np.concatenate([tightened.b, self.rest.b]) - MARGIN
        self.qp.update(
            q=-self.cost @ np.concatenate([np.tile([goal, 0], HORIZON), np.zeros(HORIZON)]),
            l=np.concatenate([equal, np.full(len(upper), -np.inf)]),
            u=np.concatenate([equal, upper]),
        )
        return self.qp.solve(raise_error=True).x[2 * HORIZON :][:1]


def main():
    rng, controller = np.random.default_rng(0), Controller()
    x, broken, closest = np.array([-7.0, -1.0]), 0, np.inf
    start = time.perf_counter()
    for step in range(STEPS):
        goal = 2.0 if step // 50 % 2 == 0 else -10.0  # on the limit, so the tightening matters
        bound = (0.6 + 0.4 * np.sin(step / 17)) * WORST
        u = controller(x, goal, bound)
        push = np.sign(goal) * np.ones(2) if rng.random() < 0.7 else rng.choice([-1, 1], 2)
        x = A @ x + B @ u + bound.generators @ push
        room = min((STATES.b - STATES.A @ x).min(), (INPUTS.b - INPUTS.A @ u).min())
        broken += room < 0
        closest = min(closest, (STATES.b - STATES.A @ x).min())
    each, own = (time.perf_counter() - start) / STEPS, controller.zonocy_seconds / STEPS
    print(f"{broken} constraints broken in {STEPS} steps; closest to a state limit: {closest:.1e}")
    print(
        f"a step takes {each * 1e6:.0f} us, of which zonocy {own * 1e6:.0f} us ({own / each:.1%})"
    )
    return broken


if __name__ == "__main__":
    raise SystemExit(int(main()))
