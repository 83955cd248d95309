"""What the paper's examples share: the unit square, one source, its rule and its error."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from math import log
from typing import Any

import numpy as np
from scipy.optimize import brentq

from headwater import Prepared, Result, prepare
from solver._contract.arrays import Floats
from tests.support.series import Series, paper_source

SOURCE_NORM = 0.54

Noise = Callable[[np.random.Generator, int], Floats]
# Each has variance 1. Student's t with three degrees of freedom has no fourth moment.
NOISES: dict[str, Noise] = {
    "Gaussian": lambda random, count: random.standard_normal(count),
    "uniform": lambda random, count: random.uniform(-(3**0.5), 3**0.5, count),
    "heavy-tailed": lambda random, count: random.standard_t(3, count) / 3**0.5,
}

Row = tuple[str, str, str]


@dataclass(frozen=True, eq=False)
class Survey:
    """Sensors, and the exact state there."""

    sensors: Floats
    exact: Floats

    def readings(self, sigma: float, seed: int, noise: str = "Gaussian") -> Floats:
        count = len(self.exact)
        return self.exact + sigma * NOISES[noise](np.random.default_rng([count, seed]), count)

    def error(self, result: Result) -> float:
        """The paper's ‖S f* − S f_h‖ₙ."""
        return root_mean_square(result.fitted - self.exact)

    def with_fixed(self, lambda_: float, **options: Any) -> Prepared:
        return prepare(self.sensors, regularization={"rule": "fixed", "lambda": lambda_}, **options)

    def results(
        self, prepared: Prepared, sigma: float, samples: int, noise: str = "Gaussian"
    ) -> Iterator[Result]:
        for seed in range(samples):
            yield prepared.reconstruct(self.readings(sigma, seed, noise))


@cache
def series() -> Series:
    return Series(paper_source)


@cache
def survey(count: int) -> Survey:
    sensors = np.random.default_rng(count).random((count, 2))
    return Survey(sensors, series().state(sensors))


def rule_lambda(count: int, sigma: float) -> float:
    """λ^(1/2 + d/8) = σ n^(−1/2) / ‖f*‖, with the true noise and source."""
    return float((sigma / count**0.5 / SOURCE_NORM) ** (4 / 3))


def paper_discretization(lambda_: float) -> dict[str, float]:
    """h = λ^(1/4) and τ |ln τ| = λ^(1/2)."""
    step = brentq(lambda step: -step * log(step) - lambda_**0.5, 1e-12, 1 / np.e)
    return {"mesh_size": lambda_**0.25, "time_step": step}


def root_mean_square(values: Floats | list[float]) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


@dataclass(frozen=True, eq=False)
class Curve:
    """Errors against the quantity that governs them."""

    causes: Floats
    errors: Floats

    @property
    def order(self) -> float:
        """The slope of the best line in logarithms."""
        return float(np.polyfit(np.log(self.causes), np.log(self.errors), 1)[0])
