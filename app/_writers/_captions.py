"""A result in a few words, for figures and the terminal."""

import math

import numpy as np

from app._outline import is_open
from app._writers._doubt import UNSEEN_BELOW, position_margins
from app._writers._json import units_of
from app._writers._site import close_up
from solver._contract.problem import Problem
from solver._contract.result import PointSource, Result
from solver._contract.wording import odds


def headline(problem: Problem, result: Result) -> list[str]:
    """The figures that a reader wants first."""
    state = "" if result.converged else ", not converged"
    total = "total source " + with_interval(
        result.source_total, result.source_total_interval, total_unit(problem)
    )
    if result.source_total_interval is None and result.source_total_std is not None:
        total += f" ± {result.source_total_std:.2g}"
    if result.release is not None:
        total += ", as a mean over time"
    return [
        f"{result.sensor_count:,} readings",
        f"noise level {result.noise_level:.3g} {units_of(problem).get('measurement', '')}".strip(),
        f"λ = {result.lambda_:.3g} ({result.rule}, {result.penalty}{state})",
        total,
    ]


def findings(problem: Problem, result: Result) -> list[str]:
    """The headline, and then a line for each thing that was found."""
    unit = total_unit(problem)
    return [
        *headline(problem, result),
        *choice_lines(result),
        *point_source_lines(result, unit, unit and units_of(problem).get("length", "")),
        *zone_lines(problem, result),
        *seen_lines(problem, result),
    ]


def step_lines(problem: Problem) -> list[str]:
    """What was done to the table."""
    account = problem.input or {}
    told = [account[key]["description"] for key in ("projection", "time") if key in account]
    lines = dict.fromkeys(line.rstrip(".") + "." for line in [*(account.get("steps") or ()), *told])
    return list(lines)


def total_unit(problem: Problem) -> str:
    """The unit of the total, of strengths and of zones' totals, where it is known."""
    return units_of(problem).get("total", "")


def with_interval(
    value: float, interval: tuple[float, float] | None, unit: str = "", digits: int = 4
) -> str:
    """At least so many digits, and more where the interval's ends would look alike."""
    unit = unit and f" {unit}"
    if interval is None:
        return rounded(value, digits) + unit
    low, high = interval
    if 0 < high - low < math.inf:
        digits = max(digits, math.ceil(math.log10(max(-low, high) / (high - low))) + 1)
    return (
        f"{rounded(value, digits)}{unit} (95%: {rounded(low, digits)} to {rounded(high, digits)})"
    )


def rounded(value: float, digits: int) -> str:
    """Thousands are written out, as masses and days run to them."""
    return f"{float(f'{value:.{digits}g}'):.{max(digits, 7)}g}"


def choice_lines(result: Result) -> list[str]:
    if (choice := result.choice) is None:
        return []
    taken, other = "point sources", "a field"
    if choice.source == "field":
        taken, other = other, taken
    # On Jeffreys' scale, odds of 10 are strong and odds of 100 decisive.
    power = choice.log10_odds
    how = "narrowly" if power < 1 else "clearly" if power < 2 else "decisively"
    return [f"{taken} chosen over {other}, {how} ({odds(power)})"]


def zone_lines(problem: Problem, result: Result) -> list[str]:
    mean_unit = units_of(problem).get("source", "")
    return [
        f'zone "{zone.name}": {with_interval(zone.total, zone.interval, total_unit(problem))}, '
        f"mean {with_interval(zone.mean, None, mean_unit)}"
        for zone in result.zones or ()
    ]


def point_source_lines(result: Result, unit: str = "", length: str = "") -> list[str]:
    return [
        f"point source of {with_interval(source.strength, source.strength_interval, unit)} "
        f"at ({', '.join(f'{coordinate:.8g}' for coordinate in source.position)})"
        + _margins(source, after=" ")
        + (length and f" {length}")
        for source in result.point_sources or ()
    ]


def point_source_label(source: PointSource, unit: str) -> str:
    """With the place's margins, since its ellipse can be too small or too large to be seen."""
    strength = with_interval(source.strength, source.strength_interval, unit, digits=3)
    return strength + _margins(source, after="\nplace ")


def _margins(source: PointSource, after: str) -> str:
    if (margins := position_margins(source)) is None:
        return ""
    return f"{after}± ({', '.join(f'{margin:.3g}' for margin in margins)})"


def seen_lines(problem: Problem, result: Result) -> list[str]:
    """Of the site alone, however far its grid reaches out for a forecast."""
    result = close_up(problem, result)
    whole = "mapped area" if is_open(problem.settings) else "domain"
    if result.seen is None:
        return []
    # A point on the grid's edge stands for half a cell, and a fixed boundary is never seen.
    seen, inside = (result.seen >= UNSEEN_BELOW).astype(float), np.isfinite(result.seen) * 1.0
    for _ in result.grid:
        seen, inside = np.asarray(np.trapezoid(seen)), np.asarray(np.trapezoid(inside))
    return [f"the sensors see {seen / inside:.0%} of the {whole}"] if inside else []
