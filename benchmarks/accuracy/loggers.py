"""Places that are read again and again: errors that they share, and loggers' offsets."""

from collections.abc import Sequence
from statistics import geometric_mean, median

import numpy as np

from benchmarks import _shared
from headwater import Result, reconstruct
from tests.support.loggers import logged, uneven_site
from tests.support.series import paper_source, relative_error


def table(seeds: Sequence[int]) -> str:
    return f"{_uneven_ground(seeds)}\n\n{_offsets(seeds)}"


def _uneven_ground(seeds: Sequence[int]) -> str:
    rows = []
    for wells, factor, stretch in ((30, 0, 0), (30, 0.1, 0), (30, 0.1, 0.1), (8, 0.1, 0.1)):
        sites = [uneven_site("plume", seeds[0], count=wells, factor=factor, stretch=stretch)]
        sites += [
            uneven_site("pumping", seed, count=wells, factor=factor, stretch=stretch)
            for seed in seeds
        ]
        results = [reconstruct(**each.request) for each in sites]
        ends = np.array([each.source_total_interval for each in results])
        ends /= [each.rates for each in sites]
        rows.append(
            [
                wells,
                f"{factor:.0%}, {stretch:.0%}",
                f"{median(each.noise.shared for each in results):.0%}",
                _of([len(each.point_sources or ()) == 1 for each in results]),
                _of([min(each) < 1 < max(each) for each in ends]),
                f"{median(np.ptp(ends, axis=1)):.1%}",
            ]
        )
    header = ["Wells", "Factor, stretch", "`shared`", "One source", "Interval holds", "Its width"]
    return _shared.table(header, rows)


def _offsets(seeds: Sequence[int]) -> str:
    clean = [reconstruct(**logged(seed, np.zeros(30))[0]) for seed in seeds]

    def error(results: list[Result]) -> str:
        ratios = [
            relative_error(result, paper_source) / relative_error(own, paper_source)
            for result, own in zip(results, clean, strict=True)
        ]
        return f"{geometric_mean(ratios):.2f} ({max(ratios):.2f})"

    rows = []
    for count in (0, 1, 3, 30):
        sizes = np.random.default_rng(0).normal(0, 10, 30) if count == 30 else 10.0
        samples = [logged(seed, sizes * (np.arange(30) < count)) for seed in seeds]
        plain = [reconstruct(**request) for request, _ in samples]
        fitted = [reconstruct(**request, noise={"offsets": True}) for request, _ in samples]
        held = [
            each.interval[0] < truth < each.interval[1]
            for result, (_, offsets) in zip(fitted, samples, strict=True)
            for each, truth in zip(result.offsets, offsets, strict=True)
        ]
        warned = [any(each.code == "shifted_series" for each in one.warnings) for one in plain]
        rows.append([count, _of(warned), error(plain), error(fitted), f"{np.mean(held):.0%}"])
    header = ["Shifted", "Warned", "Error without", "With `noise.offsets`", "Intervals hold"]
    return _shared.table(header, rows)


def _of(flags: list[bool]) -> str:
    return f"{sum(flags)} of {len(flags)}"
