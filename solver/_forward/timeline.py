"""How the state at the reading times follows from a load."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solver._contract.arrays import Floats
from solver._fields.functions import Profile
from solver._forward.evolution import Evolution
from solver._forward.expansion import (
    TOLERANCE,
    Spectrum,
    fit_expansion,
    laguerre_expansion,
    steady_expansion,
)
from solver._forward.stepping import Rates, Stepping
from solver._forward.system import System

_MOST_TIMES = 1500
_FIRST_TERMS = 256
_ACCEPTABLE_ERROR = 1e-4
_TRANSFORMS_A_SOLVE = 4


@dataclass(frozen=True, kw_only=True, eq=False)
class Response:
    """Coefficients of the expansion's terms: a row for each shape in time, and the final time's."""

    shapes: Floats
    final: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Timeline:
    """Every history at a point is a sum of a few `shapes`, tabulated at `times`.

    The first shape is constant. `source` answers a load that follows g(t), and `constant` a load
    that is switched on at t = 0.
    """

    evolution: Evolution
    times: Floats
    shapes: Floats
    source: Response
    constant: Response
    step: float | None

    @property
    def cut_at(self) -> int | None:
        """The number of terms, if they are a series that was cut off with no bound on its error."""
        expansion = self.evolution.expansion
        return expansion.terms if np.isinf(expansion.error) else None


def steady_timeline(system: System) -> Timeline:
    response = Response(shapes=np.ones((1, 1)), final=np.ones(1))
    return Timeline(
        evolution=Evolution(system, steady_expansion()),
        times=np.zeros(1),
        shapes=np.ones((1, 1)),
        source=response,
        constant=response,
        step=None,
    )


def transient_timeline(
    system: System,
    reading_times: Floats | None,
    step: float,
    terms: int | None = None,
    like: Timeline | None = None,
) -> Timeline:
    """Backward Euler with `step`, which must divide the final time.

    Given `terms`, it is Laguerre's series of that length. So it is where no short fit is accurate.
    `like` is of an equation so nearly the same that its bounds on the eigenvalues hold.
    """
    final = system.equation.final_time
    assert final is not None
    pulse = system.equation.time_profile
    times = np.array([final]) if reading_times is None else _table_times(reading_times, pulse)
    wanted = np.append(times, final)
    unit, shaped = Stepping(None, step, wanted), None
    strength = pulse.constant
    if strength is None:
        shaped = Stepping(pulse, step, wanted)
        # Not max |g|: what is left of an old pulse must keep its own digits.
        rates = system.slowest_rate + np.geomspace(0.1 / final, 10 * system.fastest_rate, 40)
        strength = float(np.abs(shaped(rates) * (rates + 1 / final)).max()) or 1.0

    def functions(rates: Rates) -> Rates:
        return unit(rates) if shaped is None else np.vstack([shaped(rates) / strength, unit(rates)])

    evolution = None
    if like and (known := like.evolution.expansion).spectrum:
        expansion = fit_expansion(functions, known.spectrum, known.shift)
        evolution = Evolution(system, expansion) if expansion.error < _ACCEPTABLE_ERROR else None
    if not (evolution or terms or (like and like.cut_at)):
        evolution = _fitted(system, functions, step, wanted)
    if evolution is None:
        series = laguerre_expansion(functions, step, final, terms or _FIRST_TERMS)
        evolution = Evolution(system, series)

    coefficients = evolution.expansion.coefficients
    source, constant = coefficients[: len(wanted)], coefficients[-len(wanted) :]
    shapes = _shapes(np.hstack([source[:-1], constant[:-1]]))
    projection = shapes.T / len(times)
    return Timeline(
        evolution=evolution,
        times=times,
        shapes=shapes,
        source=Response(shapes=strength * projection @ source[:-1], final=strength * source[-1]),
        constant=Response(shapes=projection @ constant[:-1], final=constant[-1]),
        step=step,
    )


def _fitted(
    system: System, functions: Callable[[Rates], Rates], step: float, times: Floats
) -> Evolution | None:
    """An expansion of `functions`, or None if no short one is accurate."""
    # The polynomial is shortest when 1/s lies midway, in logarithms, between the time scales.
    latest = times.max()
    earliest = min(latest, max(times[times > 0].min(), step, 1 / system.fastest_rate))
    pole = 8 / np.sqrt(earliest * latest)
    if not system.drift:
        spectrum = Spectrum(slowest=system.slowest_rate, fastest=system.fastest_rate, drift=0)
        expansion = fit_expansion(functions, spectrum, max(0, pole - system.slowest_rate))
        if expansion.shift and system.slowest_rate and system.transform:
            # Without a shift there are more terms, but each is a fast transform.
            longer = fit_expansion(functions, spectrum, 0, _TRANSFORMS_A_SOLVE * expansion.terms)
            expansion = longer if longer.error <= TOLERANCE else expansion
        return Evolution(system, expansion) if expansion.error < _ACCEPTABLE_ERROR else None

    slowest = max(system.slowest_rate, system.flushing_rate(latest)) - 0.5 / latest
    # Upwinding damps more than the diffusivity does, so a narrow range is tried first.
    narrow = min(system.drift, 8 * system.crossing_rate)
    for drift in (narrow, 6 * narrow):
        spectrum = Spectrum(slowest=slowest, fastest=system.fastest_rate, drift=drift)
        shift = max(pole, 4 * np.sqrt(drift / latest))
        expansion = fit_expansion(functions, spectrum, shift)
        if slowest > 0:
            other = fit_expansion(functions, spectrum, 0, expansion.terms)
            expansion = other if other.error <= max(expansion.error, TOLERANCE) else expansion
        if expansion.error > _ACCEPTABLE_ERROR:
            break
        evolution = Evolution(system, expansion)
        if expansion.error * evolution.growth(len(system.free)) < _ACCEPTABLE_ERROR:
            return evolution
    return None


def _table_times(reading_times: Floats, pulse: Profile) -> Floats:
    """The distinct times; of very many, enough to interpolate the others."""
    times = np.unique(reading_times)
    if len(times) <= _MOST_TIMES:
        return times
    first, last, share = times[times > 0][0], times[-1], _MOST_TIMES // 3
    parts = [
        times[np.linspace(0, len(times) - 1, share).astype(int)],
        np.linspace(first, last, 2 * share),
        np.geomspace(first, last, share),
        np.clip(pulse.knots[:: len(pulse.knots) // share + 1], first, last),
    ]
    return np.unique(np.concatenate(parts))


def _shapes(table: Floats) -> Floats:
    """The constant, then the fewest orthogonal columns of mean square 1 that span `table`."""
    vectors, values, _ = np.linalg.svd(table - table.mean(axis=0), full_matrices=False)
    varying = vectors[:, values > TOLERANCE * np.linalg.norm(table)]
    return np.hstack([np.ones((len(table), 1)), varying * np.sqrt(len(table))])
