"""What was found, as tables and sentences."""

import numpy as np

from app._outline import is_open
from app._writers._captions import seen_lines, total_unit
from app._writers._doubt import UNSEEN_BELOW
from app._writers._estimates import UNINFORMED, noise_lines, offset_lines, release_lines
from app._writers._json import units_of
from app._writers._moments import line_of_estimate
from app._writers._outlook import (
    LIKELY,
    POSSIBLE,
    Outlook,
    bearings_of,
    chance_text,
    fineness,
    place_text,
    target_text,
)
from app._writers._report.parts import MOST_ROWS, Cell, Table, capital, headed
from app._writers._site import close_up, in_degrees
from app._writers._terms import property_name
from app._writers._wells import misses
from solver._contract.problem import Problem
from solver._contract.result import Result
from solver._contract.summary import total_interval
from solver._contract.summary.digits import amount, figures, to_digits, with_unit
from solver._contract.summary.places import coordinates, extent_of, from_well, length_unit, reach_of
from solver._contract.wording import clip

# A share of the uncertainty. Intervals that differ by less look alike.
_LITTLE_HELP = 0.9


def limits(problem: Problem, result: Result) -> list[str]:
    """What the answer cannot say, though no warning is due."""
    found, estimates = [], result.estimates or {}
    if total_interval(result) is None:
        found.append("No intervals were asked for, so this report cannot say how sure a figure is.")
    else:
        whose = (
            "the equation's coefficients" if problem.settings.model is None else "the properties"
        )
        whose = "properties that were given as one value" if estimates else whose
        found.append(f"The intervals take {whose} as exact. If one is off, so is the answer.")
    if loose := [
        property_name(problem, name) for name, one in estimates.items() if not one.informed
    ]:
        found.append(f"The readings hardly narrowed the range of: {', '.join(loose).lower()}.")
    if result.seen is not None and (result.seen < UNSEEN_BELOW).any():
        mapped = np.asarray(close_up(problem, result).seen)
        where = ["in the rest, which is grey on the map,"] * bool((mapped < UNSEEN_BELOW).any())
        where += ["beyond the map"] * is_open(problem.settings)
        found += [
            f"{capital(line)}. A source {' or '.join(where)} could be missed."
            for line in seen_lines(problem, result)
        ]
    return found


def points(problem: Problem, result: Result) -> Table | None:
    if not (sources := result.point_sources):
        return None
    length = length_unit(problem)
    rows: list[list[Cell]] = []
    for number, source in enumerate(sources, 1):
        reach = reach_of(source)
        fine = reach or extent_of(result) / 100
        rows.append(
            [
                str(number),
                (coordinates(source.position, fine), *in_degrees(problem, [source.position], fine)),
                to_digits(reach, 2) if reach else "",
                from_well(problem, source.position, fine, rough=not reach),
                *figures(source.strength, source.strength_interval),
            ]
        )
    if len(sources) > 1:
        rows.append(["All", "", "", "", *figures(result.source_total, total_interval(result))])
    headings = ["Source", headed("Place", length), headed("95% within", length), "Nearest sensor"]
    headings += [_rate_heading(problem, result), "95% interval"]
    return _without_blanks(Table(headings, rows, (2, 4, 5), _sign_note(problem, result)))


def zones(problem: Problem, result: Result) -> Table | None:
    if not result.zones:
        return None
    rows = [
        [clip(zone.name, 100), *figures(zone.total, zone.interval), to_digits(zone.mean, 2)]
        for zone in result.zones
    ]
    rows.append(["The whole area", *figures(result.source_total, total_interval(result)), ""])
    mean = headed("Mean", units_of(problem).get("source"))
    headings = ["Zone", _rate_heading(problem, result), "95% interval", mean]
    return _without_blanks(Table(headings, rows, (1, 2, 3), _sign_note(problem, result)))


def releases(problem: Problem, result: Result) -> list[str]:
    return [f"Released {line}." for line in release_lines(problem, result)]


def estimates(problem: Problem, result: Result) -> Table | None:
    rows = []
    for name, estimate in (result.estimates or {}).items():
        line = line_of_estimate(name, estimate, units_of(problem).get("time", ""))
        value, low, high = line.numbers[:3].tolist()
        shown = figures(value, (low, high))
        if line.origin is not None:
            dates = [line.text(each, high - low) for each in (value, low, high)]
            shown = dates[0], f"{dates[1]} to {dates[2]}"
        title = headed(property_name(problem, name), line.unit * (line.unit != "1"))
        rows.append([title, *shown, UNINFORMED * (not estimate.informed)])
    headings = ["Property", "Estimate", "95% interval", "Remark"]
    return _without_blanks(Table(headings, rows, (1, 2))) if rows else None


