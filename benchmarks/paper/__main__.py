"""Reproduce the paper, and write the tables and plots into docs/paper.md."""

import argparse
from functools import partial

from threadpoolctl import threadpool_limits

from benchmarks._shared import DOCS, publish, table
from benchmarks.paper import (
    best_lambda,
    distribution,
    drawing,
    forward_orders,
    iteration,
    source_rate,
    state_rate,
)

PARTS = {
    "4.1": best_lambda,
    "4.2": distribution,
    "4.3": state_rate,
    "4.4": iteration,
    "forward": forward_orders,
    "rate": source_rate,
}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.paper", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument(
        "--samples", type=int, default=distribution.SAMPLES, help="in Example 4.2 (%(default)s)"
    )
    options = parser.parse_args()
    if options.samples < 3:
        parser.error("--samples must be at least 3")

    threadpool_limits(1)
    for name in options.only:
        part = PARTS[name]
        outcome = part.measure(options.samples) if part is distribution else part.measure()
        print(part.__doc__)
        publish("paper.md", name, table(("", "Paper", "Headwater"), part.rows(outcome)))
        drawing.save(partial(part.draw, outcome), DOCS / "images" / f"paper-{name}.png")


if __name__ == "__main__":
    main()
