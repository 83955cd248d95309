"""With the rule's λ, the source's error in H⁻¹ falls as λ^(1/4), whatever the law of the noise."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from scipy.fft import dstn

from benchmarks.paper.drawing import BLUE, GREEN, ORANGE, draw_slope
from benchmarks.paper.setting import (
    NOISES,
    Curve,
    Row,
    paper_discretization,
    root_mean_square,
    rule_lambda,
    survey,
)
from solver._contract.arrays import Floats
from tests.support.series import on_grid, paper_source

COUNTS = (1_000, 2_500, 10_000, 22_500, 62_500, 250_000, 1_000_000)
SIGMA = 0.001
_GRID = {"shape": [257, 257]}


def dual_norm(field: Floats) -> float:
    """The H⁻¹ norm, ‖∇w‖ with −Δw = field and w = 0 around, from a grid on the unit square."""
    cells = len(field) - 1
    amplitudes = dstn(field[1:-1, 1:-1], type=1) / cells**2
    squares = (np.pi * np.arange(1, cells)) ** 2
    return float(np.sqrt(np.sum(amplitudes**2 / np.add.outer(squares, squares)) / 4))


def measure(counts: Sequence[int] = COUNTS, samples: int = 20) -> dict[str, Curve]:
    """By the law of the noise, the error against λ."""
    lambdas = np.array([rule_lambda(count, SIGMA) for count in counts])
    errors: dict[str, list[float]] = {noise: [] for noise in NOISES}
    for site, lambda_ in zip(map(survey, counts), lambdas.tolist(), strict=True):
        prepared = site.with_fixed(
            lambda_, discretization=paper_discretization(lambda_), grid=_GRID
        )
        for noise in NOISES:
            norms = [
                dual_norm(result.source - on_grid(paper_source, result.grid))
                for result in site.results(prepared, SIGMA, samples, noise)
            ]
            errors[noise].append(root_mean_square(norms))
    return {noise: Curve(lambdas, np.array(values)) for noise, values in errors.items()}


def rows(curves: dict[str, Curve]) -> list[Row]:
    return [
        (f"Order in λ, {noise} noise", "0.25", f"{curve.order:.3f}")
        for noise, curve in curves.items()
    ]


def draw(curves: dict[str, Curve], figure: Figure) -> None:
    figure.set_size_inches(5.6, 3.4)
    axes = figure.subplots()
    looks = zip((BLUE, ORANGE, GREEN), "os^", strict=True)
    for (noise, curve), (color, marker) in zip(curves.items(), looks, strict=True):
        axes.loglog(
            curve.causes, curve.errors, c=color, marker=marker, mfc="none", lw=1, label=noise
        )
    draw_slope(axes, curves["Gaussian"], 0.25, r"$\lambda^{1/4}$")
    axes.set(title="Error of the source", xlabel="λ", ylabel=r"$\|f^* - f_h\|_{H^{-1}}$")
