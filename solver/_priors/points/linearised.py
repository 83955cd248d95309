"""Points that follow a small change of the equation, without being fitted again.

This is Kaufman's form of variable projection. It leaves out a term that is orthogonal to the
residuals, so the misfit's gradient stays exact.
"""

from dataclasses import dataclass

import numpy as np

from solver._contract.arrays import Floats
from solver._cores import computed_once
from solver._forward.operator import Forward
from solver._priors.points.fitting import Points
from solver._priors.points.sketch import moments_about


@dataclass(frozen=True, eq=False)
class LinearisedPoints:
    """Of a sketch with these `anchors`. See `Linearised`."""

    points: Points
    anchors: Floats

    @property
    def holds(self) -> bool:
        """Not if a bound keeps them from a fit that is better by more than 1 in χ²."""
        points = self.points
        gain = points.slope @ self._following(points.slope)
        return bool(points.strengths.all() and gain * points.target.misfit.count <= points.square)

    def change_under(self, forward: Forward) -> Floats:
        misfit, (moments, boundary, own) = self.points.target.misfit, self._held
        channels = forward.solved(misfit.to_user.reading * moments)
        channels = channels + forward.known_channels(boundary)
        return np.asarray(forward.sampling.matrix @ channels - own)

    def misses_of(self, change: Floats) -> Floats:
        points, misfit = self.points, self.points.target.misfit
        weighted = change * misfit.weights.values
        misfit.operator.nuisance.remove(weighted)
        # All that is left of the readings is the change, with the sign that it has in a residual.
        size = np.linalg.norm(weighted) or 1.0
        target = points.target.corrected(misfit.values + weighted / size)
        following = self._following(target.normal(points.changes)[1])
        return np.asarray(size * target.residuals(points.tangents @ following) * target.used)

    def _following(self, slope: Floats) -> Floats:
        """The change of the parameters that fits a residual with this slope best."""
        points = self.points
        scales = np.sqrt(np.abs(points.curvature.diagonal())) + 1e-150
        matrix = points.curvature / np.outer(scales, scales) + 1e-11 * np.eye(len(scales))
        return np.asarray(np.linalg.solve(matrix, slope / scales) / scales)

    @computed_once
    def _held(self) -> tuple[Floats, Floats, Floats]:
        """The sources' moments, an unknown boundary's values, and the readings of both."""
        points, misfit = self.points, self.points.target.misfit
        nuisance, unit = misfit.operator.nuisance, misfit.to_user.reading
        channels = points.columns @ points.strengths
        faults = nuisance.remove(points.residuals() * (1 - points.target.used))
        boundary = nuisance.boundary @ (unit * (misfit.amounts - nuisance.mimic(channels) - faults))
        whole = unit * channels + misfit.forward.known_channels(boundary)
        return moments_about(self.anchors, points), boundary, misfit.forward.sampling.matrix @ whole
