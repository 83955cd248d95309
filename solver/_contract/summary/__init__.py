"""A result in one sentence: what was found, how large it is, where, since when, and any doubt.

It is made from the problem and the result alone, so that stored results get it too.
"""

import numpy as np

from solver._contract.problem import Problem
from solver._contract.result import PointSource, Release, Result
from solver._contract.summary.digits import amount, to_digits, with_unit
from solver._contract.summary.places import extent_of, peak_of, reach_of, whereabouts, zone_around
from solver._contract.summary.times import period
from solver._contract.wording import name_shown

__all__ = ["is_detected", "sentence", "total_interval"]

_COUNTS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
# The warnings under which the answer may be off by more than it shows, the gravest first.
_DOUBTS = {
    "equation_assumed": "no physics was given",
    "ambient_not_subtracted": "the ambient level was not subtracted",
    "poor_fit": "the model fits the readings poorly",
    "implausible_value": "an input is implausible",
    "trend_in_steady_readings": "the readings are not steady",
    "estimate_at_bound": "a property may lie outside its range",
    "not_converged": "the search did not converge",
    "search_at_bound": "the search reached a limit",
    "source_at_edge": "the true place may lie outside the searched area",
    "few_sensors": "the readings are too few to be sure",
    "correlated_residuals": "the fit leaves a pattern in the readings",
    "oversmoothed": "the map is smoothed too much",
    **dict.fromkeys(
        ["flow_undetermined", "heads_not_conserved", "heads_do_not_cover", "patchy_aquifer"],
        "the flow is in doubt",
    ),
    **dict.fromkeys(["mesh_capped", "coarse_mesh"], "the mesh is too coarse"),
    "coarse_time_step": "the time step is too coarse",
    "total_undetermined": "the total is poorly determined",
    "unseen_region": "part of the area is unseen",
}


def sentence(problem: Problem, result: Result) -> str:
    """Such as "One source, 146 kg/yr (120–175), 14 m north-east of MW-7, since about March 2019".

    An interval in brackets holds 95%.
    """
    codes = {warning.code for warning in result.warnings}
    doubt = next((f", but {words}" for code, words in _DOUBTS.items() if code in codes), "")
    if not is_detected(result):
        return _nothing(problem, result) + doubt
    if result.point_sources:
        found, details = _points(problem, result, result.point_sources, codes)
    else:
        found, details = _field(problem, result, codes)
    text = ", ".join(filter(None, [found, period(problem, result)])) + details + doubt
    return text[0].upper() + text[1:]


def total_interval(result: Result) -> tuple[float, float] | None:
    """Early releases stored only the deviation."""
    if result.source_total_interval is not None or result.source_total_std is None:
        return result.source_total_interval
    margin = 1.96 * result.source_total_std
    return result.source_total - margin, result.source_total + margin


def is_detected(result: Result) -> bool:
    if result.point_sources == () or any(each.code == "no_signal" for each in result.warnings):
        return False
    return bool(result.point_sources or result.source_total or np.nan_to_num(result.source).any())


def _nothing(problem: Problem, result: Result) -> str:
    if not (most := max(map(abs, total_interval(result) or [0]))):
        return "No source was detected"
    size = with_unit(to_digits(most, 2), problem.settings.units.total or "")
    return f"No source was detected; one of about {size} could have been missed"


def _points(
    problem: Problem, result: Result, sources: tuple[PointSource, ...], codes: set[str]
) -> tuple[str, str]:
    """What was found, and what follows its period."""
    sinks = sum(source.strength < 0 for source in sources)
    subject = " and ".join(
        f"{_COUNTS[count] if count < len(_COUNTS) else count} {noun}{'s' * (count > 1)}"
        for count, noun in ((len(sources) - sinks, _noun(problem, 1)), (sinks, _noun(problem, -1)))
        if count
    )
    if any(_holds_zero(source.strength_interval) for source in sources):
        subject = f"possibly {subject}"
    elif "unclear_choice" in codes:
        subject = f"probably {subject}"

    def described(source: PointSource, interval: tuple[float, float] | None, gap: str) -> str:
        size = _size(problem, result, source.strength, interval, source.release)
        reach = reach_of(source)
        # The warning's rival places lie outside the 95% region.
        is_ambiguous = "ambiguous_position" in codes
        rough = is_ambiguous or not reach
        reach = reach or extent_of(result) / 100
        place = whereabouts(problem, source.position, reach, rough=rough)
        if zone := zone_around(problem, source.position, reach):
            place = f"in {zone}{gap}{place}"
        return f"{size}{gap}{'perhaps ' * is_ambiguous}{place}"

    if len(sources) == 1:
        interval = sources[0].strength_interval or total_interval(result)
        return f"{subject}, {described(sources[0], interval, ', ')}", ""
    first, second = (
        described(source, source.strength_interval, " ")
        for source in sorted(sources, key=lambda source: -abs(source.strength))[:2]
    )
    total = (
        f"{subject}, {_total(problem, result)} {'net' if 0 < sinks < len(sources) else 'in all'}"
    )
    if len(sources) == 2:
        return total, f": {first}, and {second}"
    return total, f"; the strongest is {first}"


def _field(problem: Problem, result: Result, codes: set[str]) -> tuple[str, str]:
    sign = -1 if result.source_total < 0 else 1
    # The weaker sign then has over a third of the other's amount, which is more than ripples.
    is_mixed = abs(np.nansum(result.source)) < np.nansum(np.abs(result.source)) / 2
    if is_mixed:
        subject = f"{_noun(problem, 1)}s and {_noun(problem, -1)}s"
    else:
        # Only `choose` has asked the readings whether it is spread out.
        subject = f"a {'spread-out ' * (result.choice is not None)}{_noun(problem, sign)}"
        if _holds_zero(total_interval(result)):
            subject = f"possibly {subject}"
        elif "unclear_choice" in codes:
            subject = f"probably {subject}"
    parts = [subject, f"{_total(problem, result)} {'net' if is_mixed else 'in all'}"]
    if result.zones:
        zone = max(result.zones, key=lambda zone: abs(zone.total))
        mean = " on average" * (result.release is not None)
        size = _size(problem, result, zone.total, zone.interval, None)
        parts.append(f"with {size}{mean} in {name_shown(zone.name)}")
    elif not is_mixed and (peak := peak_of(result, sign)):
        parts.append(f"strongest {whereabouts(problem, *peak, rough=True)}")
    return ", ".join(parts), ""


def _noun(problem: Problem, sign: int) -> str:
    model = problem.settings.model
    return "heat " * bool(model and model.type == "heat") + ("source" if sign > 0 else "sink")


def _total(problem: Problem, result: Result) -> str:
    return _size(problem, result, result.source_total, total_interval(result), result.release)


def _size(
    problem: Problem,
    result: Result,
    rate: float,
    interval: tuple[float, float] | None,
    release: Release | None,
) -> str:
    """Of a history, the mass, since its mean rate depends on how early the start was put."""
    model, unit, size = problem.settings.model, problem.settings.units.total or "", rate
    if release is not None:
        size, interval, unit = release.mass, release.mass_interval, result.units.get("mass", "")
    if model and model.type == "groundwater" and size < 0 and not _holds_zero(interval):
        return f"pumping {amount(-size, interval and (-interval[1], -interval[0]), unit)}"
    return amount(size, interval, unit)


def _holds_zero(interval: tuple[float, float] | None) -> bool:
    return interval is not None and interval[0] <= 0 <= interval[1]
