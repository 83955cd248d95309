"""The penalty `tv` beside the rule `evidence`, on random sources with edges and on a smooth one."""

import time
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from benchmarks import _shared
from headwater import reconstruct
from tests.support.series import Series, bump, on_grid, relative_error

TV, EVIDENCE = {"penalty": "tv"}, {"rule": "evidence"}
COUNTS = (300, 800, 2000)
NOISE_SHARES = (0.005, 0.01, 0.025, 0.05)
# Each with the state of a unit mode that decays at a given rate.
EQUATIONS = (
    ({}, lambda rates: -np.expm1(-rates) / rates),
    ({"type": "steady", "decay": 50}, lambda rates: 1 / (rates + 50)),
    ({"final_time": 0.1, "diffusivity": 2}, lambda rates: -np.expm1(-0.2 * rates) / (2 * rates)),
)


def _patches(random, dimension=2, *, turned=False, norm=np.inf):
    """One to three, which may overlap."""
    count = random.integers(1, 4)
    centres = random.uniform(0.25, 0.75, (count, dimension))
    halves = random.uniform(0.1, 0.22, (count, dimension))
    heights = random.uniform(0.4, 1, count)
    frames = np.linalg.qr(random.normal(size=(count, dimension, dimension)))[0]

    def source(*axes):
        places, total = np.stack(axes, axis=-1), 0.0
        for centre, half, height, frame in zip(centres, halves, heights, frames, strict=True):
            offsets = (places - centre) @ frame if turned else places - centre
            total += height * (np.linalg.norm(offsets / half, norm, axis=-1) < 1)
        return total

    return source


def _tiles(random):
    (cut, left, right), values = random.uniform(0.3, 0.7, 3), random.uniform(0, 1, 4)
    return lambda x, y: values[2 * (x > cut) + (y > np.where(x > cut, right, left))]


def _hills(random):
    centres, widths = random.uniform(0.3, 0.7, (2, 2)), random.uniform(0.1, 0.18, 2)
    return lambda x, y: sum(bump(x, y, *each) for each in zip(centres, widths, strict=True))


# The dimension, the numbers of sensors, and what draws a source.
KINDS = {
    "Blocks": (2, COUNTS, _patches),
    "Turned blocks": (2, COUNTS, lambda random: _patches(random, turned=True)),
    "Ovals": (2, COUNTS, lambda random: _patches(random, turned=True, norm=2)),
    "Tiles that fill the site": (2, COUNTS, _tiles),
    "Steps on a line": (1, COUNTS, lambda random: _patches(random, 1)),
    "Blocks in 3D": (3, (800,), lambda random: _patches(random, 3)),
    "Smooth hills": (2, (800,), _hills),
}


@dataclass(frozen=True)
class Trial:
    """`ratio` and `cost` are the error and the time of `tv` over those of `evidence`."""

    error: float
    ratio: float
    cost: float
    warned: bool
    coverage: float | None


def _trial(kind: str, count: int, seed: int) -> Trial:
    dimension, counts, draw = KINDS[kind]
    random = np.random.default_rng([seed, count, list(KINDS).index(kind)])
    source, (equation, gain) = draw(random), EQUATIONS[random.integers(len(EQUATIONS))]
    sensors = random.random((count, dimension))
    clean = Series(source, dimension).state(sensors, gain=gain)
    readings = clean + random.choice(NOISE_SHARES) * clean.max() * random.standard_normal(count)

    def run(options, **more):
        start = time.process_time()
        result = reconstruct(sensors, readings, equation=equation, regularization=options, **more)
        return result, time.process_time() - start

    (smooth, usual), (sharp, spent), coverage = run(EVIDENCE), run(TV), None
    if count == counts[0] and dimension < 3:
        banded = run(TV, uncertainty=True)[0]
        errors = abs(banded.source - on_grid(source, banded.grid))
        coverage = float(np.mean(errors <= 1.96 * banded.source_std))
    error = relative_error(sharp, source)
    warned = bool({each.code for each in sharp.warnings} - {each.code for each in smooth.warnings})
    return Trial(error, error / relative_error(smooth, source), spent / usual, warned, coverage)


def table(seeds: Iterable[int]) -> str:
    seeds, rows, plane = list(seeds), [], []
    for kind, (dimension, counts, _) in KINDS.items():
        trials = [_trial(kind, count, seed) for count in counts for seed in seeds]
        ratios, costs = [each.ratio for each in trials], [each.cost for each in trials]
        coverage = [each.coverage for each in trials if each.coverage is not None]
        plane += ratios if dimension == 2 and counts == COUNTS else []
        rows.append(
            [
                kind,
                len(trials),
                f"{np.mean([each.error for each in trials]):.2f}",
                f"{np.mean(ratios):.2f} ({max(ratios):.2f})",
                f"{np.median(costs):.1f} ({max(costs):.1f})",
                f"{np.mean(coverage):.0%} ({min(coverage):.0%})" if coverage else "",
                sum(each.warned for each in trials),
            ]
        )
    header = ["Source", "Samples", "Error", "÷ that of `evidence`: mean (most)"]
    header += ["Time ÷ its time: median (most)", "Truth in the band: mean (least)", "More warnings"]
    return (
        _shared.table(header, rows)
        + f"\n\nOver the {len(plane)} plane sources with edges, `tv` has {np.mean(plane):.2f}× the "
        "error of `evidence`."
    )
