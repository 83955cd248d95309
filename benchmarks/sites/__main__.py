"""Time the jobs of real sites, and write the tables into docs/performance.md."""

import argparse
from pathlib import Path

from benchmarks._shared import hardware, publish
from benchmarks.sites import cores, earlier, growth
from tests.support.ranged import published_plume

PARTS = ("sites", "small", "growth", "cores")


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.sites", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--against", default="ec51a39", help="a commit (%(default)s)")
    parser.add_argument("--jobs", type=Path, help="a script with JOBS, beside the reference data")
    options = parser.parse_args()

    script = options.jobs
    plume = script and {
        "The plume, five ranges": published_plume(script.parent / "data", 0).request
    }
    tables = {
        "sites": lambda: earlier.site_jobs(script, options.against),
        "small": lambda: earlier.small_jobs(options.against),
        "growth": growth.growth,
        "cores": lambda: cores.two_cores(plume or {}),
    }
    for name in options.only:
        if name == "sites" and not script:
            print("No --jobs is given, so the jobs on other people's data are skipped.")
        else:
            publish("performance.md", name, f"{tables[name]()}\n\n{hardware()}")


if __name__ == "__main__":
    main()
