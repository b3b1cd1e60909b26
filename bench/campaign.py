"""Check hard pairs in exact rational arithmetic. The exit status is 1 if any answer is wrong.

Each pair gets an inner method, and each third one also an outer method, whose check enumerates
the vertices of the exact difference. The methods take turns.
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from common import Report, arguments, progress

import hard_pairs  # isort: skip

BATCH = 50


def check(kind, seeds):
    counts = Counter()
    for seed in seeds:
        pair = hard_pairs.make(kind, seed)
        for outer in (False,) if seed % 3 else (False, True):
            methods = hard_pairs.OUTER if outer else hard_pairs.INNER
            options = methods[seed % len(methods)]
            try:
                verdict = hard_pairs.verdict(*pair, outer, options)
            except Exception as error:
                verdict = f"WRONG: {type(error).__name__}"
            if verdict.startswith("WRONG"):
                print(
                    f"{verdict}: {kind.__name__}, seed {seed}, outer={outer}, {options}", flush=True
                )
            counts["outer" if outer else "inner", verdict] += 1
    return kind.__name__, counts


def main():
    args = arguments(
        __doc__, pairs=(100_000, "how many"), first=(0, "seed"), workers=(2, "processes")
    )
    each = -(-(100 if args.quick else args.pairs) // len(hard_pairs.KINDS))
    seeds = range(args.first, args.first + each)
    jobs = [
        (kind, seeds[k : k + BATCH]) for k in range(0, each, BATCH) for kind in hard_pairs.KINDS
    ]
    totals = {kind.__name__: Counter() for kind in hard_pairs.KINDS}
    with ProcessPoolExecutor(args.workers) as pool:
        for name, counts in progress(pool.map(check, *zip(*jobs)), "batches", total=len(jobs)):
            totals[name] += counts
    totals["all"] = sum(totals.values(), Counter())
    with Report("campaign", args.out, "count", "kind", "verdict") as report:
        for name, counts in totals.items():
            for (side, verdict), count in sorted(counts.items()):
                report.add(kind=name, verdict=f"{side}: {verdict}", count=count)
    return any(verdict.startswith("WRONG") for _, verdict in totals["all"])


if __name__ == "__main__":
    sys.exit(main())
