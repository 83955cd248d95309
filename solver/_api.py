"""Headwater from Python: NumPy arrays in, a typed result out."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from solver._contract.display import with_figure
from solver._contract.errors import SolverError
from solver._contract.limits import Limits
from solver._contract.parsing.arrays import read_numbers
from solver._contract.parsing.marks import read_censored
from solver._contract.problem import Problem
from solver._contract.result import Iteration, Result
from solver._contract.summary import sentence
from solver._cores import sharing_cores
from solver._estimate.inversion import infer
from solver._estimate.setup import Setup
from solver._estimate.stopwatch import Stopwatch
from solver._likelihoods import Likelihood
from solver._models import drawdown_as_heads
from solver._priors import Prior
from solver._products import report
from solver._validation import readings, validate

_LAYOUT, _READINGS = ("sensors", "times", "relative_noise"), ("measurements", "censored")


class Options(TypedDict, total=False):
    """The fields of the JSON request, under the same names and with the same defaults."""

    times: ArrayLike | None
    relative_noise: ArrayLike | None
    censored: ArrayLike | None
    names: Sequence[str] | None
    domain: Mapping[str, Any] | None
    model: Mapping[str, Any] | None
    release: str
    equation: Mapping[str, Any]
    boundary: Sequence[Mapping[str, Any]]
    zones: Sequence[Mapping[str, Any]]
    search_area: ArrayLike | Mapping[str, Any] | None
    forecast: Mapping[str, Any] | None
    next_sensors: Mapping[str, Any] | None
    noise: Mapping[str, bool]
    regularization: Mapping[str, Any]
    discretization: Mapping[str, Any]
    grid: Mapping[str, Any]
    uncertainty: bool
    units: Mapping[str, str]
    crs: str | None
    label: str | None


def reconstruct(
    sensors: ArrayLike,
    measurements: ArrayLike,
    *,
    on_iteration: Callable[[Iteration], None] | None = None,
    read_from: Callable[[Mapping[str, Any]], Problem] | None = None,
    **options: Unpack[Options],
) -> Result:
    """Find f in  u_t + v·∇u − ∇·(a∇u) + c u = f(x) g(t)  from noisy readings of u.

    `sensors` is (n, d), or (n,) in 1D. NaN in `measurements` means missing. `on_iteration` is
    called with each step of the search for λ. Bad input raises `InputError`; a doubtful answer
    says so in `Result.warnings`. `read_from` comes from `headwater.read`, and brings in the file's
    units, rows and warnings.

    >>> x = np.linspace(0, 1, 2000)
    >>> noise = np.random.default_rng(0).normal(0, 1e-3, x.shape)
    >>> result = reconstruct(x, np.sin(np.pi * x) / np.pi**2 + noise, equation={"type": "steady"})
    >>> round(result.source_total, 1), round(result.noise_level, 4)
    (0.6, 0.001)
    """
    problem = (read_from or validate)({**options, "sensors": sensors, "measurements": measurements})
    result = solve(problem, on_iteration=on_iteration)
    return _presented(_with_copies(problem, *_LAYOUT, *_READINGS), result)


class Prepared:
    """Fixed sensors and settings, made by `prepare`. Use it from one thread at a time."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._setup = Setup(problem, Limits(), keep_all=True)

    def reconstruct(
        self,
        measurements: ArrayLike,
        *,
        censored: ArrayLike | None = None,
        on_iteration: Callable[[Iteration], None] | None = None,
    ) -> Result:
        """What `reconstruct` gives, without building meshes and matrices again.

        `censored`, if given, takes the place of the one that `prepare` had.
        """
        problem = replace(self._problem, measurements=read_numbers(measurements, "/measurements"))
        if censored is not None:
            problem = replace(problem, censored=read_censored(censored))
        readings.check_lengths(problem)
        readings.check_measurements(problem)
        problem = replace(problem, notices=problem.notices + drawdown_as_heads(problem))
        result = solve(problem, on_iteration=on_iteration, setup=self._setup)
        return _presented(_with_copies(problem, *_READINGS), result)


def prepare(sensors: ArrayLike, **options: Unpack[Options]) -> Prepared:
    """Set a problem up once, for many sets of readings from the same sensors.

    >>> x = np.linspace(0, 1, 200)
    >>> line = prepare(x, regularization={"rule": "fixed", "lambda": 1e-6})
    >>> [round(line.reconstruct(k * x * (1 - x) / 2).source[100].item(), 1) for k in (1, 2)]
    [1.0, 2.0]
    """
    count = len(sensors) if isinstance(sensors, Sequence) else (*np.shape(sensors), 0)[0]
    problem = validate({**options, "sensors": sensors, "measurements": np.ones(count)})
    return Prepared(_with_copies(problem, *_LAYOUT))


def _with_copies(problem: Problem, *names: str) -> Problem:
    """The caller's arrays may change while a `Prepared` or a result lives."""
    arrays = {name: getattr(problem, name) for name in names}
    copies = {name: array.copy() for name, array in arrays.items() if array is not None}
    return replace(problem, **copies)


def _presented(problem: Problem, result: Result) -> Result:
    """A job's result is stored without these, since each download is made from its problem."""
    return with_figure(replace(result, summary=sentence(problem, result)), problem)


@sharing_cores()
def solve(
    problem: Problem,
    *,
    limits: Limits = Limits(),  # noqa: B008  (it is frozen)
    on_iteration: Callable[[Iteration], None] | None = None,
    setup: Setup | None = None,
    prior: Prior | None = None,
    likelihood: Likelihood | None = None,
) -> Result:
    """The result of a validated problem. `setup`, if given, has the same sensors and settings.

    Raises `InputError` for what shows only on a fine mesh, and `SolverError` for a breakdown.
    """
    stopwatch = Stopwatch()
    # Bands can take a second pass over the same meshes.
    setup = setup or Setup(problem, limits, keep_all=problem.settings.uncertainty)
    try:
        inversion = infer(
            problem,
            setup,
            prior=prior,
            likelihood=likelihood,
            on_iteration=on_iteration,
            stopwatch=stopwatch,
        )
        return report(inversion, stopwatch)
    except np.linalg.LinAlgError as error:
        raise SolverError(
            "The linear algebra broke down. Check the sizes of the coefficients and of λ."
        ) from error
