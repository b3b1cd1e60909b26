"""The CPU time of building this checkout, beside that of another commit. It needs git."""

import resource
import subprocess
import sys
import tempfile
import time

from common import HERE, Report, arguments


def cpu_seconds():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def build(commit):
    """The CPU and the wall time of `pip wheel` on a fresh copy, with this environment's Cython."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "-C", HERE.parent, "archive", commit])
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        before, start = cpu_seconds(), time.perf_counter()
        pip = [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "--no-build-isolation", "."]
        subprocess.run(pip, cwd=folder, check=True)
        return cpu_seconds() - before, time.perf_counter() - start


if __name__ == "__main__":
    args = arguments(__doc__, beside=("9c850f4", "the other commit"), rounds=(2, "of both builds"))
    with Report("install", args.out, "cpu_seconds", "commit", log=False) as report:
        for _ in range(1 if args.quick else args.rounds):
            (theirs, their_wall), (own, wall) = build(args.beside), build("HEAD")
            report.add(commit=args.beside, cpu_seconds=theirs, seconds=their_wall)
            report.add(commit="HEAD", cpu_seconds=own, seconds=wall, share=own / theirs)
