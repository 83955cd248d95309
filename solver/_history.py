"""The record of a search, in the user's units."""

from collections.abc import Callable
from dataclasses import dataclass

from solver._contract.result import Iteration
from solver._solves.path import Fit


@dataclass(frozen=True, kw_only=True)
class Units:
    """What a dimensionless 1 is worth to the user, for each kind of quantity."""

    reading: float
    residual: float
    source: float
    source_norm: float
    lambda_: float


class History:
    def __init__(self, units: Units, listener: Callable[[Iteration], None] | None) -> None:
        self.steps: list[Iteration] = []
        self.mesh_size = 0.0
        self._units, self._listener = units, listener

    def record(self, fit: Fit) -> None:
        """Add a step, unless it only repeats the last one."""
        step = Iteration(
            iteration=len(self.steps),
            lambda_=float(fit.lambda_ * self._units.lambda_),
            residual_rms=float(fit.residual * self._units.residual),
            source_norm=float(fit.norm * self._units.source_norm),
            mesh_size=self.mesh_size,
        )
        if self.steps and _alike(self.steps[-1], step):
            return
        self.steps.append(step)
        if self._listener is not None:
            self._listener(step)


def _alike(first: Iteration, second: Iteration) -> bool:
    return (
        first.mesh_size == second.mesh_size
        and first.lambda_ == second.lambda_
        and abs(first.source_norm - second.source_norm) <= 1e-2 * second.source_norm
    )
