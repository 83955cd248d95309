"""Newton's steps towards the least of residual²/2 + weight × variation.

They are primal-dual, after Chan, Golub and Mulet: the slopes' directions are unknowns of their own,
which keeps steps long where |slope| has its kink. A logarithmic barrier keeps f ≥ 0.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solver._contract.arrays import Floats, root
from solver._misfit.misfit import Misfit
from solver._solves.path import residual_norm
from solver._solves.variation.curvature import Curvature
from solver._solves.variation.sketch import Sketch
from solver._solves.variation.variation import Variation

# The level beyond the mesh costs this share of a step as high as the source, and never over
# 10⁻⁵ of the readings' square. That moves nothing that they see, and holds what they do not at 0.
_LEVEL = 1e-3
_INEXACT = 0.1
# How far a step may go towards f = 0.
_TO_THE_BARRIER = 0.99


@dataclass(frozen=True, kw_only=True, eq=False)
class Iterate:
    """`directions` lie in the unit ball. `pressures` hold f ≥ 0, over the weight; None if free.

    `change` is the root mean square of the whole step that led here, as a share of the source's
    variation about its mean.
    """

    misfit: Misfit
    variation: Variation
    unknowns: Floats
    channels: Floats
    directions: Floats
    pressures: Floats | None
    change: float = np.inf

    @classmethod
    def first(cls, misfit: Misfit, variation: Variation, level: float | None) -> "Iterate":
        """Zero, or under f ≥ 0 a positive `level`."""
        unknowns = np.full(variation.count, level or 0.0)
        return cls(
            misfit=misfit,
            variation=variation,
            unknowns=unknowns,
            channels=misfit.forward.respond(misfit.forward.mass @ unknowns[:-1]),
            directions=np.zeros(variation.slopes(unknowns).shape),
            pressures=None if level is None else np.ones(variation.count - 1),
        )

    @property
    def source(self) -> Floats:
        return self.unknowns[:-1]

    @cached_property
    def slopes(self) -> Floats:
        return self.variation.slopes(self.unknowns)

    @cached_property
    def total_variation(self) -> float:
        return float(self.variation.sizes @ _lengths(self.slopes, 0))

    @cached_property
    def residual(self) -> float:
        return residual_norm(
            self.misfit, float(self.channels @ (self.misfit.gathered + self._missed))
        )

    @cached_property
    def _missed(self) -> Floats:
        return self.misfit.gathered - self.misfit.operator.gram(self.channels)

    def stepped(
        self, sketch: Sketch, weight: float, softness: float, scale: float
    ) -> tuple["Iterate", Curvature]:
        """|slope| is rounded off below `softness` times `scale`, which is a typical variation."""
        forward, variation, source = self.misfit.forward, self.variation, self.source
        shares, rounding = forward.shares, softness * scale
        lengths = _lengths(self.slopes, rounding)
        normals = self.slopes / lengths[:, None]
        size = root(shares @ source**2) + scale
        stiffness = _LEVEL * min(self.misfit.square / (size * weight) / 100, 1) / size
        # What the barrier adds to the least value is of higher order than what the rounding adds.
        barrier = 0.0 if self.pressures is None else softness * rounding / 2

        diagonal = np.append(np.zeros(len(source)), stiffness)
        smooth = np.append(-(forward.mass @ forward.pull(self._missed)) / weight, 0)
        smooth += diagonal * self.unknowns
        gradient = smooth + variation.gather(normals)
        if self.pressures is not None:
            diagonal[:-1] = shares * self.pressures / source
            gradient[:-1] -= shares * barrier / source
        matrix = weight * variation.matrix(1 / lengths, self.directions, normals, diagonal)
        curvature = Curvature(self.misfit.operator, sketch, matrix, variation.band.invert(matrix))
        step = curvature.solve(-weight * gradient, _INEXACT)

        turns, channels = variation.slopes(step), forward.respond(forward.mass @ step[:-1])
        bend = channels @ self.misfit.operator.gram(channels) / weight + stiffness * step[-1] ** 2

        def gain(length: float) -> float:
            rise = variation.sizes @ (_lengths(self.slopes + length * turns, rounding) - lengths)
            if barrier:
                rise -= barrier * shares @ np.log1p(length * step[:-1] / source)
            return -float(rise + length * (smooth @ step + length * bend / 2))

        length, pressures = 1.0, None
        if self.pressures is not None:
            length = _TO_THE_BARRIER / max(float(np.max(-step[:-1] / source)), _TO_THE_BARRIER)
            pressures = (barrier - self.pressures * step[:-1]) / source
            pressures = np.maximum(pressures, self.pressures / 10)
        while length > 1e-4 and gain(length) < 0:
            length /= 2

        along = np.einsum("pi,pi->p", normals, turns)[:, None]
        directions = normals + (turns - self.directions * along) / lengths[:, None]
        unknowns = self.unknowns + length * step
        contrast = root(shares @ (unknowns[:-1] - shares @ unknowns[:-1] / shares.sum()) ** 2)
        following = replace(
            self,
            unknowns=unknowns,
            channels=self.channels + length * channels,
            directions=directions / np.maximum(_lengths(directions, 0), 1)[:, None],
            pressures=pressures,
            change=root(shares @ step[:-1] ** 2) / (contrast + rounding),
        )
        return following, curvature


def _lengths(vectors: Floats, rounding: float) -> Floats:
    return np.asarray(np.sqrt(np.einsum("pi,pi->p", vectors, vectors) + rounding**2))