def forecast(problem: Problem, result: Result) -> Table | None:
    if result.forecast is None or not result.forecast.places:
        return None
    outlook, rows = Outlook(problem, result, result.forecast), []
    last = "Forecast" if outlook.is_steady else f"At {outlook.when(-1)}"
    headings = ["Place", headed(last, outlook.unit)]
    has_course, chances = len(outlook.times) > 1, outlook.chances
    note = "Brackets hold the 95% band."
    headings += [headed(outlook.extreme, outlook.unit)] * has_course
    if chances is None:
        headings += ["When"] * has_course
    else:
        headings += ["Chance", *[f"Reaches {POSSIBLE:.0%}", f"Reaches {LIKELY:.0%}"] * has_course]
        note += f" The chance is that of being {outlook.side} {outlook.threshold()}"
        note += ", at the worst of the times listed." if has_course else "."
    if has_course:
        note += f" Only the {len(outlook.times)} times listed were computed"
        note += ", and a peak between them would be missed."
    for place in outlook.ranked[:MOST_ROWS]:
        peak, where = outlook.peak(place), outlook.where(place) * (not outlook.wells[place])
        row: list[Cell] = [(outlook.names[place], where), outlook.level_lines(-1, place)]
        row += [outlook.level_lines(peak, place)] * has_course
        if chances is None:
            row += [outlook.when(peak)] * has_course
        else:
            firsts = [outlook.first_at(place, chance) for chance in (POSSIBLE, LIKELY)] * has_course
            row.append(chance_text(chances[:, place].max()))
            row += ["–" if first is None else outlook.passing(first) for first in firsts]
        rows.append(row)
    if more := len(outlook.ranked[MOST_ROWS:]):
        note += f" The result's data hold {more} more places."
    return Table(headings, rows, range(1, len(headings)), note)


def advice(problem: Problem, result: Result) -> Table | None:
    if not result.next_sensors:
        return None
    positions = [one.position for one in result.next_sensors]
    degrees = in_degrees(problem, positions, fineness(problem, result))
    rows = [
        [
            str(number),
            place_text(problem, result, one.position),
            degrees[number - 1],
            bearings_of(problem, result, one.position),
            f"{one.remaining:.0%}",
        ]
        for number, one in enumerate(result.next_sensors, 1)
    ]
    place = headed("Place", length_unit(problem))
    note = (
        f"The places teach most about {target_text(problem)}. Each share is that of today's "
        "uncertainty, once the place and those before it are measured."
    )
    if result.next_sensors[-1].remaining > _LITTLE_HELP:
        note += " So further readings of this kind would help little."
    headings = ["Order", place, "In degrees (WGS 84)", "Nearest sensor", "Uncertainty left"]
    return _without_blanks(Table(headings, rows, (4,), note))


def fit(problem: Problem, result: Result) -> list[str]:
    unit = units_of(problem).get("measurement", "")
    # Not `residual_rms`, which is weighted wherever the noise is.
    gaps = np.nanquantile(np.abs(misses(problem, result)), [0.5, 0.95])
    usual, most = (with_unit(to_digits(gap, 2), unit) for gap in gaps)
    noise = "; ".join(noise_lines(problem, result)) or amount(result.noise_level, None, unit)
    lines = [f"Half of the readings lie within {usual} of the fit, and 95% within {most}."]
    lines.append(f"Noise: {noise}.")
    if offsets := offset_lines(problem, result):
        lines.append(f"How much too high each place reads: {'; '.join(offsets)}.")
    return lines


def _rate_heading(problem: Problem, result: Result) -> str:
    model = problem.settings.model
    name = "Strength" if model is None else "Power" if model.type == "heat" else "Rate"
    return headed(f"Mean {name.lower()}" if result.release else name, total_unit(problem))


def _sign_note(problem: Problem, result: Result) -> str:
    model = problem.settings.model
    rates = [one.strength for one in result.point_sources or ()]
    rates += [zone.total for zone in result.zones or ()]
    pumps = model is not None and model.type == "groundwater" and np.min(rates) < 0
    return "A negative rate is pumping." * bool(pumps)


def _without_blanks(table: Table) -> Table:
    """Without the columns that have nothing in them."""
    kept = [index for index in range(len(table.headings)) if any(row[index] for row in table.rows)]
    return Table(
        [table.headings[index] for index in kept],
        [[row[index] for index in kept] for row in table.rows],
        [new for new, old in enumerate(kept) if old in table.numeric],
        table.note,
    )
