"""The average over all priors of the family that the readings allow, for the error bands.

The likeliest prior alone takes a weak signal for none, and a few readings for a uniform source.
Here the mean level has a flat prior, and so has the logarithm of the noise. That of the variation
about the level is flat in its variance, up to the size of the source, so it cannot collapse.
Strengths and shapes are summed on a lattice.
"""

from collections.abc import Iterator
from dataclasses import replace
from heapq import heappop, heappush

import numpy as np
from scipy.special import logsumexp

from solver._contract.arrays import Floats
from solver._misfit.misfit import Misfit
from solver._posterior.marginal import Marginal
from solver._posterior.mixture import Family, Mixture
from solver._posterior.parts import WHOLE, Part
from solver._priors.learnt.learning import EXCESS_SMOOTHNESS, RANGES, STRENGTHS
from solver._priors.learnt.modes import Modes, Shape
from solver._solves.condensed import Condensed
from solver._solves.design import Design

# The prior on the range is log-normal, within a factor of four of this share of the length ℓ.
# Far shorter or longer variation hardly shows in readings, so it would be a way to collapse.
USUAL_RANGE, _RANGE_SPREAD = 0.3, 0.7
# Beyond a shape that is this much less likely than the best, in the logarithm, none is tried.
_UNLIKELY = 4.0
# Each shape costs an eigendecomposition, and the larger those are, the fewer shapes are likely.
_FEWEST_SHAPES, _SHAPES_TIMES_SIZE = 6, 2400

Place = tuple[int, ...]


