"""Pairs whose subtrahend is a known multiple of what fits, by HiGHS over all of its vertices."""

import itertools

import numpy as np
from scipy.optimize import linprog


def gauge(G, point):
    """The least multiple of the zonotope <0, G> that holds the point."""
    costs, bounds = np.append(np.zeros(G.shape[1]), -1), [(-1, 1)] * G.shape[1] + [(0, None)]
    rows = np.column_stack([G, -point])
    return -1 / linprog(costs, A_eq=rows, b_eq=np.zeros(len(G)), bounds=bounds).fun


def just_fitting(Gm, Gs):
    """The largest multiple of Gs whose zonotope lies in that of Gm."""
    whitening = np.linalg.inv(np.linalg.qr(Gm.T)[1].T)
    G, S = whitening @ Gm, whitening @ Gs
    size = np.abs(S).max()
    signs = itertools.product([1], *[(1, -1)] * (Gs.shape[1] - 1))
    return Gs / (size * max(gauge(G, S @ each / size) for each in signs))


def random_pair(n, p, s, seed, decades=1):
    """The generators' lengths span this many powers of ten."""
    rng = np.random.default_rng(seed)
    Gm, Gs = (rng.normal(size=(n, k)) * 10 ** rng.uniform(-decades, 0, k) for k in (p, s))
    return Gm, just_fitting(Gm, Gs)


def plant_pair(plant, steps=4, most=5):
    """A forward reach set from the target's box, and the longest generators of the disturbance."""
    lower, upper = plant.target.bounds()
    Gm, W = np.diag(upper - lower) / 2, plant.disturbance.generators
    for _ in range(steps):
        Gm = np.hstack([plant.A @ Gm, plant.B, W])
    longest = np.argsort(-np.linalg.norm(W, axis=0), kind="stable")[:most]
    return Gm, just_fitting(Gm, W[:, longest])
