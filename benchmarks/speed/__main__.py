"""Time Headwater beside its peers, and write the tables into docs/performance.md."""

import argparse
import os
import sys
from collections.abc import Iterable, Iterator
from itertools import chain, starmap

from threadpoolctl import threadpool_limits

from benchmarks._shared import hardware, publish, table
from benchmarks.speed import hotspots, race, scaling
from benchmarks.speed.case import Case, Kind
from benchmarks.speed.data import make_case

# Sensors, cells along a side, dimension, and the kind of problem.
CASES: dict[str, tuple[int, int, int, Kind]] = {
    "example": (250_000, 66, 2, "paper"),
    "large": (1_000_000, 256, 2, "paper"),
    "3d": (100_000, 32, 3, "paper"),
    "varying": (250_000, 66, 2, "varying"),
    "polygon": (250_000, 66, 2, "polygon"),
    "flow": (250_000, 66, 2, "flow"),
}
MOST_SENSORS = 5_000_000
PARTS = [*CASES, "profile", "scaling"]


def main() -> None:
    options = _parse()
    threadpool_limits(options.threads)
    machine = f"{hardware()} BLAS threads: {options.threads}."

    def case(count: int, cells: int, dimension: int, kind: Kind) -> Case:
        if options.quick:
            count, cells = count // 25, cells // 6
        return make_case(count, cells, dimension, kind)

    peers = {
        "hIPPYlib": race.Contestant("hippylib", "hippylib", options.hippylib_python),
        "Marching in CG": race.Contestant("marching", "scikit-fem"),
        "PyLops' LSQR": race.Contestant("lsqr", "pylops"),
    }
    contest = race.Race(peers, options.threads, options.limit)
    if chosen := [sizes for name, sizes in CASES.items() if name in options.only]:
        cases = starmap(case, chosen)
        rows = chain.from_iterable(contest.rows(_title(one), one) for one in cases)
        text = f"{table(race.HEADER, _echoed(rows))}\n\n{machine} {' '.join(contest.notes)}"
        whole = len(chosen) == len(CASES) and not options.quick
        publish("performance.md", "speed", text, write=whole)
    if "profile" in options.only:
        profiles = (hotspots.row(_title(one), one) for one in starmap(case, CASES.values()))
        text = f"{table(hotspots.HEADER, profiles)}\n\n{machine}"
        publish("performance.md", "profile", text, write=not options.quick)
    if "scaling" in options.only:
        growth = chain(
            scaling.sensor_rows(case(MOST_SENSORS, *CASES["example"][1:])),
            *(scaling.step_rows(case(*CASES[name])) for name in ("example", "varying")),
        )
        text = f"{table(scaling.HEADER, _echoed(growth))}\n\n{machine}"
        publish("performance.md", "scaling", text, write=not options.quick)
    if not contest.agreed:
        sys.exit("A peer's answer differs from Headwater's, so its time proves nothing.")


def _parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks.speed", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small sizes; writes nothing")
    parser.add_argument(
        "--only", nargs="+", choices=PARTS, default=PARTS, help="part of a table is not written"
    )
    parser.add_argument("--limit", type=float, default=60, help="a peer's seconds (%(default)s)")
    parser.add_argument("--threads", type=int, default=1, help="for BLAS (%(default)s)")
    parser.add_argument(
        "--hippylib-python",
        type=os.path.abspath,
        default=os.environ.get("HIPPYLIB_PYTHON") or None,
        help="a Python with hIPPYlib and FEniCS (default: $HIPPYLIB_PYTHON)",
    )
    options = parser.parse_args()
    if options.limit <= 0 or options.threads <= 0:
        parser.error("--limit and --threads must be positive")
    return options


def _title(case: Case) -> str:
    if case.kind == "polygon":
        return f"{len(case.sensors):,} sensors in clusters, a polygon of {len(case.points):,} nodes"
    cells = f"{case.cells}{'²' if case.dimension == 2 else '³'} cells"
    what = {"varying": "varying g", "flow": "varying a, flow"}.get(case.kind)
    ending = f", T = {case.final_time}, {what}" if what else ""
    return f"{len(case.sensors):,} sensors, {cells}{ending}"


def _echoed(rows: Iterable[tuple[str, ...]]) -> Iterator[tuple[str, ...]]:
    """A table takes minutes, so each row is shown as it comes."""
    for row in rows:
        print(*filter(None, row), sep="  ", file=sys.stderr)
        yield row


if __name__ == "__main__":
    main()
