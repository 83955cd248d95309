"""The properties that were given as ranges: what the readings make of each."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from solver._contract.arrays import Floats
from solver._contract.result import Estimate, Notice
from solver._contract.wording import about, counted
from solver._estimate.inversion import Inversion
from solver._estimate.ranges.ensemble import Ensemble
from solver._models import Range

# Readings that leave more of a range than this have hardly narrowed it.
_NARROWED = 0.5
# The median's distance from an end, over that of the interval's far side. It is 0.51 for draws that
# are even, 0.3 if the likeliest value is at the end, and this if it is one deviation inside.
_PILED = 0.4
_AT_THE_END = 0.01
_QUANTILES = (0.025, 0.5, 0.975)


def estimates(inversion: Inversion) -> dict[str, Any]:
    if (ensemble := inversion.ensemble) is None or not ensemble.unknowns.ranges:
        return {}
    unknowns, found, at_bound = ensemble.unknowns, {}, []
    best, draws = unknowns.values(ensemble.point), unknowns.values(ensemble.draws)
    for index, given in enumerate(unknowns.ranges):
        own, quantiles = best[index], np.quantile(draws[:, index], _QUANTILES)
        shares = given.shares(quantiles)
        is_narrowed = bool(shares[2] - shares[0] < _NARROWED)
        # Where two properties make up for each other, one's range alone can narrow the other.
        is_alone = ensemble.narrowing[index] < _NARROWED or index in (unknowns.spell or ())
        values = np.array([own, min(quantiles[0], own), max(quantiles[2], own)])
        found[given.name] = estimate = _estimate(given, values, is_narrowed and bool(is_alone))
        if unknowns.axes[index].period:
            continue
        # A field hides what a range's end does to the fit, but the points that lost show it.
        tried = [own, *(unknowns.values(each)[index] for each in inversion.points_at)]
        gaps = np.abs(given.shares(np.array(tried))[:, None] - [0, 1])
        if is_narrowed and (end := _piled_at(shares)) is not None:
            at_bound.append(_at_bound(given, estimate, end))
        elif gaps.min() < _AT_THE_END:
            which, end = divmod(int(gaps.argmin()), 2)
            of_points = ", if the source is a few points" * which
            at_bound.append(_at_bound(given, estimate, end) + of_points)
    return {"estimates": found, "warnings": (*_about_bounds(at_bound), *_about_count(inversion))}


def _estimate(given: Range, values: Floats, informed: bool) -> Estimate:
    shown: list[Any] = [given.shown(each, values[0]) for each in values]
    ends: list[Any] = [given.shown(each, given.low) for each in (given.low, given.high)]
    return Estimate(
        value=shown[0],
        interval=(shown[1], shown[2]),
        unit=given.unit,
        informed=informed,
        between=(ends[0], ends[1]),
    )


def _piled_at(shares: Floats) -> int | None:
    """The end of the range that the draws are pressed against, if any."""
    low, middle, high = shares
    if middle <= _PILED * high:
        return 0
    return 1 if 1 - middle <= _PILED * (1 - low) else None


def _at_bound(given: Range, estimate: Estimate, end: int) -> str:
    words = {"moment": ("earliest", "latest"), "bearing": ("first", "second")}
    side, bound = words.get(given.kind, ("lower", "upper"))[end], estimate.between[end]
    value = bound if isinstance(bound, str) else f"{about(bound, 4)} {estimate.unit or ''}".strip()
    return f"{given.name} is at the {side} end of its range, {value}"


def _about_bounds(clauses: list[str]) -> Iterator[Notice]:
    if clauses:
        yield Notice(
            "estimate_at_bound",
            f"The estimate of {'; that of '.join(clauses)}. The true value may lie beyond, and "
            "the source and the other estimates then make up for it, by more than their "
            "intervals allow. Widen the range and run again.",
        )


def _about_count(inversion: Inversion) -> Iterator[Notice]:
    posterior, ensemble = inversion.posterior, inversion.ensemble
    assert isinstance(ensemble, Ensemble)
    count = len(ensemble.unknowns.ranges)
    if not posterior.extrapolates and posterior.checks_left <= count:
        yield Notice(
            "few_sensors",
            f"{counted(posterior.misfit.count, 'reading is', 'readings are')} too few for the "
            f"source and {counted(count, 'range', 'ranges')}: many values fit them exactly. The "
            "answer is one of those, so go by the intervals. Add readings, or narrow ranges.",
        )
