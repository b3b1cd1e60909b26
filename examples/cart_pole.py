"""A rigid tube MPC for a cart-pole, from the model to the closed loop (Mayne et al. 2005).

The plant and its limits are those of EricssonResearch/Robust-Tracking-MPC-over-Lossy-Networks on
GitHub. It needs the extra `examples`, and writes cart_pole.png.
"""

import control
import cvxpy as cp
import numpy as np
from matplotlib import pyplot

import zonocy as zc

PERIOD, HORIZON, STEPS = 0.02, 40, 200

# The states are the position, its rate, the angle and its rate. The input is a force.
model = control.ss(
    [[0, 1, 0, 0], [0, 0, -0.93870, 0], [0, 0, 0, 1], [0, 0, 20.6513, 0]],
    [[0], [0.99617], [0], [-1.91571]],
    np.eye(4),
    0,
).sample(PERIOD)
A, B, Q, R = model.A, model.B, np.diag([100, 10, 100, 10]), np.array([[0.1]])
gain, cost, _ = control.dlqr(A, B, Q, R)
K = -gain  # python-control means u = -K x, and zonocy means u = K x

states = zc.Polytope.from_bounds([-5, -5, -0.3, -2], [5, 5, 0.3, 2])
inputs = zc.Polytope.from_bounds([-10], [10])
noise = zc.Ellipsoid(np.zeros(4), np.diag([0.0001, 0.0027, 0.0003, 0.043]))

# The error between the real state and the plan stays in the tube, so the plan leaves room for it.
tube = zc.control.minimal_invariant_set(A + B @ K, noise, tolerance=0.05)
planned_states = zc.exact_difference(states, tube)
planned_inputs = zc.exact_difference(inputs, K @ tube)
terminal = zc.control.maximal_invariant_set(A + B @ K, planned_states & planned_inputs @ K)

start, z, v = cp.Parameter(4), cp.Variable((HORIZON + 1, 4)), cp.Variable((HORIZON, 1))
constraints = [z[0] == start, z[1:] == z[:-1] @ A.T + v @ B.T]
constraints += terminal.cvxpy_constraints(z[HORIZON])
for k in range(HORIZON):
    constraints += planned_states.cvxpy_constraints(z[k]) + planned_inputs.cvxpy_constraints(v[k])
running = cp.sum_squares(z[:-1] @ np.sqrt(Q)) + cp.sum_squares(v @ np.sqrt(R))
final = cp.sum_squares(z[HORIZON] @ np.linalg.cholesky(cost))
problem = cp.Problem(cp.Minimize(running + final), constraints)

rng, x = np.random.default_rng(0), np.array([1.0, 0, 0, 0])
plan, history = x, []
for _ in range(STEPS):
    start.value = plan
    problem.solve(solver=cp.CLARABEL)
    u = v.value[0] + K @ (x - plan)
    history.append((x, plan, u))
    push = rng.standard_normal(4)
    x = A @ x + B @ u + noise.generators @ push / np.linalg.norm(push)
    plan = A @ plan + B @ v.value[0]

real, planned, forces = map(np.array, zip(*history))
broken = np.sum(~states.contains_points(real)) + np.sum(~inputs.contains_points(forces))
print(
    f"the tube has {tube.generators.shape[1]} generators, the terminal set {len(terminal.b)} rows"
)
print(f"the error stayed in the tube: {tube.contains_points(real - planned).all()}")
print(f"{broken} constraints broken in {STEPS} steps")

figure, (left, right) = pyplot.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
terminal.plot((0, 2), left, color="C2", label="terminal set")
for k in (0, 25, 60, 150):
    (tube + planned[k]).plot((0, 2), left, color="C0", fill=False, label=None if k else "tube")
left.plot(*planned[:, [0, 2]].T, "C0", label="plan")
left.plot(*real[:, [0, 2]].T, "k", lw=0.8, label="real state")
left.set(xlabel="position", ylabel="angle", ylim=(-0.31, 0.31))
figure.legend(loc="outside upper center", ncols=4)
right.plot(PERIOD * np.arange(STEPS), forces, "k", lw=0.8)
right.hlines(inputs.bounds(), 0, PERIOD * STEPS, "C3")
right.set(xlabel="time", ylabel="force, and its limits")
figure.savefig("cart_pole.png", dpi=100)
