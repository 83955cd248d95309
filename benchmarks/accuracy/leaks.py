"""Narrow sources: the constraint f ≥ 0, and point sources."""

from collections.abc import Iterable, Sequence
from itertools import product
from statistics import geometric_mean

import numpy as np
from scipy.spatial.distance import cdist, pdist

from benchmarks._shared import table
from headwater import reconstruct
from tests.support.series import relative_error, sample
from tests.support.sources import point_state, spots


def narrow_spots(seeds: Sequence[int]) -> str:
    rows = []
    for count, rule in product((300, 2000, 10_000), ("self-consistent", "evidence")):
        pairs = [
            [
                relative_error(reconstruct(*readings, regularization=options), spots)
                for options in ({"rule": rule}, {"rule": rule, "nonnegative": True})
            ]
            for readings in (sample(spots, count, 1e-4, seed) for seed in seeds)
        ]
        free, bound = (geometric_mean(each) for each in zip(*pairs, strict=True))
        worst = max(second / first for first, second in pairs)
        ratios = f"{bound / free:.2f} ({worst:.2f})"
        rows.append([f"{count:,}", rule, f"{free:.2f} → {bound:.2f}", ratios])
    return table(["Sensors", "Rule", "Error", "Ratio (worst sample)"], rows)


def point_sources(seeds: Iterable[int]) -> str:
    rows = []
    for number, count in product((1, 2, 3), (100, 1000)):
        right, distances, misses, seeds = 0, [0.0], [0.0], list(seeds)
        for seed in seeds:
            random = np.random.default_rng(seed)
            places, strengths = _apart(random, number), random.uniform(0.4, 1, number)
            sensors = random.random((count, 2))
            clean = point_state(zip(places, strengths, strict=True), sensors)
            readings = clean + random.normal(0, 0.003, count)
            result = reconstruct(sensors, readings, regularization={"penalty": "sparse"})
            found = result.point_sources
            right += len(found) == number
            gaps = cdist(places, [each.position for each in found])
            distances.extend(gaps.min(axis=1))
            matched = np.array([each.strength for each in found])[gaps.argmin(axis=1)]
            misses.extend(abs(matched / strengths - 1))
        place = f"{max(distances):.4f}"
        rows.append([number, f"{count:,}", f"{right} of {len(seeds)}", place, f"{max(misses):.1%}"])
    return table(["Sources", "Sensors", "Number right", "Worst place", "Worst strength"], rows)


def _apart(random: np.random.Generator, number: int) -> np.ndarray:
    while True:
        places = random.uniform(0.15, 0.85, (number, 2))
        if pdist(places).min(initial=1) > 0.2:
            return places
