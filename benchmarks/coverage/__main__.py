"""Write the coverage table of docs/accuracy.md: `python -m benchmarks.coverage`.

Over 300 random problems, `source_total_interval` must hold the true total in 90–99%. At most 1% may
be far out with no warning of doubt, and at most 10% of the good answers may carry one. A problem
that raises an exception has missed its interval, and fails the run.

Far out: the truth is outside the interval stretched to twice its width about its middle.
A warning of doubt: any but those that only report on the input, such as `missing_readings`.
A good answer: the interval holds, its half width is under 25% of ∫|f|, and the total is within 10%
  of ∫|f|. A map is also within 30% of the truth in L². Points are right in number, and each is
  within 5% of the site's size, the d-th root of its box's volume.

Half widths are given as shares of ∫|f|. The noise is 0.2–2% of a strong signal, 2–20% of a fair one
and 20–100% of a weak one, by the root mean square of what the source adds to the readings. A weak
flow has a Péclet number of 1–20 along the site, and a strong one 20–300.
"""

import argparse
import json
import os
import sys
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import asdict
from pathlib import Path

from benchmarks._shared import publish
from benchmarks.coverage import report
from benchmarks.coverage.problems import draw_plan
from benchmarks.coverage.verdicts import run

COUNT = 300


def numbers(text: str) -> list[int]:
    spans = [part.split("-") for part in text.split(",")]
    return sorted({k for span in spans for k in range(int(span[0]), int(span[-1]) + 1)})


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--count", type=int, default=COUNT, help="problems 0 to COUNT − 1")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", type=numbers, help="these problems, such as 3,17,40-60")
    parser.add_argument("--tag", action="append", default=[], help="those with every tag given")
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument("--save", type=Path, help="a file for one line of JSON a problem")
    parser.add_argument("--list", action="store_true", help="give the tags, and solve nothing")
    parser.add_argument("--print-only", action="store_true", help="leave the docs as they are")
    arguments = parser.parse_args()
    seed = arguments.seed

    tags = {k: draw_plan(k, seed).tags for k in arguments.only or range(arguments.count)}
    chosen = [k for k in tags if set(arguments.tag) <= set(tags[k])]
    if not chosen:
        parser.error("no problem is chosen; --list shows the tags")
    if arguments.list:
        print(*(f"{k:3} {' '.join(tags[k])}" for k in chosen), sep="\n")
        return

    verdicts = []
    with (
        Path(arguments.save or os.devnull).open("w", encoding="utf-8") as saved,
        ProcessPoolExecutor(arguments.processes) as pool,
    ):
        try:
            for future in as_completed([pool.submit(run, k, seed) for k in chosen]):
                verdicts.append(verdict := future.result())
                print(report.line(verdict), flush=True)
                print(json.dumps({"seed": seed, **asdict(verdict)}), file=saved, flush=True)
        finally:
            pool.shutdown(cancel_futures=True)
    verdicts.sort(key=lambda verdict: verdict.number)
    whole = seed == 0 and chosen == list(range(COUNT)) and not arguments.print_only
    print()
    publish("accuracy.md", "coverage", report.summary(verdicts), write=whole)
    sys.exit("\n".join(report.shortfalls(verdicts)) or None)


if __name__ == "__main__":
    main()
