"""Write the tables of docs/accuracy.md: `python -m benchmarks.accuracy`. Every sample is seeded."""

import argparse
import os
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks._shared import hardware, publish
from benchmarks.accuracy import edges, fields, histories, laboratory, leaks, loggers, reference


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=100, help="the first of the samples' seeds")
    parser.add_argument("--print-only", action="store_true", help="leave the docs as they are")
    arguments = parser.parse_args()
    seeds = range(arguments.seed, arguments.seed + 5)

    def show(block: str, text: str) -> None:
        publish("accuracy.md", block, text, write=not arguments.print_only)

    with threadpool_limits(1):
        trials = fields.run_trials(seeds)
        show("errors", fields.errors(trials))
        show("bands", fields.bands(trials))
        show("cost", fields.cost(seeds[0]) + "\n\n" + hardware())
        show("edges", edges.table(seeds))
        show("spots", leaks.narrow_spots(seeds))
        show("points", leaks.point_sources(seeds))
        show("laboratory", laboratory.table(seeds))
        show("loggers", loggers.table(seeds))
        show("histories", histories.table(seeds))
        if folder := os.environ.get("HEADWATER_REFERENCE_DATA"):
            show("reference", reference.results(Path(folder)))
        else:
            print("HEADWATER_REFERENCE_DATA is not set, so other people's data sets are skipped.")


if __name__ == "__main__":
    main()
