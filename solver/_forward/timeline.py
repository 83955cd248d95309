"""How the state at the reading times follows from a load."""

from dataclasses import dataclass

import numpy as np

from solver._contract.arrays import Floats
from solver._fields.functions import Profile
from solver._forward.evolution import Evolution
from solver._forward.expansion import (
    TOLERANCE,
    Expansion,
    Functions,
    Spectrum,
    fit_expansion,
    laguerre_expansion,
    shortest_expansion,
    steady_expansion,
)
from solver._forward.stepping import Stepping
from solver._forward.system import System

_MOST_TIMES = 1500
_FIRST_TERMS = 256
_ACCEPTABLE_ERROR = 1e-4
_TRANSFORMS_A_SOLVE = 4
# The answer to a step is smooth in the logarithm of time, so these few times choose the shift.
_WATCHED_TIMES = 10
# Under a flow, bounds on the eigenvalues have this much to spare.
_SLACK = 1.2
# A fit that needs more terms than this beyond its model's deserves a shift of its own.
_FURTHER_TERMS = 4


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

    def shapes_at(self, times: Floats) -> Floats:
        """A row for each time, linear between the tabulated ones."""
        return between_rows(self.shapes, self.times, times)


def between_rows(table: Floats, tabulated: Floats, times: Floats) -> Floats:
    position = np.interp(times, tabulated, np.arange(len(tabulated)))
    before = position.astype(np.intp)
    rows, shares = table.take(before, axis=0), position - before
    if shares.any():
        rows += shares[:, None] * np.diff(table, axis=0, append=table[-1:]).take(before, axis=0)
    return rows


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
    `like` is of nearly the same equation, on any mesh. Its shift and its bounds on the eigenvalues
    are taken over where they serve.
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

    def beside(steps: Stepping) -> Functions:
        if shaped is None:
            return steps
        return lambda rates: np.vstack([shaped(rates) / strength, steps(rates)])

    functions, evolution = beside(unit), None
    if like and (known := like.evolution.expansion).spectrum and _holds(known, system):
        # With no fewer terms, finite differences between the two stay smooth.
        fewest = known.terms if len(times) == len(like.times) else 1
        most = known.terms + _FURTHER_TERMS
        expansion = fit_expansion(functions, known.spectrum, known.shift, most, fewest)
        if expansion.error < min(2 * max(known.error, TOLERANCE), _ACCEPTABLE_ERROR):
            evolution = Evolution(system, expansion, like.evolution)
    if not (evolution or terms or (like and like.cut_at)):
        few = len(wanted) <= 2 * _WATCHED_TIMES
        watched = functions if few else beside(Stepping(None, step, _spread(wanted)))
        evolution = _fitted(system, functions, watched, step, wanted)
    if evolution is None:
        series = laguerre_expansion(functions, step, final, terms or _FIRST_TERMS)
        evolution = Evolution(system, series)

    expansion, count = evolution.expansion, len(wanted)
    source, constant = expansion.coefficients[:count], expansion.coefficients[-count:]
    shapes = _shapes(np.hstack(list(expansion.components.reshape(-1, count, expansion.terms)))[:-1])
    projection = shapes.T / len(times)
    return Timeline(
        evolution=evolution,
        times=times,
        shapes=shapes,
        source=Response(shapes=strength * projection @ source[:-1], final=strength * source[-1]),
        constant=Response(shapes=projection @ constant[:-1], final=constant[-1]),
        step=step,
    )


def _holds(expansion: Expansion, system: System) -> bool:
    """Whether an expansion that has been checked on one mesh holds on this system's."""
    spectrum, shift = expansion.spectrum, expansion.shift
    if spectrum is None or bool(spectrum.drift) != bool(system.drift):
        return False
    if not system.drift:
        near, far = 1 / (spectrum.slowest + shift), 1 / (spectrum.fastest + shift)
        # So far beyond its interval, Chebyshev's polynomial is still under 4, and what had died
        # away at the slowest rate still has.
        spare = (near - far) / max(expansion.terms**2, 100)
        slow = (system.slowest_rate + shift) * (near + spare) >= 1
        return slow and (system.fastest_rate + shift) * (far - spare) <= 1
    finer = system.fastest_rate / spectrum.fastest
    if finer <= _SLACK:
        return finer >= 1 / _SLACK
    # A finer mesh is upwinded less, and its eigenvalues near the equation's own parabola. But it
    # can find a barrier that keeps the flow from flushing.
    return system.drift <= _SLACK * spectrum.drift and spectrum.slowest <= system.slowest_rate


def _fitted(
    system: System, functions: Functions, watched: Functions, step: float, times: Floats
) -> Evolution | None:
    """An expansion of `functions`, or None if no short one is accurate. `watched` are a few."""
    # The polynomial is shortest when 1/s lies midway, in logarithms, between the time scales.
    latest = times.max()
    earliest = min(latest, max(times[times > 0].min(), step, 1 / system.fastest_rate))
    pole = 8 / np.sqrt(earliest * latest)

    def expanded(spectrum: Spectrum, shift: float, worth: int) -> Expansion:
        """A term with a shift costs as much as `worth` terms without."""
        best = shortest_expansion(watched, spectrum, shift)
        if best.shift and spectrum.slowest > 0 and worth:
            other = fit_expansion(watched, spectrum, 0, worth * best.terms)
            best = other if other.error <= max(best.error, TOLERANCE) else best
        if watched is functions or best.error > _ACCEPTABLE_ERROR:
            return best
        return fit_expansion(functions, spectrum, best.shift, fewest=best.terms)

    if not system.drift:
        spectrum = Spectrum(slowest=system.slowest_rate, fastest=system.fastest_rate, drift=0)
        # Without a shift there are more terms, but each may be a fast transform.
        worth = _TRANSFORMS_A_SOLVE if system.slowest_rate and system.transform else 0
        expansion = expanded(spectrum, max(0, pole - system.slowest_rate), worth)
        return Evolution(system, expansion) if expansion.error < _ACCEPTABLE_ERROR else None

    slowest = max(system.slowest_rate, system.flushing_rate(latest)) - 0.5 / latest
    # Upwinding damps more than the diffusivity does, so a narrow range is tried first.
    narrow = min(system.drift, 8 * system.crossing_rate)
    for drift in (narrow, 6 * narrow):
        spectrum = Spectrum(slowest=slowest, fastest=system.fastest_rate, drift=drift)
        expansion = expanded(spectrum, max(pole, 4 * np.sqrt(drift / latest)), 1)
        if expansion.error > _ACCEPTABLE_ERROR:
            break
        evolution = Evolution(system, expansion)
        if expansion.error * evolution.growth(len(system.free)) < _ACCEPTABLE_ERROR:
            return evolution
    return None


def _spread(times: Floats) -> Floats:
    return np.geomspace(times[times > 0].min(), times.max(), _WATCHED_TIMES)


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
