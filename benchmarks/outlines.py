"""How the time of a job grows with its outline's vertices, and how soon a needle is refused.

    python -m benchmarks.outlines [--vertices 10000 40000]

Each time is the processor's, for reading the request, solving it and writing every download. A run
without options also writes the table into docs/performance.md.
"""

import argparse
import io
from collections.abc import Sequence
from time import process_time

import orjson
from threadpoolctl import threadpool_limits

from app._readers import read_json
from app._writers import FORMATS
from benchmarks._shared import hardware, publish, table
from solver._api import solve
from solver._contract.errors import LimitError
from tests.solver.mesh import shapes

COASTS = {
    "Smooth": shapes.smooth,
    "Fractal": shapes.fractal,
    "With a lake for every 16 vertices": shapes.lakes,
    "Jagged: 1% of noise in the radius": shapes.jagged,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vertices", type=int, nargs=2, default=[10_000, 40_000])
    options = parser.parse_args()

    with threadpool_limits(1):
        # The first job also imports the libraries.
        job_seconds(orjson.dumps(shapes.request_on(shapes.smooth(100))))
        rows = [coast_row(name, options.vertices) for name in COASTS]
        refusal = refusal_seconds(orjson.dumps(shapes.request_with_needle((shapes.MAP[0], 0))))
    fewer, more = options.vertices
    header = ["Coast", f"{fewer:,} vertices", f"{more:,} vertices", f"Ratio, for {more / fewer:g}×"]
    needle = f"Six vertices, one of them 5,400 km astray, are refused in {refusal:.2g} s."
    text = f"{table(header, rows)}\n\n{needle}\n\n{hardware()}"
    publish("performance.md", "outlines", text, write=options == parser.parse_args([]))


def coast_row(name: str, counts: Sequence[int]) -> list[str]:
    before, after = (
        job_seconds(orjson.dumps(shapes.request_on(COASTS[name](count)))) for count in counts
    )
    return [name, f"{before:.2g} s", f"{after:.2g} s", f"{after / before:.1f}×"]


def job_seconds(body: bytes) -> float:
    start = process_time()
    problem = read_json(body)
    result = solve(problem)
    for download in FORMATS.values():
        download.write(problem, result, io.BytesIO())
    return process_time() - start


def refusal_seconds(body: bytes) -> float:
    start = process_time()
    try:
        read_json(body)
    except LimitError:
        return process_time() - start
    raise SystemExit("The needle was accepted")


if __name__ == "__main__":
    main()
