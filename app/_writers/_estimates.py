"""In a few words, what was estimated beside the map: properties, histories, noise and offsets."""

import numpy as np

from app._writers._captions import total_unit, with_interval
from app._writers._json import result_units, units_of
from app._writers._moments import Line, line_of_estimate, line_of_times
from solver._contract.problem import Problem
from solver._contract.result import Release, Result
from solver._contract.summary.times import middle_of
from solver._contract.wording import about, clip, place

UNINFORMED = "not narrowed by the readings"
_MOST_OFFSETS = 10


def estimate_lines(problem: Problem, result: Result) -> list[str]:
    time_unit = units_of(problem).get("time", "")
    return [
        f"{name} {estimate_text(line_of_estimate(name, estimate, time_unit))}"
        + f", {UNINFORMED}" * (not estimate.informed)
        for name, estimate in (result.estimates or {}).items()
    ]


def estimate_text(line: Line, digits: int = 4) -> str:
    value, low, high = line.numbers[:3]
    if line.origin is None:
        return with_interval(value, (low, high), clip(line.unit, 24) * (line.unit != "1"), digits)
    return "{} (95%: {} to {})".format(*(line.text(one, high - low) for one in (value, low, high)))


def release_lines(problem: Problem, result: Result) -> list[str]:
    """All sources together, and each point if there are several."""
    if result.release is None:
        return []
    sources = result.point_sources or ()
    releases = [("in all:", result.release)] + [
        (f"at {place(source.position)}:", source.release)
        for source in sources
        if source.release is not None and len(sources) > 1
    ]
    units = result_units(problem, result)
    return [
        f"{where} {with_interval(release.mass, release.mass_interval, units.get('mass', ''))}"
        + _course(release, units.get("time", ""), total_unit(problem))
        for where, release in releases
    ]


def _course(release: Release, time_unit: str, rate_unit: str) -> str:
    """Pumping is negative, so sizes count. The rate's first trace would say little of its start."""
    line, sizes = line_of_times(release, time_unit), np.abs(release.rate)
    if (middle := middle_of(release, line.numbers)) is None:
        return ""
    first, last = middle
    peak = int(sizes.argmax())
    began, ended, peaked = (
        f"{line.text(time, last - first)} {line.unit}".strip()
        for time in (first, last, line.numbers[peak])
    )
    height = with_interval(release.rate[peak], None, rate_unit, digits=3)
    when = "at" if line.origin is None else "on"
    return f", 90% of it from {began} to {ended}, with a peak of {height} {when} {peaked}"


def noise_lines(problem: Problem, result: Result) -> list[str]:
    if (noise := result.noise) is None:
        return []
    unit = units_of(problem).get("measurement", "")
    return [f"{with_interval(noise.constant, None, unit, digits=3)} in every reading"] + [
        f"{about(100 * share)}% of the source's effect, {whose}"
        for share, whose in (
            (noise.relative, "in each reading on its own"),
            (noise.shared, "shared by all readings of a place"),
        )
        if share > 0
    ]


def offset_lines(problem: Problem, result: Result) -> list[str]:
    """The largest first."""
    offsets = sorted(result.offsets or (), key=lambda offset: -abs(offset.value))
    unit = units_of(problem).get("measurement", "")
    lines = [
        (f'"{clip(offset.name)}" ' if offset.name else "")
        + f"at {place(offset.position)}: {with_interval(offset.value, offset.interval, unit, 3)}"
        for offset in offsets[:_MOST_OFFSETS]
    ]
    if more := len(offsets[_MOST_OFFSETS:]):
        lines.append(f"and {more:,} smaller, in the result's offsets")
    return lines
