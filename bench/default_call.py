"""The worst case of method="auto": structured and random pairs up to n = 100 and order 5."""

import numpy as np
from common import Report, arguments, pairs, progress, timed

import zonocy as zc

from plants import box, chain, integrators, oscillator, powers  # isort: skip

DIMENSIONS = [3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 20, 24, 30, 40, 60, 100]
ORDERS = [1.5, 2, 3, 4, 5]
LONG = [(3, 20), (3, 39), (3, 100), (4, 15), (4, 28), (5, 10), (6, 7), (7, 21), (10, 15)]


def first(zonotope, count):
    return zc.Zonotope(zonotope.center, zonotope.generators[:, :count])


def random(n, order, count):
    return pairs((n, count / n, count / n), 1)[0]


def small_steps(n, order, count):
    A, B = integrators(n, 0.01)
    return first(powers(A, np.eye(n), int(order) + 1), count), powers(A, B, n) + box(*[0.01] * n)


def oscillators(n, order, count):
    A, B = oscillator(n, 0.05 if order > 5 else 0.3)
    return powers(A, B[:, :1], count), powers(A, B[:, 1:], count)


def masses(n, order, count):
    plant = chain((n + 1) // 2, 2.0, 0.1, 0.0, 0.2, 1.0, 0.1, 0.2, 0.3)
    minuend = plant.target + powers(np.linalg.inv(plant.A), plant.B, 2 * int(order))
    return first(minuend, count), plant.disturbance + plant.A @ plant.disturbance


def on_a_box(n, order, count):
    return random(n, order, count)[0], box(*[1] * n)


def sized(minuend, subtrahend, share):
    """The subtrahend takes this share of what plain least squares can fit."""
    mixing = np.linalg.pinv(minuend.generators) @ subtrahend.generators
    return minuend, subtrahend * (share / np.abs(mixing).sum(axis=1).max())


def main():
    args = arguments(__doc__)
    sizes = [(n, order) for n in DIMENSIONS for order in ORDERS] + LONG
    with Report("default_call", args.out, "worst_ms", "kind", "side") as report:
        for kind in (random, small_steps, oscillators, masses, on_a_box):
            runs = {"inner": [], "outer": []}
            for n, order in progress([(4, 2), (12, 2)] if args.quick else sizes, kind.__name__):
                for share in (0.7, 2):
                    case = sized(*kind(n, order, round(n * order)), share)
                    for side, own in runs.items():
                        seconds, result = timed(getattr(zc, f"{side}_difference"), *case)
                        own.append((seconds, f"n={n} order={order} {result.info.method}"))
            for side, own in runs.items():
                times = np.array([seconds for seconds, _ in own]) * 1e3
                report.add(
                    kind=kind.__name__,
                    side=side,
                    calls=len(own),
                    median_ms=np.median(times),
                    over_250_ms=int(np.sum(times > 250)),
                    worst_ms=times.max(),
                    worst_case=max(own)[1],
                )


if __name__ == "__main__":
    main()
