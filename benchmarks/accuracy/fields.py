"""The rule `evidence` beside the default, and the band of `uncertainty`, on spread-out sources."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from statistics import geometric_mean, median

import numpy as np

from benchmarks._shared import table
from headwater import Result, reconstruct
from tests.support.series import Series, bump, on_grid, paper_source, relative_error, sample

EVIDENCE = {"rule": "evidence"}
COUNTS = (60, 300, 2000, 10_000)
NOISE_SHARE = 0.025


def _block(x, y, left, right, low, high):
    return 1.0 * ((x > left) & (x < right) & (y > low) & (y < high))


SOURCES = {
    "two hills": ("smooth", paper_source),
    "hill on a slope": ("smooth", lambda x, y: 0.6 - 0.4 * y + bump(x, y, (0.35, 0.6), 0.18)),
    "source and sink": ("smooth", lambda x, y: np.sin(2 * np.pi * x) * np.cos(1.2 * y)),
    "uniform": ("uniform", lambda x, y: 1 + 0 * x),
    "one block": ("blocky", lambda x, y: _block(x, y, 0.455, 0.805, 0.205, 0.625)),
    "two blocks": (
        "blocky",
        lambda x, y: (
            _block(x, y, 0.125, 0.375, 0.525, 0.875)
            + 0.5 * _block(x, y, 0.505, 0.925, 0.105, 0.455)
        ),
    ),
}


@dataclass(frozen=True)
class Score:
    error: float
    coverage: float
    width: float


@dataclass(frozen=True)
class Trial:
    name: str
    count: int
    default: Score
    evidence: Score

    @property
    def ratio(self) -> float:
        return self.evidence.error / self.default.error


def run_trials(seeds: Iterable[int]) -> list[Trial]:
    trials = []
    for name, (_, source) in SOURCES.items():
        series = Series(source)
        for count, seed in product(COUNTS, seeds):
            random = np.random.default_rng(seed)
            sensors = random.random((count, 2))
            clean = series.state(sensors)
            readings = clean + NOISE_SHARE * abs(clean).max() * random.standard_normal(count)
            default, evidence = (
                _score(
                    reconstruct(sensors, readings, regularization=each, uncertainty=True), source
                )
                for each in ({}, EVIDENCE)
            )
            trials.append(Trial(name, count, default, evidence))
    return trials


def _score(result: Result, source) -> Score:
    errors = result.source - on_grid(source, result.grid)
    return Score(
        error=relative_error(result, source),
        coverage=float(np.mean(abs(errors) <= 1.96 * result.source_std)),
        width=float(np.linalg.norm(result.source_std) / np.linalg.norm(errors)),
    )


def errors(trials: list[Trial]) -> str:
    def cell(name: str, count: int) -> str:
        alike = [trial for trial in trials if (trial.name, trial.count) == (name, count)]
        default = geometric_mean(trial.default.error for trial in alike)
        return f"{default:.2f} → {geometric_mean(trial.evidence.error for trial in alike):.2g}"

    rows = [
        [f"{name} ({kind})" if name != kind else name, *(cell(name, count) for count in COUNTS)]
        for name, (kind, _) in SOURCES.items()
    ]
    mean, worst = geometric_mean(each.ratio for each in trials), max(each.ratio for each in trials)
    varied = geometric_mean(trial.ratio for trial in trials if trial.name != "uniform")
    return (
        table(["Source", *(f"{count:,} sensors" for count in COUNTS)], rows)
        + f"\n\nOver all {len(trials)} samples, `evidence` has {mean:.2f}× the default's error "
        f"(geometric mean), and {varied:.2f}× without the "
        f"uniform source. The worst sample has {worst:.2f}×."
    )


def bands(trials: list[Trial]) -> str:
    rows = []
    for kind, rule in product(("smooth", "uniform", "blocky"), ("evidence", "default")):
        scores = [getattr(trial, rule) for trial in trials if SOURCES[trial.name][0] == kind]
        coverage, width = [each.coverage for each in scores], [each.width for each in scores]
        rows.append(
            [
                kind,
                rule,
                f"{np.mean(coverage):.0%} ({min(coverage):.0%})",
                f"{median(width):.1f} ({max(width):.1f})",
            ]
        )
    header = ["Sources", "Rule", "Truth in the 95% band: mean (least)"]
    return table([*header, "Deviation ÷ error: median (most)"], rows)


def cost(seed: int) -> str:
    rows = []
    for name, noise in product(("two hills", "uniform", "two blocks"), (1e-3, 1e-4)):
        source = SOURCES[name][1]
        readings = sample(source, 250_000, noise, seed)
        default, evidence = (
            min(
                (reconstruct(*readings, regularization=options) for _ in range(3)),
                key=lambda result: result.timings["total"],
            )
            for options in ({}, EVIDENCE)
        )
        ratio = evidence.timings["total"] / default.timings["total"]
        change = f"{relative_error(default, source):.2f} → {relative_error(evidence, source):.2g}"
        rows.append([name, noise, change, f"{ratio:.1f}×"])
    return table(["Source", "σ", "Error", "Time next to the default's"], rows)
