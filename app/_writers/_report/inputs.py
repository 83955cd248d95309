"""What went in: the file, the readings, the properties and the site, in the field's words."""

import numpy as np
from pydantic import BaseModel

from app._outline import is_open
from app._writers._captions import rounded
from app._writers._json import units_of
from app._writers._report.parts import MOST_ROWS, Table, headed
from app._writers._terms import property_name
from app._writers._wells import Wells, line_of_readings, misses
from solver._contract.arrays import AXES
from solver._contract.problem import Problem
from solver._contract.result import Result
from solver._contract.settings import (
    Between,
    Boundary,
    Box,
    FormulaWithUnit,
    Polygon,
    Samples,
    TimeSamples,
)
from solver._contract.summary.digits import power_of, to_digits, with_unit
from solver._contract.summary.places import length_unit
from solver._contract.wording import box, clip, counted, place

_SUBJECTS = {
    "plume": "The source of a plume",
    "groundwater": "Recharge and pumping",
    "heat": "Sources of heat",
    None: "The recovered source",
}
_FILES = {
    "file": "File",
    "sheet": "Sheet",
    "wells_file": "File of wells",
    "domain_file": "File of the domain",
}
_ROLES = {"value": "reading", "name": "name of the sensor", "limit": "detection limit"}
_CONDITIONS = {
    "dirichlet": "a fixed value",
    "neumann": "a fixed flux",
    "robin": "exchange with a value outside",
    "unknown": "a value that is estimated",
}
_MOST_BOUNDARIES, _MOST_LETTERS = 12, 300


def subject(problem: Problem) -> str:
    model = problem.settings.model
    return _SUBJECTS[model.type if model else None]


def scope(problem: Problem, result: Result, wells: Wells) -> str:
    lead = f"{subject(problem)}, from" if (problem.settings.label or "").strip() else "From"
    count = counted(result.sensor_count, "reading", "readings")
    return f"{lead} {count} at {counted(len(wells), 'place', 'places')}{_period(problem, ', ')}"


def readings(problem: Problem, result: Result, wells: Wells) -> Table:
    account, values = problem.input or {}, problem.measurements
    columns = (
        f"{_ROLES.get(role, role.replace('_', ' '))}: "
        + (f"“{clip(column['name'], 60)}”" if column.get("name") else f"column {column['number']}")
        for role, column in (account.get("columns") or {}).items()
    )
    censored = np.zeros(len(values), bool) if problem.censored is None else problem.censored
    detected, limits = (values[np.isfinite(values) & kind] for kind in (~censored, censored))
    unit = units_of(problem).get("measurement", "")
    counts = {
        "Below the detection limit": len(limits),
        "Missing": np.isnan(values).sum(),
        "Suspect": result.suspect.sum(),
    }
    return _facts(
        {
            **{name: clip(account.get(key) or "", _MOST_LETTERS) for key, name in _FILES.items()},
            "Columns": "; ".join(columns),
            "Readings used": f"{result.sensor_count:,}",
            "Places": f"{len(wells):,}",
            "Period": _period(problem),
            "Values": with_unit(_span(detected), unit) if len(detected) else "",
            **{name: f"{count:,}" * bool(count) for name, count in counts.items()},
            "Detection limits": with_unit(_span(limits), unit) if len(limits) else "",
        }
    )


def properties(problem: Problem) -> Table:
    settings = problem.settings
    physics = settings.model or settings.equation
    given = {name: value for name, value in physics if value is not None and name != "type"}
    idle = physics.idle_keys() | ({"release"} if not settings.transient else set())
    # The aquifer or the part comes before the source.
    names = sorted(given, key=lambda name: name in ("start", "stop", "release"))
    facts = {
        property_name(problem, name): _described(given[name]) for name in names if name not in idle
    }
    return _facts({"State": "changes in time" if settings.transient else "steady", **facts})


def site(problem: Problem) -> Table:
    settings, unit = problem.settings, length_unit(problem)
    edges = [_condition(entry) for entry in settings.boundary[:_MOST_BOUNDARIES]]
    if more := len(settings.boundary[_MOST_BOUNDARIES:]):
        edges.append(f"and {more} more")
    if settings.model is None:
        edges.append("elsewhere zero" if edges else "zero")
    searched = ""
    if area := settings.search_area:
        searched = f"an outline of {len(area.outline or ()):,} vertices"
        searched = with_unit(box(np.array(area.bounds)), unit) if area.bounds else searched
    return _facts(
        {
            "Domain": _domain(problem),
            "Boundary": "; ".join(edges),
            "Search area": searched,
            "Coordinate system": clip(settings.crs or "", _MOST_LETTERS),
        }
    )


