"""Solve the same requests here and at another commit, and compare the results and the times."""

import argparse
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import geometric_mean
from tempfile import TemporaryDirectory

from benchmarks._shared import ROOT, hardware, table
from benchmarks.compare.requests import requests
from benchmarks.compare.results import differences, solve, use_tree


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.compare", description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("--tolerance", type=float, default=1e-8, help="relative (%(default)s)")
    options = parser.parse_args()

    rows, ratios, largest = [], [], 0.0
    with TemporaryDirectory() as other:
        archive = subprocess.check_output(["git", "archive", options.commit, "solver"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", other], input=archive, check=True)
        with _process(other) as there, _process(str(ROOT)) as here:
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


def _process(tree: str) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, get_context("spawn"), use_tree, (tree,))


if __name__ == "__main__":
    main()
