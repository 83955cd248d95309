"""What every method is given, and what it answers."""

from dataclasses import dataclass

import numpy as np

from solver._contract.arrays import Floats
from solver._contract.settings import Regularization
from solver._layout import Layout
from solver._misfit.misfit import Misfit
from solver._rules import Choice, Search
from solver._rules.self_consistent import VANISHING, exponent
from solver._solves.learning import Learnt
from solver._solves.path import Fit, Path, noise_estimate
from solver._solves.points import Points
from solver._stage import Stage


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcome:
    """`mesh_lambda` is the L² penalty's λ for as much detail; the mesh follows it."""

    path: Path
    choice: Choice
    mesh_lambda: float
    learnt: Learnt | None = None
    points: Points | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Task:
    """`earlier` is the outcome on the mesh before this one."""

    layout: Layout
    stage: Stage
    misfit: Misfit
    options: Regularization
    search: Search
    earlier: Outcome | None


class OnlyFit:
    """A path with a single solution."""

    top = 1.0

    def __init__(self, misfit: Misfit, fit: Fit, freedom: float) -> None:
        self.misfit, self._fit, self._freedom = misfit, fit, freedom

    def fit(self, lambda_: float, *, precise: bool = False) -> Fit:
        return self._fit

    def freedom(self, lambda_: float) -> float:
        return self._freedom

    def log_determinant(self, lambda_: float) -> None:
        return None

    def hat(self, lambda_: float) -> Floats | None:
        return None


def nothing(task: Task) -> Outcome:
    """The zero source, for readings that leave nothing to explain. No λ is better than another."""
    zeros, lambda_ = np.zeros(len(task.stage.forward.mesh.points)), task.search.start or 1.0
    fit = Fit(
        lambda_=lambda_,
        source=zeros,
        moments=zeros,
        residual=task.misfit.square**0.5,
        penalty_norm=0,
    )
    ending = Choice(lambda_, "converged" if task.options.rule == "fixed" else "upper bound")
    return Outcome(path=OnlyFit(task.misfit, fit, 0), choice=ending, mesh_lambda=1.0)


def equivalent_lambda(path: Path, lambda_: float, dimension: int) -> float:
    """The λ that the paper's formula gives for this fit's noise and source."""
    fit, misfit = path.fit(lambda_), path.misfit
    noise = max(
        noise_estimate(misfit, fit.residual, path.freedom(lambda_)), VANISHING * misfit.variation
    )
    return float(
        min(1, noise / (misfit.count**0.5 * fit.norm + 1e-300)) ** (1 / exponent(dimension, 0))
    )
