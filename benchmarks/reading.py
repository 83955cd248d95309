"""How the time and memory of reading an upload grow with its rows, and what a stray cell costs.

    python -m benchmarks.reading [--rows 100000 1000000] [--only plain laboratory grid stray]

Each file is read in a new process, after a small one of its kind. The time is the processor's, with
that of any process which the reader starts. A run without options also writes the tables into
docs/performance.md.
"""

import argparse
import datetime
import io
import multiprocessing
import resource
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import openpyxl
import orjson
import psutil
from threadpoolctl import threadpool_limits

from app._readers import Upload, read_upload
from benchmarks._shared import hardware, publish, table
from benchmarks.fuzz.targets import PLUME, STEADY

_DATES, _ANALYTES = 100, ("TCE", "Benzene")


@dataclass(frozen=True)
class Files:
    """An upload, and how many readings it must give."""

    data: bytes
    settings: dict
    readings: int
    wells: bytes | None = None


def plain(rows: int) -> Files:
    numbers = np.random.default_rng(0).random((rows, 3)) * [400, 300, 30] + [5e5, 5.4e6, 0]
    lines = (f"{x:.2f},{y:.2f},{value:.4f}\n" for x, y, value in numbers.tolist())
    return Files(("x,y,value\n" + "".join(lines)).encode(), STEADY, rows)


def laboratory(rows: int) -> Files:
    """Two analytes in each well on each date, in two units; a fifth are non-detects."""
    chance = np.random.default_rng(0)
    count = max(rows // (_DATES * len(_ANALYTES)), 3)
    places = (chance.random((count, 2)) * [4000, 3000] + [5e5, 5.4e6]).tolist()
    wells = ["Well,Easting (m),Northing (m)"]
    wells += [f"MW-{number},{x:.1f},{y:.1f}" for number, (x, y) in enumerate(places)]
    lines = ["Sample,Well,Date,Analyte,Result,Units,Qualifier,Reporting limit"]
    values = iter(chance.lognormal(1, 2, count * _DATES * len(_ANALYTES)).tolist())
    for week in range(_DATES):
        date = f"{datetime.date(2020, 1, 1) + datetime.timedelta(weeks=week):%m/%d/%Y}"
        for number in range(count):
            unit, factor = ("mg/L", 1e-3) if number % 10 == 1 else ("ug/L", 1)
            for analyte in _ANALYTES:
                value, limit = next(values) * factor, 0.5 * factor
                result, flag = (f"{value:.4g}", "") if value > limit else (f"<{limit:g}", "U")
                lines.append(
                    f"S{len(lines)},MW-{number},{date},{analyte},{result},{unit},{flag},{limit:g}"
                )
    settings = {"model": PLUME | {"start": "2000-01-01"}, "file": {"where": {"Analyte": "TCE"}}}
    return Files("\n".join(lines).encode(), settings, count * _DATES, "\n".join(wells).encode())


def grid(rows: int) -> Files:
    """A cell for each row of the other files."""
    values, file = np.random.default_rng(0).random((rows // 100, 100)), io.BytesIO()
    header = f"ncols 100\nnrows {len(values)}\nxllcorner 500000\nyllcorner 5400000\ncellsize 2"
    np.savetxt(file, values, "%.4f", header=header, comments="")
    return Files(file.getvalue(), STEADY, values.size)


def workbook(rows: int, *, stray: bool) -> Files:
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["x", "y", "value"])
    for row in np.random.default_rng(0).random((rows, 3)).tolist():
        book.active.append(row)
    notes = book.create_sheet("Notes")
    notes["A1"] = "Sampled in March"
    if stray:
        notes["XFD1048576"] = book.active["Z1048576"] = "checked"
    book.save(file)
    return Files(file.getvalue(), STEADY, rows)


KINDS = {
    "plain": ("x, y and value", plain),
    "laboratory": ("A laboratory's table and its wells", laboratory),
    "grid": ("An ESRI grid, by its cells", grid),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs=2, default=[100_000, 1_000_000])
    parser.add_argument("--only", nargs="+", choices=[*KINDS, "stray"], default=[*KINDS, "stray"])
    options = parser.parse_args()

    fewer, more = options.rows
    header = ["File", f"{fewer:,} rows", f"{more:,} rows", "Ratio of times", "Ratio of memory"]
    rows = []
    for title, make in (KINDS[name] for name in options.only if name in KINDS):
        small, large = (cost_of(make, count) for count in options.rows)
        cells = [f"{cost.seconds:.2g} s, {cost.added / 1e6:,.0f} MB" for cost in (small, large)]
        ratios = (large.seconds / small.seconds, large.added / max(small.added, 1))
        rows.append([title, *cells, *(f"{ratio:.1f}×" for ratio in ratios)])
    paragraphs = [table(header, rows)] if rows else []
    if "stray" in options.only:
        clean, stray = (cost_of(partial(workbook, stray=stray), 24) for stray in (False, True))
        paragraphs.append(
            f"A workbook of 24 readings takes {clean.seconds:.2g} s, and its largest process "
            f"{clean.peak / 1e6:,.0f} MB. With a stray cell in the last row of each sheet, it "
            f"takes {stray.seconds:.2g} s and {stray.peak / 1e6:,.0f} MB."
        )
    text = "\n\n".join([*paragraphs, hardware()])
    publish("performance.md", "reading", text, write=options == parser.parse_args([]))


@dataclass(frozen=True)
class Cost:
    """`added` is the memory that the file and its reading add to the process, in bytes."""

    seconds: float
    added: int
    peak: int


def cost_of(make: Callable[[int], Files], rows: int) -> Cost:
    # A process inherits its parent's peak of memory, so this one must never hold a large file.
    context = multiprocessing.get_context("spawn")
    with (
        TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, context, max_tasks_per_child=1) as processes,
    ):
        path = Path(folder, "data")
        rest = processes.submit(_write, make, rows, path).result()
        return processes.submit(_measure, make, min(rows, 1_000), path, rest).result()


def _write(make: Callable[[int], Files], rows: int, path: Path) -> Files:
    files = make(rows)
    path.write_bytes(files.data)
    return replace(files, data=b"")


def _measure(make: Callable[[int], Files], few: int, path: Path, rest: Files) -> Cost:
    with threadpool_limits(1):
        read(make(few))
        before = psutil.Process().memory_info().rss
        files, times = replace(rest, data=path.read_bytes()), []
        # The least of several, since other work on the machine only ever adds to a time.
        while sum(times) < 3 and len(times) < 5:
            start = _usage()[0]
            read(files)
            times.append(_usage()[0] - start)
            if len(times) == 1:
                peak = _usage()[1]
    return Cost(min(times), peak - before, peak)


def read(files: Files) -> None:
    wells = Upload(files.wells) if files.wells else None
    problem = read_upload(Upload(files.data), orjson.dumps(files.settings), wells=wells)
    if len(problem.sensors) != files.readings:
        raise RuntimeError(f"{len(problem.sensors):,} of {files.readings:,} readings were read")


def _usage() -> tuple[float, int]:
    """The seconds of this process and its children, and the bytes of the largest."""
    both = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    seconds = sum(usage.ru_utime + usage.ru_stime for usage in both)
    return seconds, 1024 * max(usage.ru_maxrss for usage in both)


if __name__ == "__main__":
    main()
