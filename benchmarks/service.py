"""What HTTP, the queue and the blobs add to a solve.

    python -m benchmarks.service [--repeats 9] [--large 2000000]

It starts `headwater serve` on loopback and prints a table, which a run without options also
writes into docs/performance.md. Round trips are medians after a warm-up, each beside a yardstick
from the same run; a stall is the slowest answer that was seen.
"""

import argparse
import gc
import http.client
import json
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import cycle, islice
from statistics import median
from typing import Any

import orjson

from app._example import example_request
from benchmarks._shared import hardware, publish, table
from headwater import reconstruct
from tests.support.clients import memory_with_helpers, send
from tests.support.service import Service, small_request

EXAMPLE_SENSORS = 250_000
EXAMPLE_NOISE = 0.001
STALLED_CLIENTS = 50
# For spare helpers to go.
REST_SECONDS = 6


class Client:
    """One kept connection. The standard library's client adds the least of its own."""

    def __init__(self, port: int) -> None:
        self._connection = http.client.HTTPConnection("127.0.0.1", port, timeout=600)

    def call(self, method: str, path: str, body: bytes | None = None, **headers: str) -> bytes:
        self._connection.request(method, path, body, headers)
        response = self._connection.getresponse()
        content = response.read()
        if response.status >= 300:
            raise RuntimeError(f"{method} {path}: {content[:500]!r}")
        return content

    def submit(self, body: bytes, **headers: str) -> dict[str, Any]:
        headers["Content-Type"] = "application/json"
        return dict(json.loads(self.call("POST", "/v1/jobs", body, **headers)))

    def round_trip(self, body: bytes) -> bytes:
        """From the first byte sent to the last byte of the result."""
        return self.call("GET", self.submit(body, Prefer="wait=60")["links"]["result"])


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    outcome = work()
    return time.perf_counter() - started, outcome


def compare_with_parsing(client: Client, body: bytes, repeats: int) -> list[str]:
    client.round_trip(body)
    trips, parses, solves = [], [], []
    for _ in range(repeats):
        seconds, result = timed(lambda: client.round_trip(body))
        trips.append(seconds)
        solves.append(solve_seconds(result))
        parses.append(timed(lambda: json.loads(body))[0])
    trip, parse = median(trips), median(parses)
    return [
        f"Example 4.4 ({len(body) / 1e6:.0f} MB), first byte sent to result received",
        f"{milliseconds(trip)}, of which the solve {milliseconds(median(solves))}",
        f"`json.loads` of the body: {milliseconds(parse)}",
        f"{trip / parse:.2f}×",
    ]


def measure_overhead(client: Client, repeats: int) -> list[str]:
    request = example_request(1_000, EXAMPLE_NOISE)
    body = json.dumps(request).encode()

    def solve_here() -> float:
        return reconstruct(request["sensors"], request["measurements"]).lambda_

    if abs(json.loads(client.round_trip(body))["lambda"] / solve_here() - 1) > 1e-6:
        raise RuntimeError("The service and the library disagree.")
    trips, solves = [], []
    for _ in range(3 * repeats):
        trips.append(timed(lambda: client.round_trip(body))[0])
        solves.append(timed(solve_here)[0])
    overhead, solve = median(trips) - median(solves), median(solves)
    return [
        "1,000 sensors: the round trip less the same solve in Python",
        milliseconds(overhead),
        f"the solve: {milliseconds(solve)}",
        f"{overhead / solve:.2f}×",
    ]


def measure_stalls(service: Service, body: bytes, sensors: int, repeats: int) -> list[str]:
    sender, prober = Client(service.port), Client(service.port)
    (api,) = service.processes("api")
    waits, peak = [], 0
    with ThreadPoolExecutor(1) as background:
        for _ in range(repeats):
            upload = background.submit(sender.submit, body)
            while not upload.done():
                waits.append(timed(lambda: prober.call("GET", "/health"))[0])
                peak = max(peak, memory_with_helpers(api))
                time.sleep(0.005)
            prober.call("GET", upload.result()["links"]["self"], Prefer="wait=60")
    return [
        f"Slowest `/health` while {sensors:,} sensors ({len(body) / 1e6:.0f} MB) are taken in",
        f"{milliseconds(max(waits))}; the API with its helpers peaks at {peak / 1e6:.0f} MB",
        "",
        "",
    ]


def measure_stalled_downloads(service: Service) -> list[str]:
    """Of five jobs, so that not all clients can share their files."""
    request = small_request(grid={"shape": [1_000, 1_000]})
    jobs = [service.wait_for(service.submit(request), "succeeded") for _ in range(5)]
    paths = [job["links"][name] for job in jobs for name in ("result", "csv", "netcdf")]
    (api,) = service.processes("api")
    time.sleep(REST_SECONDS)
    before = peak = memory_with_helpers(api)
    clients = [send(service.port, "GET", path) for path in islice(cycle(paths), STALLED_CLIENTS)]
    with ThreadPoolExecutor(1) as background:
        heads = background.submit(lambda: [client.getresponse() for client in clients])
        while not wait([heads], 0.02).done:
            peak = max(peak, memory_with_helpers(api))
    if {head.status for head in heads.result()} != {200}:
        raise RuntimeError("A download was refused.")
    time.sleep(REST_SECONDS)
    held = memory_with_helpers(api) - before
    size = sum(head.length for head in heads.result())
    for each in heads.result() + clients:
        each.close()
    return [
        f"{STALLED_CLIENTS} stalled downloads of five 1000 × 1000 grids, as JSON, CSV and NetCDF",
        f"The API with its helpers grows by {held / 1e6:.0f} MB; "
        f"by {(peak - before) / 1e6:.0f} MB while the files are written",
        f"the downloads: {size / 1e6:,.0f} MB",
        f"{held / size:.3f}×",
    ]


def solve_seconds(result: bytes) -> float:
    return float(json.loads(result)["timings"]["total"])


def milliseconds(seconds: float) -> str:
    return f"{seconds * 1e3:,.0f} ms"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=9)
    parser.add_argument("--large", type=int, default=2_000_000, help="sensors in the largest body")
    options = parser.parse_args()

    body = json.dumps(example_body(EXAMPLE_SENSORS)).encode()
    # Else each collection during `json.loads` would walk our imports, and flatter the ratio.
    gc.freeze()
    with tempfile.TemporaryDirectory() as folder, Service(folder) as service:
        client = Client(service.port)
        rows = [
            compare_with_parsing(client, body, options.repeats),
            measure_overhead(client, options.repeats),
            measure_stalls(service, body, EXAMPLE_SENSORS, options.repeats),
            measure_stalls(service, orjson.dumps(example_body(options.large)), options.large, 1),
            measure_stalled_downloads(service),
        ]
    text = table(["Case", "Measured", "Yardstick", "Ratio"], rows)
    is_full_size = options == parser.parse_args([])
    publish("performance.md", "service", f"{text}\n\n{hardware()}", write=is_full_size)


def example_body(sensors: int) -> dict[str, Any]:
    request = example_request(sensors, EXAMPLE_NOISE)
    return {name: request[name] for name in ("sensors", "measurements")}


if __name__ == "__main__":
    main()
