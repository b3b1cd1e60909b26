"""Run the code of docs/tutorial.md, and draw its two pictures.

Usage: python tutorial_figures.py [folder]. Needs the extra `plot`.
"""

import re
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from matplotlib import pyplot as plt

PAGE = Path(__file__).resolve().parent.parent / "docs" / "tutorial.md"


def difference(page, ax):
    page.safe.plot(ax=ax, color="C0", label="safe (minuend)")
    page.aim.plot(ax=ax, color="C2", label="aim (difference)")
    for k, corner in enumerate(page.aim.vertices()[::2]):
        (page.error + corner).plot(ax=ax, color="C3", label=None if k else "error, shifted")
    ax.set_aspect("equal")


def tube(page, ax):
    page.X.plot(ax=ax, color="C0", fill=False, label="limits X")
    page.X_plan.plot(ax=ax, color="C0", label="tightened limits")
    nominal = np.array([f + F @ page.plan for f, F in zip(page.free, page.forced)])
    for k, z in enumerate(nominal):
        (page.R + z).plot(ax=ax, color="C2", label=None if k else "tube z + R")
    ax.plot(*nominal.T, "k--", label="plan")
    ax.plot(*np.transpose(page.path), "C3.-", label="real state")
    ax.set(xlabel="position", ylabel="velocity")


if __name__ == "__main__":
    folder, names = Path(sys.argv[1] if len(sys.argv) > 1 else "."), {}
    folder.mkdir(parents=True, exist_ok=True)
    exec("".join(re.findall(r"```python\n(.*?)```", PAGE.read_text("utf-8"), re.S)), names)
    for draw in (difference, tube):
        figure, ax = plt.subplots(figsize=(8, 3.6), layout="constrained")
        draw(SimpleNamespace(**names), ax)
        figure.legend(loc="outside right upper")
        figure.savefig(folder / f"tutorial_{draw.__name__}.png", dpi=90)
    print(f"wrote tutorial_difference.png and tutorial_tube.png to {folder}")
