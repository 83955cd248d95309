"""Example 4.4: Algorithm 4.1 finds λ and the noise level from the readings alone."""

from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from benchmarks.paper.drawing import BLUE, ORANGE
from benchmarks.paper.setting import Row, root_mean_square, rule_lambda, survey
from headwater import Iteration, Result, reconstruct
from tests.support.series import on_grid, paper_source, relative_error

SENSORS = 250_000
SIGMA = 0.001
# The paper stops when λ changes by less than this.
SETTLED = 1e-10


@dataclass(frozen=True, eq=False)
class Run:
    """`errors` are those of the state at each step of the history, relative to ‖S f*‖ₙ."""

    result: Result
    errors: list[float]

    @property
    def settled_at(self) -> int:
        """The first k with |λₖ − λₖ₋₁| below the paper's bound, or else the last k."""
        changes = np.abs(np.diff([step.lambda_ for step in self.result.history]))
        return int(min(np.flatnonzero(changes < SETTLED) + 1, default=len(changes)))


def measure() -> Run:
    site = survey(SENSORS)
    readings = site.readings(SIGMA, seed=0)

    def error(step: Iteration) -> float:
        again = site.with_fixed(step.lambda_, discretization={"mesh_size": step.mesh_size})
        return site.error(again.reconstruct(readings)) / root_mean_square(site.exact)

    result = reconstruct(site.sensors, readings)
    return Run(result, [error(step) for step in result.history])


def rows(run: Run) -> list[Row]:
    result = run.result
    return [
        ("The rule's λ, from the true σ and source", "5.33e-08", f"{_ideal():.2e}"),
        ("λ found", "5.53e-08", f"{result.lambda_:.2e}"),
        (f"Updates of λ until it changes by less than {SETTLED}", "4", f"{run.settled_at}"),
        ("Residual ‖m − S f‖ₙ, the estimate of σ", "9.99e-04", f"{result.residual_rms:.2e}"),
        ("Relative error of the state at the sensors", "", f"{run.errors[-1]:.2%}"),
        ("Relative L² error of the source", "", f"{relative_error(result, paper_source):.0%}"),
    ]


def draw(run: Run, figure: Figure) -> None:
    figure.set_size_inches(8.4, 6.4)
    result, (above, below) = run.result, figure.subfigures(2, 1, height_ratios=(4, 5))
    search, errors = above.subplots(1, 2)
    search.semilogy([step.lambda_ for step in result.history], "o-", color=BLUE)
    search.axhline(
        _ideal(), color=ORANGE, ls="--", lw=1, label="the rule with the true σ and source"
    )
    search.set(title="λ", xlabel="iteration", xticks=range(len(run.errors)))
    search.legend()
    errors.semilogy(run.errors, "o-", color=BLUE)
    errors.set(title="Relative error of the state", xlabel="iteration", xticks=search.get_xticks())

    fields = {"True source": on_grid(paper_source, result.grid), "Recovered source": result.source}
    reach, maps = np.abs(list(fields.values())).max(), below.subplots(1, 2, sharey=True)
    for axes, (title, field) in zip(maps, fields.items(), strict=True):
        image = axes.pcolormesh(
            *result.grid.values(), field, shading="gouraud", cmap="RdBu_r", vmin=-reach, vmax=reach
        )
        axes.set(title=title, xlabel="x", aspect="equal")
    maps[0].set_ylabel("y")
    below.colorbar(image, ax=maps, label="f")


def _ideal() -> float:
    return rule_lambda(SENSORS, SIGMA)