class Average:
    """Over at `most` so many shapes on `count` modes, outwards from `start`.

    `freedom` and the root mean square `size` are those of a fit to the readings.
    """

    def __init__(
        self,
        design: Design[Modes],
        misfit: Misfit,
        count: int,
        start: Shape,
        *,
        freedom: float,
        size: float,
        most: int | None = None,
    ) -> None:
        self._modes, self._misfit, self._count = design.basis, misfit, count
        self._squares, self._half = abs(design.squares(count)), len(design.basis.sides) / 2
        # The signal in the k-th combination of readings falls at least as 1/k².
        combinations = int(3 * freedom) + 40
        self._problem = Condensed(design, misfit, np.sqrt(self._envelope(start)), combinations)
        # Where little was found, a uniform source of three deviations could hide in the noise.
        hidden = min(9 / misfit.spare, 1) * misfit.square * self._problem.level_variance
        self._size = max(size, abs(self._problem.level), np.sqrt(hidden))

        # The logarithm of a variance is known to about √(2 / freedom), and the steps resolve that.
        known = np.sqrt(2 / (freedom + 1))
        weakest, strongest = np.log(STRENGTHS)
        self._strengths = np.exp(np.arange(weakest, strongest, min(1.5 * known, 0.7)))
        # In the logarithms of the excess smoothness and the range, and in the stretch.
        step = min(2.5 * known, 1.2)
        drawn_out = np.abs(np.log(self._modes.sides) - np.log(self._modes.sides).mean()).max()
        self._steps = np.array([min(2 * step, 1.2), step, step / max(drawn_out, 0.01)])
        self._start = np.append(np.log([start.smoothness - self._half, start.range]), start.stretch)
        self._bounds = np.vstack([np.log([EXCESS_SMOOTHNESS, RANGES]), [0, 1]]).T

        most = most or max(_SHAPES_TIMES_SIZE // combinations, _FEWEST_SHAPES)
        families, log_priors, self._beyond = zip(*self._explore(most), strict=True)
        self.mixture = Mixture(self._problem, families, log_priors)

    def total(self, part: Part = WHOLE) -> Marginal:
        """Of ∫f over it, in the user's units."""
        row = self._modes.products(part.moments(self._misfit.forward), self._count)
        return self.mixture.marginal(self._misfit.to_user.total * row)

    def square_error(self, amplitudes: Floats) -> Floats:
        """The mean square distance at each node from the field of these amplitudes."""
        nodal = self._modes.variance(self.mixture.square_error(amplitudes))
        return np.asarray(nodal.clip(0) + self.left_out)

    @property
    def left_out(self) -> float:
        """The variance at a point of the modes that are not used."""
        return float(self.mixture.strengths() @ self._beyond)

    def _explore(self, most: int) -> list[tuple[Family, Floats, float]]:
        """Always the untried neighbour of the likeliest shape so far."""
        queue: list[tuple[float, int, Place]] = [(-np.inf, 0, (0, 0, 0))]
        found: dict[Place, tuple[Family, Floats, float]] = {}
        best = -np.inf
        while queue and len(found) < most and -queue[0][0] > best - _UNLIKELY:
            place = heappop(queue)[2]
            if place in found:
                continue
            family, log_prior, _ = found[place] = self._evaluate(place)
            weight = float(logsumexp(family.log_evidence + log_prior))
            best = max(best, weight)
            for order, beside in enumerate(self._beside(place)):
                heappush(queue, (-weight, order, beside))
        return list(found.values())

    def _beside(self, place: Place) -> Iterator[Place]:
        """A rougher shape fits the same readings with a longer range, so that diagonal counts."""
        moves = np.array([(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, -1, 0)])
        for beside in place + np.stack([-moves, moves], axis=1).reshape(-1, 3):
            if self._cell(beside)[1] > 0:
                yield tuple(beside.tolist())

    def _cell(self, place: Place | Floats) -> tuple[Floats, float]:
        """The point that stands for a cell of the lattice, and its volume within the family."""
        point = self._start + self._steps * place
        low, high = (np.clip(point + side * self._steps / 2, *self._bounds) for side in (-1, 1))
        return point.clip(*self._bounds), float(np.prod(high - low))

    def _evaluate(self, place: Place) -> tuple[Family, Floats, float]:
        """A shape's posteriors, their prior weights, and the variance of the modes left out."""
        point, volume = self._cell(place)
        shape = Shape(self._half + np.exp(point[0]), np.exp(point[1]), 0, point[2])
        spectrum, signal = self._spectrum(shape)
        family = Family(self._problem, spectrum, self._strengths / signal)
        beyond = shape.variance_beyond(self._modes, self._count)
        variation = family.ratios * family.noises * (spectrum[1:].sum() + beyond) / self._size**2
        # As a density of the logarithms. Above the source's size it has Cauchy's tail, and it leans
        # to smooth shapes, since no readings could rule out a roughness finer than they resolve.
        log_prior = np.log(volume * variation) - 1.5 * np.log1p(variation) + point[0] / 2
        log_prior -= (np.log(shape.range / USUAL_RANGE) / _RANGE_SPREAD) ** 2 / 2
        return family, log_prior, beyond

    def _spectrum(self, shape: Shape) -> tuple[Floats, float]:
        """The modes' variances, and the square of the readings that their variation makes."""
        # The floor keeps products clear of subnormal numbers, which are very slow.
        spectrum = np.exp(shape.log_variances(self._modes, self._count).clip(-120))
        # Domains are drawn around their sources, which then fade towards the edge far more often
        # than a stationary field does. Sensors in the middle can hardly tell that from a level,
        # and it decides the total. So it gets as much variance as all other variation has.
        domes = self._modes.domes(self._count)
        spectrum[domes] += spectrum[1:].sum() / max(domes.sum(), 1)
        return spectrum, float(spectrum[1:] @ self._squares[1:]) + 1e-100

    def _envelope(self, start: Shape) -> Floats:
        """Variances that rank the modes fairly for `start`, and for all that are rougher."""
        rough = replace(start, smoothness=self._half + 0.5, range=min(start.range, 0.3))
        envelope = np.max(
            [each / signal for each, signal in map(self._spectrum, (start, rough))], 0
        )
        envelope[0] = 1 / max(self._squares[0], 1e-12 * self._squares.max(), 1e-100)
        return np.asarray(envelope)
