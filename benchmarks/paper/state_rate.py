"""Example 4.3: with the rule's λ, the error in the state is linear in λ^(1/2)."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import linregress

from benchmarks.paper.drawing import BLUE, ERROR_LABEL, GREY, ORANGE
from benchmarks.paper.setting import (
    Curve,
    Row,
    paper_discretization,
    root_mean_square,
    rule_lambda,
    survey,
)

COUNTS = (2_500, 3_600, 5_625, 10_000, 22_500, 62_500, 250_000)
SIGMAS = (0.01, 0.04)


def measure(counts: Sequence[int] = COUNTS, samples: int = 100) -> dict[float, Curve]:
    """By σ, the error against λ^(1/2)."""

    def point(count: int, sigma: float) -> tuple[float, float]:
        site, lambda_ = survey(count), rule_lambda(count, sigma)
        prepared = site.with_fixed(lambda_, discretization=paper_discretization(lambda_))
        errors = [site.error(result) for result in site.results(prepared, sigma, samples)]
        return lambda_**0.5, root_mean_square(errors)

    return {
        sigma: Curve(*np.transpose([point(count, sigma) for count in counts])) for sigma in SIGMAS
    }


def linearity(curve: Curve) -> float:
    """R² of the best straight line."""
    return float(linregress(curve.causes, curve.errors).rvalue ** 2)


def rows(curves: dict[float, Curve]) -> list[Row]:
    return [
        (
            f"σ = {sigma}: the error against λ^(1/2)",
            "linear",
            f"R² = {linearity(curve):.4f}; order {curve.order:.2f}",
        )
        for sigma, curve in curves.items()
    ]


def draw(curves: dict[float, Curve], figure: Figure) -> None:
    panels = figure.subplots(1, len(curves))
    for axes, (sigma, curve) in zip(panels, curves.items(), strict=True):
        line = linregress(curve.causes, curve.errors)
        ends = np.array([0, 1.08 * curve.causes.max()])
        axes.plot(ends, line.intercept + line.slope * ends, c=ORANGE, lw=1, label="best line")
        axes.plot(curve.causes, curve.errors, "o", color=BLUE)
        axes.annotate("← more sensors", (0.97, 0.05), xycoords="axes fraction", ha="right", c=GREY)
        axes.set(title=f"σ = {sigma}", xlabel=r"$\lambda^{1/2}$", xlim=ends, ylim=(0, None))
        axes.legend(loc="upper left")
    panels[0].set_ylabel(ERROR_LABEL)
