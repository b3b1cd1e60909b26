"""Draw the paper's three 2-D examples, and its 3-D difference that is not a zonotope.

Usage: python paper_figures.py [folder]. Needs the extra `plot`.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib import pyplot as plt

import zonocy as zc


def planar(path):
    minuend = zc.Zonotope([1, 1], [[1, 0, 1], [0, 1, 1]])
    cases = {
        "every generator stays": [[0.5, 0], [-0.2, 0.2]],
        "one generator vanishes": [[0.5, 0], [-0.5, 0.5]],
        "empty": [[2, 0], [-0.5, 0.5]],
    }
    figure, axes = plt.subplots(
        1, 3, figsize=(9, 3.8), sharex=True, sharey=True, layout="constrained"
    )
    for ax, (title, generators) in zip(axes, cases.items()):
        subtrahend = zc.Zonotope([0, 0], generators)
        difference = zc.inner_difference(minuend, subtrahend)
        minuend.plot(ax=ax, color="C0", label="minuend")
        difference.plot(ax=ax, color="C2", label="difference")
        place = minuend.center if difference.is_empty else difference.vertices()[0]
        (subtrahend + place).plot(ax=ax, color="C3", label="subtrahend, shifted")
        ax.set(title=title, aspect="equal")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.savefig(path, dpi=90, bbox_inches="tight")


def spatial(path):
    origin = np.zeros(3)
    minuend = zc.Zonotope(origin, [[1, 1, 0, 0], [1, 0, 1, 0], [1, 0, 0, 1]])
    subtrahend = zc.Zonotope(origin, np.array([[-1, 1, 0, 0], [1, 0, 1, 0], [1, 0, 0, 1]]) / 3)
    figure = plt.figure(figsize=(10, 3.6), layout="constrained")
    for k, side in enumerate(("inner", "exact", "outer")):
        result = getattr(zc, f"{side}_difference")(minuend, subtrahend)
        ax = result.plot(ax=figure.add_subplot(1, 3, k + 1, projection="3d"), color=f"C{k}")
        ax.set(title=f"{side}: volume {result.volume():.2f}", xticks=[-1, 0, 1], yticks=[-1, 0, 1])
        ax.view_init(elev=20, azim=10)
        ax.set(xlim=(-1.3, 1.3), ylim=(-1.3, 1.3), zlim=(-1.3, 1.3), zticks=[-1, 0, 1])
    figure.savefig(path, dpi=90, bbox_inches="tight")


if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
    folder.mkdir(parents=True, exist_ok=True)
    planar(folder / "planar_examples.png")
    spatial(folder / "not_a_zonotope.png")
    print(f"wrote planar_examples.png and not_a_zonotope.png to {folder}")
