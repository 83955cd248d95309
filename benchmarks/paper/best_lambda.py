"""Example 4.1: the error against λ is least near the rule's λ."""

import numpy as np
from matplotlib.figure import Figure

from benchmarks.paper.drawing import BLUE, ERROR_LABEL, ORANGE
from benchmarks.paper.setting import Curve, Row, root_mean_square, rule_lambda, survey

SENSORS = 10_000
LAMBDAS = 10.0 ** -np.arange(1, 11)
DISCRETIZATION = {"mesh_size": 0.05, "time_step": 0.01}
# By σ: the rule's λ and the best one.
PAPER = {0.1: ("2.3e-04", "1e-04"), 0.01: ("1.1e-05", "1e-05")}


def measure(samples: int = 20) -> dict[float, Curve]:
    site = survey(SENSORS)

    def error(lambda_: float, sigma: float) -> float:
        prepared = site.with_fixed(lambda_, discretization=DISCRETIZATION)
        return root_mean_square([site.error(one) for one in site.results(prepared, sigma, samples)])

    return {
        sigma: Curve(LAMBDAS, np.array([error(lambda_, sigma) for lambda_ in LAMBDAS]))
        for sigma in PAPER
    }


def best(curve: Curve) -> float:
    return float(curve.causes[curve.errors.argmin()])


def rows(curves: dict[float, Curve]) -> list[Row]:
    return [
        row
        for sigma, curve in curves.items()
        for row in (
            (f"σ = {sigma}: the rule's λ", PAPER[sigma][0], f"{rule_lambda(SENSORS, sigma):.1e}"),
            (f"σ = {sigma}: the best λ", PAPER[sigma][1], f"{best(curve):.0e}"),
        )
    ]


def draw(curves: dict[float, Curve], figure: Figure) -> None:
    panels = figure.subplots(1, len(curves), sharey=True)
    for axes, (sigma, curve) in zip(panels, curves.items(), strict=True):
        axes.loglog(curve.causes, curve.errors, "o-", color=BLUE)
        axes.plot(best(curve), curve.errors.min(), "o", ms=11, mfc="none", c=BLUE, label="best λ")
        axes.axvline(rule_lambda(SENSORS, sigma), color=ORANGE, ls="--", label="the rule's λ")
        axes.set(title=f"σ = {sigma}", xlabel="λ")
    panels[0].set_ylabel(ERROR_LABEL)
    panels[0].legend(loc="lower left")
