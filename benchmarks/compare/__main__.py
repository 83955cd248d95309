"""Solve the same requests here and at another commit, and compare the results and the times."""

import argparse
import sys
from statistics import geometric_mean

from benchmarks._shared import hardware, table
from benchmarks._trees import solving_process
from benchmarks.compare.requests import requests
from benchmarks.compare.results import differences, solve


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.compare", description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("--tolerance", type=float, default=1e-8, help="relative (%(default)s)")
    options = parser.parse_args()

    rows, ratios, largest = [], [], 0.0
    with solving_process(options.commit) as there, solving_process() as here:
        for name, request in requests():
            # In turns, so that a busy moment falls on both.
            theirs, ours = (each.submit(solve, request).result() for each in (there, here))
            ratios.append(ours.pop("timings")["total"] / theirs.pop("timings")["total"])
            place, gap = max(differences(ours, theirs), key=lambda entry: entry[1])
            largest = max(largest, gap)
            if gap > options.tolerance:
                rows.append([name, place, f"{gap:.1e}"])
    if rows:
        print(table(["Request", "Differs most in", "By"], rows), end="\n\n")
    print(
        f"{len(ratios)} requests differ from {options.commit} by at most {largest:.1e}, and take "
        f"{geometric_mean(ratios):.2f}× its time (geometric mean). {hardware()}"
    )
    sys.exit(bool(rows))


if __name__ == "__main__":
    main()
