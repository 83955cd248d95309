"""Headwater from Python: NumPy arrays in, a typed result out."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from solver._contract.limits import Limits
from solver._contract.parsing.arrays import read_numbers
from solver._contract.problem import Problem
from solver._contract.result import Iteration, Result
from solver._inversion import solve
from solver._layout import Layout
from solver._validation import readings, validate


class Options(TypedDict, total=False):
    """The fields of the JSON request, under the same names and with the same defaults."""

    times: ArrayLike | None
    relative_noise: ArrayLike | None
    domain: Mapping[str, Any] | None
    equation: Mapping[str, Any]
    boundary: Sequence[Mapping[str, Any]]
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
    **options: Unpack[Options],
) -> Result:
    """Find f in  u_t + v·∇u − ∇·(a∇u) + c u = f(x) g(t)  from noisy readings of u.

    `sensors` is (n, d), or (n,) in 1D. NaN in `measurements` means missing. `on_iteration` is
    called with each step of the search for λ. Bad input raises `InputError`; a doubtful answer
    says so in `Result.warnings`.

    >>> x = np.linspace(0, 1, 2000)
    >>> noise = np.random.default_rng(0).normal(0, 1e-3, x.shape)
    >>> result = reconstruct(x, np.sin(np.pi * x) / np.pi**2 + noise, equation={"type": "steady"})
    >>> round(result.source_total, 1), round(result.noise_level, 4)
    (0.6, 0.001)
    """
    problem = validate({**options, "sensors": sensors, "measurements": measurements})
    return solve(problem, on_iteration=on_iteration)


class Prepared:
    """Fixed sensors and settings, made by `prepare`. Use it from one thread at a time."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._layout = Layout(problem, Limits())

    def reconstruct(
        self, measurements: ArrayLike, *, on_iteration: Callable[[Iteration], None] | None = None
    ) -> Result:
        """What `reconstruct` gives, without building meshes and matrices again."""
        problem = replace(self._problem, measurements=read_numbers(measurements, "/measurements"))
        readings.check_lengths(problem)
        readings.check_measurements(problem)
        if (np.isnan(problem.measurements) == self._layout.network.present).any():
            self._layout = Layout(problem, Limits())
        return solve(problem, on_iteration=on_iteration, layout=self._layout)


def prepare(sensors: ArrayLike, **options: Unpack[Options]) -> Prepared:
    """Set a problem up once, for many sets of readings from the same sensors.

    >>> x = np.linspace(0, 1, 200)
    >>> line = prepare(x, regularization={"rule": "fixed", "lambda": 1e-6})
    >>> [round(line.reconstruct(k * x * (1 - x) / 2).source[100].item(), 1) for k in (1, 2)]
    [1.0, 2.0]
    """
    count = len(sensors) if isinstance(sensors, Sequence) else (*np.shape(sensors), 0)[0]
    problem = validate({**options, "sensors": sensors, "measurements": np.zeros(count)})
    # The caller's arrays may change while this object lives.
    arrays = {name: getattr(problem, name) for name in ("sensors", "times", "relative_noise")}
    copies = {name: array.copy() for name, array in arrays.items() if array is not None}
    return Prepared(replace(problem, **copies))
