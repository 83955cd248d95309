"""A result in a few words, for figures and the terminal."""

import math

import numpy as np

from app._writers._doubt import UNSEEN_BELOW, position_margins
from app._writers._json import units_of
from solver._contract.problem import Problem
from solver._contract.result import PointSource, Result


def headline(problem: Problem, result: Result) -> list[str]:
    """The figures that a reader wants first."""
    state = "" if result.converged else ", not converged"
    total = f"total source {with_interval(result.source_total, result.source_total_interval)}"
    if result.source_total_interval is None and result.source_total_std is not None:
        total += f" ± {result.source_total_std:.2g}"
    return [
        f"{result.sensor_count:,} readings",
        f"noise level {result.noise_level:.3g} {units_of(problem).get('measurement', '')}".strip(),
        f"λ = {result.lambda_:.3g} ({result.rule}, {result.penalty}{state})",
        total,
    ]


def with_interval(value: float, interval: tuple[float, float] | None, digits: int = 4) -> str:
    """At least so many digits, and more where the interval's ends would look alike."""
    if interval is None:
        return f"{value:.{digits}g}"
    low, high = interval
    if 0 < high - low < math.inf:
        digits = max(digits, math.ceil(math.log10(max(-low, high) / (high - low))) + 1)
    return f"{value:.{digits}g} (95%: {low:.{digits}g} to {high:.{digits}g})"


def point_source_lines(result: Result) -> list[str]:
    return [
        f"point source of {with_interval(source.strength, source.strength_interval)} "
        f"at ({', '.join(f'{coordinate:.8g}' for coordinate in source.position)})"
        + _margins(source, after=" ")
        for source in result.point_sources or ()
    ]


def point_source_label(source: PointSource) -> str:
    """With the place's margins, since its ellipse can be too small or too large to be seen."""
    strength = with_interval(source.strength, source.strength_interval, digits=3)
    return strength + _margins(source, after="\nplace ")


def _margins(source: PointSource, after: str) -> str:
    if (margins := position_margins(source)) is None:
        return ""
    return f"{after}± ({', '.join(f'{margin:.3g}' for margin in margins)})"


def seen_lines(result: Result) -> list[str]:
    if result.seen is None:
        return []
    # A point on the grid's edge stands for half a cell, and a fixed boundary is never seen.
    seen, inside = (result.seen >= UNSEEN_BELOW).astype(float), np.isfinite(result.seen) * 1.0
    for _ in result.grid:
        seen, inside = np.asarray(np.trapezoid(seen)), np.asarray(np.trapezoid(inside))
    return [f"the sensors see {seen / inside:.0%} of the domain"] if inside else []
