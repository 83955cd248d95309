"""Readings as laboratories report them: scattered by a share, under limits, and mistyped."""

import time
from collections.abc import Sequence
from statistics import median
from typing import Any

import numpy as np

from benchmarks import _shared
from headwater import Result, reconstruct
from tests.support.laboratory import leak

_PLAIN = {"noise": {"relative": False, "robust": False}}
# Each with its faults, and what the request has in place of the defaults.
_CASES: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "15% scatter, with `noise` off": ({}, _PLAIN),
    "15% scatter": ({}, {}),
    "and five slips": ({"slips": 5}, {}),
    "15% scatter, 60% non-detects": ({"censored": 0.6}, {}),
    "and five slips among the rest": ({"censored": 0.6, "slips": 5}, {}),
}


def table(seeds: Sequence[int]) -> str:
    header = ["Readings", "Place", "Rate", "Held", "`noise.relative`", "Slips named", "Time"]
    return _shared.table(header, [[name, *_row(seeds, *case)] for name, case in _CASES.items()])


def _row(seeds: Sequence[int], faults: dict[str, Any], options: dict[str, Any]) -> list[str]:
    distances, errors, shares, seconds, held, named = [], [], [], [], 0, 0
    for seed in seeds:
        made, wrong = leak(seed, **faults)
        start = time.process_time()
        result = reconstruct(**made.request, **options)
        seconds.append(time.process_time() - start)
        low, high = result.source_total_interval or (0, 0)
        distances.append(_distance(result, made.places[0]))
        errors.append(abs(result.source_total / made.rates[0] - 1))
        shares.append(result.noise.relative if result.noise else 0)
        held += low <= made.rates[0] <= high
        named += int(result.suspect[wrong].sum())
    slips = faults.get("slips", 0) * len(seeds)
    return [
        f"{median(distances):.1f} m",
        f"{median(errors):.1%}",
        f"{held} of {len(seeds)}",
        f"{median(shares):.1%}" if any(shares) else "",
        f"{named} of {slips}" if slips else "",
        f"{median(seconds):.1f} s",
    ]


def _distance(result: Result, place: np.ndarray) -> float:
    found = result.point_sources
    return float(np.linalg.norm(found[0].position - place)) if found else np.inf
