"""Every method along paths of slowly growing problems, to show any jump in its time.

The methods change their ways at thresholds in the dimension, the generators and the facets. A step
of a path adds about a tenth to the generators or to the dimension. `jump` is the largest ratio of
two times that follow each other. If both calls scan, it is divided by the growth in their facets.
"""

import math

import numpy as np
from common import Report, arguments, timed

import zonocy as zc
from zonocy.difference.methods.table import METHODS


def sizes(first, last):
    steps = math.ceil(math.log(last / first) / math.log(1.1))
    return np.unique(np.geomspace(first, last, steps + 1).round().astype(int)).tolist()


# The shapes (n, p, s) of each path.
PATHS = {
    **{f"p and s at n = {n}": [(n, p, p) for p in sizes(n + 1, 400)] for n in (3, 4, 6, 10, 20)},
    "s at n = 6, p = 18": [(6, 18, s) for s in sizes(1, 200)],
    "s at n = 20, p = 60": [(20, 60, s) for s in sizes(1, 200)],
    "n at order 2": [(n, 2 * n, 2 * n) for n in sizes(3, 100)],
    "n at order 3, s = 5": [(n, 3 * n, 5) for n in sizes(3, 100)],
}


def pair(n, p, s, seed):
    """Least squares fits the subtrahend into half of the minuend."""
    rng = np.random.default_rng([n, p, s, seed])
    Gm, Gs = rng.standard_normal((n, p)), rng.standard_normal((n, s))
    Gs *= 0.5 / np.abs(np.linalg.pinv(Gm) @ Gs).sum(axis=1).max()
    return zc.Zonotope(np.zeros(n), Gm), zc.Zonotope(np.zeros(n), Gs)


def facets_scanned(side, method, sets):
    """The facet pairs of the call's largest scan, or 0."""
    totals = [0]
    if "progress" in METHODS[side][method].options:
        function = getattr(zc, f"{side}_difference")
        function(*sets, method, progress=lambda done, total: totals.append(total))
    return max(totals)


def largest_jump(side, method, path, longest):
    """The path ends at a refusal, or at the first call that takes over `longest` seconds."""
    function = getattr(zc, f"{side}_difference")
    before, worst = None, {"jump": 1.0, "at": "", "seconds": ""}
    for shape in path:
        cases = [pair(*shape, seed) for seed in range(3)]
        try:
            times = [timed(function, *sets, method)[0] for sets in cases]
        except ValueError:
            break
        middle = np.argsort(times)[1]
        seconds, facets = times[middle], facets_scanned(side, method, cases[middle])
        if before:
            growth = max(facets / before[1], 1) if before[1] else 1
            if (jump := seconds / before[0] / growth) > worst["jump"]:
                worst = {"jump": jump, "at": str(shape), "seconds": seconds}
        before = seconds, facets
        if seconds > longest:
            break
    return worst


def main():
    args = arguments(__doc__)
    with Report("thresholds", args.out, "jump", "path", "call") as report:
        for side, methods in METHODS.items():
            for method in [name for name in methods if name != "closed_form"]:
                for name, path in list(PATHS.items())[: 1 if args.quick else None]:
                    row = largest_jump(side, method, path[: 4 if args.quick else None], 0.05)
                    report.add(call=f"{side} {method}", path=name, **row)


if __name__ == "__main__":
    main()
