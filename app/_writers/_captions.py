"""A result in a few words, for figures and the terminal."""

from app._writers._json import units_of
from solver._contract.problem import Problem
from solver._contract.result import Result


def headline(problem: Problem, result: Result) -> list[str]:
    """The figures that a reader wants first."""
    state = "" if result.converged else ", not converged"
    total = f"total source {result.source_total:.4g}"
    if result.source_total_std is not None:
        total += f" ± {result.source_total_std:.2g}"
    return [
        f"{result.sensor_count:,} readings",
        f"noise level {result.noise_level:.3g} {units_of(problem).get('measurement', '')}".strip(),
        f"λ = {result.lambda_:.3g} ({result.rule}, {result.penalty}{state})",
        total,
    ]


def point_source_lines(result: Result) -> list[str]:
    return [
        f"point source of {source.strength:.4g} at "
        f"({', '.join(f'{coordinate:.8g}' for coordinate in source.position)})"
        for source in result.point_sources or ()
    ]
