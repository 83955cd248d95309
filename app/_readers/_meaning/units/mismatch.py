"""Under `equation`: signs that the coefficients were not made for the table."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from app._readers._cells.names import is_change
from app._readers._meaning.columns.model import unit_of
from app._readers._meaning.places.site import Site
from app._readers._meaning.units.unit_column import COLDEST_KELVIN
from app._readers._options import FileOptions
from app._readers._table.table import Column, Table
from solver._contract.problem import Problem
from solver._contract.quantities import kind_of
from solver._contract.result import Notice
from solver._contract.settings import Box, Settings
from solver._contract.units import meanings

# Degrees Celsius that never come this near zero have a room or the ground beneath them.
_COOL_ROOM = 15
# A survey may repeat a few wells as a check.
_SHARE_READ_ONCE = 0.9


def warn_of_mismatches(
    table: Table,
    chosen: dict[str, Column],
    problem: Problem,
    equation: Any,
    options: FileOptions,
    site: Site,
) -> Iterator[Notice]:
    """`equation` is as the user wrote it, if at all."""
    if equation is not None:
        yield from _of_lengths(table, chosen, problem.settings, projected=bool(site.degrees))
    yield from _of_temperatures(table, chosen["value"], problem)
    # An equation that names no type is transient only by default.
    by_default = equation is not None and equation.get("type") is None
    is_meant = options.time_origin is not None and not by_default
    if problem.times is not None and chosen["time"].kind == "date" and not is_meant:
        yield from _of_survey(chosen["time"], problem)


def _of_lengths(
    table: Table, chosen: dict[str, Column], settings: Settings, *, projected: bool
) -> Iterator[Notice]:
    """`equation` converts nothing, and handbooks give coefficients in metres."""
    units = settings.units
    axes = [chosen[axis] for axis in "xyz"[2 * projected :] if axis in chosen]
    lengths = {c: unit for c in axes if _metres(unit := unit_of(c, "length", table))}
    mend = 'To have units converted, give a "model" in place of the "equation".'
    expected = units.length if _metres(units.length) else "m"
    for column, unit in lengths.items():
        if (ratio := _ratio(unit, expected)) != 1:
            message = (
                f"The places in {column.title} are in {unit}, and nothing is converted. If the "
                f"coefficients are in {expected}, each length in the answer is off by a factor of "
                f"{ratio:.4g}, and each area by {ratio**2:.4g}. {mend} If they are in {unit} "
                'already, say so in "units.length".'
            )
            yield Notice("units_unconverted", message)
            return
    length = next(iter(lengths.values()), units.length)
    unit = unit_of(chosen["value"], "length", table)
    acknowledged = _metres(units.measurement) and _ratio(unit, units.measurement) == 1
    if (ratio := _ratio(unit, length or units.measurement)) != 1 and not acknowledged:
        other = f"the places are in {length}" if length else f'"units" has {units.measurement}'
        message = (
            f"The readings in {chosen['value'].title} are in {unit}, but {other}, and nothing is "
            f"converted: a rate of recharge or pumping is off by a factor of {ratio:.4g}. {mend} "
            'If you have allowed for that, say so in "units.measurement".'
        )
        yield Notice("units_unconverted", message)


def _of_temperatures(table: Table, column: Column, problem: Problem) -> Iterator[Notice]:
    unit = unit_of(column, "temperature", table)
    if unit is None or kind_of(unit) != "temperature" or is_change(column.name or ""):
        return
    values = problem.measurements
    nearest, spread = np.nanmin(np.abs(values)), np.nanmax(values) - np.nanmin(values)
    # A rise above the surroundings fades towards zero away from its source.
    is_kelvin = str(meanings(unit)[0]).endswith("K")
    absolute = nearest > (COLDEST_KELVIN if is_kelvin else min(_COOL_ROOM, spread / 2))
    if absolute and (cause := _pull_to_zero(problem.settings, problem.sensors.shape[1])):
        message = (
            f"The readings in {column.title} come no nearer to zero than {nearest:.4g} {unit}, "
            f"but {cause}. So the temperature of the surroundings counts as heating, and the "
            'source can be many times too large. Subtract it, or give a "model" of the type "heat" '
            'with its "ambient" in place of the "equation".'
        )
        yield Notice("ambient_not_subtracted", message)


def _of_survey(column: Column, problem: Problem) -> Iterator[Notice]:
    """For a column of dates that has made the problem a series in time."""
    count = len(problem.sensors)
    # The first rows of a logger's long file show whether it returns to its places.
    first = problem.sensors[:100_000]
    if len(np.unique(first, axis=0)) >= _SHARE_READ_ONCE * len(first):
        message = (
            f"The {count:,} readings visit each place about once, as a survey does, but the dates "
            f"in {column.title} made the problem transient, with a source that begins at "
            "time 0. If the site is steady, the source is wrong by a large factor: set "
            '{"equation": {"type": "steady"}}, or give a "model", for which such dates are labels.'
        )
        yield Notice("survey_taken_as_transient", message)


def _metres(label: str | None) -> float | None:
    return next((unit.metres for unit in meanings(label or "") if unit.metres), None)


def _ratio(first: str | None, second: str | None) -> float:
    """The larger unit in the smaller, or 1 unless they are two different lengths."""
    sizes = [size for size in map(_metres, (first, second)) if size]
    differ = len(sizes) == 2 and not math.isclose(*sizes, rel_tol=1e-5)
    return max(sizes) / min(sizes) if differ else 1


def _pull_to_zero(settings: Settings, dimension: int) -> str | None:
    equation, entries = settings.equation, settings.boundary
    if equation.decay != 0:
        return "the decay pulls u towards 0"
    if settings.transient and equation.initial == 0:
        return "u starts at 0"
    whole = [index for index, entry in enumerate(entries) if entry.on is None]
    entries = entries[max(whole, default=0) :]
    parts = {entry.on for entry in entries}
    sides = {axis + end for axis in "xyz"[:dimension] for end in ("min", "max")}
    is_box = settings.domain is None or isinstance(settings.domain, Box)
    zero = any(entry.type in ("dirichlet", "robin") and entry.value == 0 for entry in entries)
    return "the edge is held at 0" if zero or not parts or (is_box and parts < sides) else None