def each_well(problem: Problem, result: Result, wells: Wells) -> Table | None:
    """Only where they have names, and are few."""
    if not problem.names or len(wells) > MOST_ROWS:
        return None
    rows, gaps, digits = [], misses(problem, result), _digits(problem.measurements)
    for well in wells.by_name(np.arange(len(wells))):
        own = wells.readings(well)
        values = problem.measurements[own]
        below = np.zeros(len(own), bool) if problem.censored is None else problem.censored[own]
        ends = [
            "< " * int(below[at]) + rounded(values[at], digits)
            for at in (values.argmin(), values.argmax())
        ]
        misfit = to_digits(float(np.sqrt(np.mean(gaps[own] ** 2))), 2)
        rows.append(
            [clip(wells.name(well)), place(wells.position(well)), f"{len(own):,}", *ends, misfit]
        )
    unit = units_of(problem).get("measurement")
    headings = ["Sensor", headed("Place", length_unit(problem)), "Readings"]
    headings += [headed(name, unit) for name in ("Lowest", "Highest", "Misfit")]
    return Table(headings, rows, range(2, 6), "The misfit is a root mean square.")


def _facts(facts: dict[str, str]) -> Table:
    return Table((), [(name, text) for name, text in facts.items() if text])


def _period(problem: Problem, before: str = "") -> str:
    if (line := line_of_readings(problem)) is None:
        return ""
    first, last = float(np.nanmin(line.numbers)), float(np.nanmax(line.numbers))
    ends = dict.fromkeys(line.text(end, (last - first) or 86400) for end in (first, last))
    return before + "t = " * (line.origin is None) + with_unit(" to ".join(ends), line.unit)


def _span(values: np.ndarray) -> str:
    ends = (rounded(end, _digits(values)) for end in (values.min(), values.max()))
    return " to ".join(dict.fromkeys(ends))


def _digits(values: np.ndarray) -> int:
    """More for levels that lie far above their datum, beside their spread."""
    size, spread = np.nanmax(np.abs(values)), np.nanmax(values) - np.nanmin(values)
    return int(np.clip(power_of(size) - power_of(spread or size) + 4, 6, 12))


def _described(value: object) -> str:
    if isinstance(value, Between):
        return "estimated, between {} and {}".format(*map(_described, value.between))
    if isinstance(value, Samples | TimeSamples):
        span = with_unit(_span(np.array(value.values)), getattr(value, "unit", None) or "")
        return f"{counted(len(value.values), 'sample', 'samples')}, {span}"
    if isinstance(value, FormulaWithUnit):
        return headed(_described(value.formula), value.unit)
    if isinstance(value, BaseModel):
        return "; ".join(f"{key}: {_described(part)}" for key, part in value if part is not None)
    if isinstance(value, tuple):
        return "; ".join(
            f"{axis}: {_described(part)}" for axis, part in zip(AXES, value, strict=False)
        )
    return f"{value:.9g}" if isinstance(value, float) else clip(value, _MOST_LETTERS)


def _domain(problem: Problem) -> str:
    domain = problem.settings.domain
    if domain is None:
        return "open on all sides" if is_open(problem.settings) else "0 to 1 along each axis"
    if isinstance(domain, Box):
        return with_unit(box(np.array(domain.bounds)), length_unit(problem))
    if isinstance(domain, Polygon):
        holes = f", with {counted(len(domain.holes), 'hole', 'holes')}" * bool(domain.holes)
        return f"an outline of {len(domain.outline):,} vertices{holes}"
    return f"a mesh of {len(domain.cells):,} cells"


def _condition(entry: Boundary) -> str:
    values = [
        f"{name} {_described(value)}".strip()
        for name, value in (("", entry.value), ("coefficient", entry.coefficient))
        if value is not None
    ]
    where = f"on {clip(entry.on, 60)}" if entry.on else "all round"
    return f"{where}, {_CONDITIONS[entry.type]}" + f" ({', '.join(values)})" * bool(values)
