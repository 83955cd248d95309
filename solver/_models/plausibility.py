"""Warnings of readings, and of a site, that are far from what nature offers or the model says."""

from collections.abc import Iterator

import numpy as np

from solver._contract.findings import Findings
from solver._contract.problem import Problem
from solver._contract.quantities import Measure, measure_like, measures
from solver._contract.result import Notice
from solver._contract.settings import Groundwater, Heat, Model
from solver._contract.wording import about
from solver._models.nature import COLDEST_AIR, SITES, TEMPERATURE
from solver._models.properties import Form, Properties, shown
from solver._models.ranges import problem_at, ranges_of
from solver._models.working import working_units

# In ranges of the readings. A part on a heat spreader often lies several above its surroundings.
# Beyond nine, the pattern of the readings bears out under a tenth of the total, which is no more
# than the error of a usual coefficient.
_WIDEST_GAP = 9.0
# The range of fewer readings may be small by chance.
_FEWEST_READINGS = 6


def implausible_readings(problem: Problem) -> tuple[Notice, ...]:
    """For a problem whose model is sound. There are none under `equation`."""
    problem = _nearest_to_readings(problem)
    if (model := problem.settings.model) is None:
        return ()
    findings = Findings()
    units = working_units(problem.settings.units, model, findings)
    given = Properties(model, problem.sensors, units, findings, is_open=False)
    of_values = list(_of_values(problem, model, given)) or _of_rest(problem, model, given)
    messages = (*_of_site(problem, model, units.length), *of_values)
    return tuple(Notice("implausible_value", message) for message in messages)


def _nearest_to_readings(problem: Problem) -> Problem:
    """A level of rest that is a range is at fault only if even its nearest value is."""
    values = {}
    for each in ranges_of(problem):
        if each.name not in ("ambient", "initial", "outer_head", "background"):
            continue
        for reading in measures(problem.settings.units.measurement or ""):
            if own := measure_like(each.unit or "", reading.dimension):
                typical = reading.levels_in(own, float(np.nanmedian(problem.measurements)))
                values[each.name] = min(max(typical, each.low), each.high)
    return problem_at(problem, values)


def _of_site(problem: Problem, model: Model, length: Measure) -> Iterator[str]:
    width = float(np.hypot.reduce(np.ptp(problem.sensors, axis=0))) * length.size
    low, high = SITES[model.type]
    if width and not low <= width <= high:
        yield (
            f"The sensors span {shown(width, length)}, but hardly any site of this kind is "
            f"{'below' if width < low else 'above'} {shown(np.clip(width, low, high), length)}. "
            "Check units.length, and that the coordinates are not degrees."
        )


def _of_values(problem: Problem, model: Model, given: Properties) -> Iterator[str]:
    reading, high = given.units.reading, given.level.natural[1]
    values = problem.measurements * reading.size + reading.zero
    odd = np.abs(values) > high
    if isinstance(model, Heat):
        ambient = float(np.median(given.required("ambient")(given.probes)))
        # Above an ambient of 0 K the readings are rises, which noise may take below zero.
        if ambient >= TEMPERATURE.natural[0]:
            odd |= values < 0
            if not odd.any() and not 1 / 2 < (typical := np.nanmedian(values)) / ambient < 20:
                yield (
                    f"The readings lie about {shown(typical, reading)}, far from the ambient "
                    f"{shown(ambient, reading)}. If they are rises above it, give them in K with "
                    '"ambient": "0 K". Else check units.measurement.'
                )
            elif not odd.any() and ambient < COLDEST_AIR < np.nanmin(values):
                yield (
                    f"ambient: {ambient:.4g} K is colder than any air on Earth, but no reading is "
                    f"below {shown(np.nanmin(values), reading)}. It was used as given, and the "
                    f'total may rest on it. Check its unit: "{ambient:.4g} °C" may be meant.'
                )
    if odd.any():
        rows = problem.readings_named(np.flatnonzero(odd), 5)
        yield (
            f"The reading {shown(values[odd][0], reading)} is far outside what nature offers "
            f"({rows}). It was used as given. Check units.measurement, and write a missing "
            "reading as null or leave its cell empty."
        )


def _of_rest(problem: Problem, model: Model, given: Properties) -> Iterator[str]:
    """No fit can tell a wrong level of rest from a source that raises all readings alike."""
    present, reading = ~np.isnan(problem.measurements), given.units.reading
    if (name := _level_of_rest(problem, model)) is None:
        return
    level = given.one_of(name, Form(f"1 {reading.unit.label}", given.level))[0]
    rests = level(problem.sensors[present]) if level else 0.0
    rises = problem.measurements[present] - (rests - reading.zero) / reading.size
    if problem.censored is not None and problem.censored.any():
        if name == "background" and (rises[problem.censored[present]] < 0).all():
            yield (
                "background: every non-detect has its limit below it, so the water is cleaner "
                "there than it would be with no source, and the total may come out too low. Check "
                "background, its unit, and units.measurement."
            )
        # A non-detect may lie anywhere below its limit, so it shows no gap.
        return
    if present.sum() < _FEWEST_READINGS:
        return
    gap, spread = max(rises.min(), -rises.max()), float(np.ptp(rises))
    if gap > _WIDEST_GAP * spread and gap > 1e-9 * np.abs(rests).max() / reading.size:
        unit, side = reading.unit.label, "above" if rises[0] > 0 else "below"
        yield (
            f"{name}: every reading is at least {about(gap)} {unit} {side} it, while they differ "
            f"by only {about(spread)} {unit}. So about {gap / abs(rises.mean()):.0%} of the total "
            "comes from that gap, and the fit cannot tell a wrong level from a source that shifts "
            f"all readings alike. Check {name}, its unit or datum, and units.measurement."
        )


def _level_of_rest(problem: Problem, model: Model) -> str | None:
    """The property that says what would be read without the source, if one alone does."""
    settings = problem.settings
    if getattr(model, "initial", None) is not None:
        return "initial"
    if any(
        entry.type == "unknown" or (entry.type != "neumann" and entry.value is not None)
        for entry in settings.boundary
    ):
        return None
    if isinstance(model, Groundwater):
        return None if model.outer_head is None else "outer_head"
    if not isinstance(model, Heat):
        return "background"
    # Steady warmth that never fades is known by its differences alone.
    is_free = settings.domain is None and problem.sensors.shape[1] < 3 and not model.transient
    return None if is_free and model.transfer_coefficient is None else "ambient"
