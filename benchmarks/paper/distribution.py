"""Example 4.2: over many samples of the noise, the error is close to normal."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache, partial
from multiprocessing import get_context
from time import perf_counter

import numpy as np
from matplotlib.figure import Figure
from rich.console import Console
from rich.progress import track
from scipy import stats
from threadpoolctl import threadpool_limits

from benchmarks._shared import cores, hardware
from benchmarks.paper.drawing import BLUE, ERROR_LABEL, ORANGE
from benchmarks.paper.setting import Row, rule_lambda, survey
from headwater import Prepared
from solver._contract.arrays import Floats

SAMPLES = 10_000
SIGMA = 0.001


@dataclass(frozen=True, eq=False)
class Distribution:
    errors: Floats
    seconds: float
    processes: int

    @property
    def scores(self) -> Floats:
        return np.asarray(stats.zscore(self.errors))

    @property
    def straightness(self) -> float:
        """The correlation of the points in the Q-Q plot."""
        return float(stats.probplot(self.errors)[1][2])


def measure(samples: int = SAMPLES, sensors: int = 250_000) -> Distribution:
    """A sample's noise depends on its number alone, so any number of cores gives the same."""
    start, processes = perf_counter(), cores()
    with ProcessPoolExecutor(processes, get_context("spawn"), _use_one_thread) as pool:
        pending = pool.map(partial(_error, sensors), range(samples), chunksize=10)
        console = Console(stderr=True)
        errors = np.array(list(track(pending, "Samples", samples, console=console, transient=True)))
    return Distribution(errors, perf_counter() - start, processes)


def _use_one_thread() -> None:
    # Naming this function makes a new process load BLAS first; a limit set before is lost.
    threadpool_limits(1)


@cache
def _prepared(sensors: int) -> Prepared:
    return survey(sensors).with_fixed(rule_lambda(sensors, SIGMA))


def _error(sensors: int, seed: int) -> float:
    site = survey(sensors)
    return site.error(_prepared(sensors).reconstruct(site.readings(SIGMA, seed)))


def rows(outcome: Distribution) -> list[Row]:
    errors, scores = outcome.errors, outcome.scores
    return [
        ("Samples", f"{SAMPLES:,}", f"{len(errors):,}"),
        ("Error: mean ± standard deviation", "", f"{errors.mean():.2e} ± {errors.std():.1e}"),
        ("Q-Q plot against the normal law", "straight", f"correlation {outcome.straightness:.4f}"),
        (
            "Samples beyond 3 standard deviations (normal law: 0.27%)",
            "close to a Gaussian tail",
            f"{np.mean(abs(scores) > 3):.2%}; the farthest at {abs(scores).max():.1f}",
        ),
        ("Time", "", f"{outcome.seconds:.0f} s in {outcome.processes} processes. {hardware()}"),
    ]


def draw(outcome: Distribution, figure: Figure) -> None:
    errors, (histogram, quantiles) = outcome.errors, figure.subplots(1, 2)
    _, edges, _ = histogram.hist(errors, "rice", color=BLUE, edgecolor="white", linewidth=0.4)
    places = np.linspace(edges[0], edges[-1], 200)
    expected = len(errors) * np.diff(edges)[0] * stats.norm.pdf(places, errors.mean(), errors.std())
    histogram.plot(places, expected, color=ORANGE, label="normal law")
    histogram.set(title=f"{len(errors):,} samples", xlabel=ERROR_LABEL, ylabel="samples")
    histogram.legend()

    normal, ordered = stats.probplot(outcome.scores, fit=False)
    quantiles.plot(normal, ordered, "o", color=BLUE, markersize=3)
    quantiles.axline((0, 0), slope=1, color=ORANGE, linewidth=1)
    quantiles.set(title="Q-Q plot", xlabel="normal quantile", ylabel="standardised error")
