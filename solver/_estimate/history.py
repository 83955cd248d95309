"""The record of a search, in the user's units."""

from collections.abc import Callable

from solver._contract.result import Iteration
from solver._misfit.misfit import Misfit
from solver._solves.path import Fit


class History:
    def __init__(self, listener: Callable[[Iteration], None] | None = None) -> None:
        self.steps: list[Iteration] = []
        self._listener = listener

    @property
    def is_heard(self) -> bool:
        return self._listener is not None

    def record(self, misfit: Misfit, fit: Fit) -> None:
        """Add a step, unless it only repeats the last one."""
        step = Iteration(
            iteration=len(self.steps),
            lambda_=float(fit.lambda_ * misfit.to_user.lambda_),
            residual_rms=float(fit.residual * misfit.to_user.residual),
            source_norm=float(fit.norm * misfit.to_user.source_norm),
            mesh_size=misfit.forward.mesh.size,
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
