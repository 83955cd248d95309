"""Results as plain values, from whichever tree a process uses, and how far two of them differ."""

from collections.abc import Iterator
from dataclasses import asdict
from importlib import import_module
from typing import Any

import numpy as np


def solve(request: dict[str, Any]) -> dict[str, Any]:
    return asdict(import_module("solver").reconstruct(**request))


def differences(ours: Any, theirs: Any, place: str = "") -> Iterator[tuple[str, float]]:
    """For each value in `theirs`: the gap over its largest entry, or ∞ if they are unlike."""
    if isinstance(theirs, dict) and isinstance(ours, dict):
        for name, value in theirs.items():
            yield from differences(ours.get(name), value, f"{place}/{name}")
    elif isinstance(theirs, tuple) and isinstance(ours, tuple) and len(ours) == len(theirs):
        for index, pair in enumerate(zip(ours, theirs, strict=True)):
            yield from differences(*pair, f"{place}/{index}")
    elif isinstance(theirs, float | np.ndarray) and isinstance(ours, float | np.ndarray):
        yield place, _gap(np.asarray(ours, dtype=float), np.asarray(theirs, dtype=float))
    else:
        yield place, 0.0 if np.array_equal(ours, theirs) else np.inf


def _gap(ours: np.ndarray, theirs: np.ndarray) -> float:
    known = ~np.isnan(theirs)
    if not np.array_equal(~np.isnan(ours), known):
        return np.inf
    return float(abs(ours - theirs)[known].max() / (abs(theirs[known]).max() or 1))
