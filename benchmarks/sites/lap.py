"""One job, timed in a process of `solving_process`."""

import cProfile
import time
import tracemalloc
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np

from benchmarks._profile import costliest

Request = dict[str, Any]


@dataclass(frozen=True)
class Lap:
    """Seconds by the clock and of the processor, and the answer."""

    wall: float
    processor: float
    total: float
    source: np.ndarray


def timed(request: Request) -> Lap:
    wall, processor = time.perf_counter(), time.process_time()
    result = import_module("solver").reconstruct(**request)
    wall, processor = time.perf_counter() - wall, time.process_time() - processor
    return Lap(wall, processor, result.source_total, result.source)


def peak_bytes(request: Request) -> int:
    tracemalloc.start()
    try:
        timed(request)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def profiled(request: Request) -> str:
    with cProfile.Profile() as profile:
        timed(request)
    return costliest(profile)
