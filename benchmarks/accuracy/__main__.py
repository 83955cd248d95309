"""Write the tables of docs/accuracy.md: `python -m benchmarks.accuracy`. Every sample is seeded."""

import argparse
import os
from functools import cache
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks._shared import hardware, publish
from benchmarks.accuracy import (
    edges,
    fields,
    histories,
    laboratory,
    leaks,
    loggers,
    outlook,
    ranges,
    reference,
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=100, help="the first of the samples' seeds")
    parser.add_argument("--print-only", action="store_true", help="leave the docs as they are")
    parser.add_argument("--only", nargs="+", metavar="TABLE", help="the tables to make")
    arguments = parser.parse_args()
    seeds = range(arguments.seed, arguments.seed + 5)
    given = os.environ.get("HEADWATER_REFERENCE_DATA")
    folder, trials = Path(given) if given else None, cache(lambda: fields.run_trials(seeds))
    tables = {
        "errors": lambda: fields.errors(trials()),
        "bands": lambda: fields.bands(trials()),
        "cost": lambda: fields.cost(seeds[0]) + "\n\n" + hardware(),
        "edges": lambda: edges.table(seeds),
        "spots": lambda: leaks.narrow_spots(seeds),
        "points": lambda: leaks.point_sources(seeds),
        "laboratory": lambda: laboratory.table(seeds),
        "loggers": lambda: loggers.table(seeds),
        "histories": lambda: histories.table(seeds),
        "forecasts": lambda: outlook.forecasts(seeds[0]),
        "sensors": lambda: outlook.sensors(seeds),
        "ranges": lambda: ranges.table(seeds[0], folder) + "\n\n" + hardware(),
    }
    if folder:
        tables["reference"] = lambda: reference.results(folder)
    else:
        print("HEADWATER_REFERENCE_DATA is not set, so other people's data sets are skipped.")
    if unknown := set(arguments.only or ()) - set(tables):
        parser.error(f"no table {', '.join(unknown)}; there are {', '.join(tables)}")
    with threadpool_limits(1):
        for block in arguments.only or tables:
            publish("accuracy.md", block, tables[block](), write=not arguments.print_only)


if __name__ == "__main__":
    main()
