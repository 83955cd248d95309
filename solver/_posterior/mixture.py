"""The posterior of a basis's amplitudes when their prior is itself uncertain."""

from collections.abc import Sequence

import numpy as np
from scipy.special import logsumexp

from solver._contract.arrays import Floats
from solver._cores import in_parallel
from solver._posterior.marginal import Marginal, widening
from solver._solves.basis import Spread
from solver._solves.condensed import Condensed
from solver._solves.dense import row_products

# All components under this share of the weight together hold too little to move a 95% interval.
_NEGLIGIBLE = 1e-5
# A direction whose variance the readings lower by less than this share keeps all of it.
_UNSEEN = 1e-3


class Family:
    """The posteriors under the prior `variances` times each of `ratios` times the noise's variance.

    One eigendecomposition serves them all. `noises` are the noise's likeliest variances, and
    `log_evidence` has the noise integrated out, under a prior that is flat in its logarithm.
    """

    def __init__(self, problem: Condensed, variances: Floats, ratios: Floats) -> None:
        self.variances, self.ratios = np.append(0, variances[1:]), ratios
        self._rows = problem.rows
        values, self._vectors = np.linalg.eigh(row_products(problem.rows * np.sqrt(self.variances)))
        self._values, self._parts = values.clip(0), problem.target @ self._vectors
        self._left = 1 / (1 + np.outer(ratios, self._values))
        self.noises = (problem.rest + self._left @ self._parts**2) / problem.freedom
        self.log_evidence = (
            np.log(self._left).sum(axis=1) - problem.freedom * np.log(self.noises)
        ) / 2

    def functional(self, row: Floats) -> tuple[Floats, Floats]:
        """The means of a combination of the amplitudes, and its variances over the noise's."""
        seen = self._rows @ (self.variances * row) @ self._vectors
        gains = self.ratios[:, None] * self._left
        variances = self.ratios * (self.variances @ row**2 - gains @ seen**2)
        return gains @ (seen * self._parts), variances.clip(0)

    def moments(self, weights: Floats) -> tuple[Floats, Floats, Floats]:
        """As rows, the means with weight; and d and F of the covariances' sum diag(d) − FᵀF."""
        gains = self.ratios[:, None] * self._left
        strengths = weights * self.noises * self.ratios
        explained = strengths @ gains
        used = explained * self._values > _UNSEEN * strengths.sum()
        means = (gains[weights > 0] * self._parts) @ self._vectors.T
        loads = (
            np.vstack([means, (self._vectors[:, used] * np.sqrt(explained[used])).T]) @ self._rows
        )
        loads *= self.variances
        return loads[: len(means)], strengths.sum() * self.variances, loads[len(means) :]


class Mixture:
    """`log_priors` are those of each family's ratios. Everything is dimensionless."""

    def __init__(
        self, problem: Condensed, families: Sequence[Family], log_priors: Sequence[Floats]
    ) -> None:
        self._problem, self.families = problem, families
        logarithms = np.array([each.log_evidence for each in families]) + log_priors
        self.weights: Floats = np.exp(logarithms - logsumexp(logarithms))
        self.weights[self.weights < _NEGLIGIBLE] = 0
        self.weights /= self.weights.sum()
        self._noises = np.array([each.noises for each in families])

    def marginal(self, row: Floats) -> Marginal:
        """Of a combination of the amplitudes."""
        problem, used = self._problem, self.weights > 0
        means, variances = np.stack(
            [each.functional(row - row[0] * problem.mimicry) for each in self.families], axis=1
        )
        variances += row[0] ** 2 * problem.level_variance
        return Marginal(
            weights=self.weights[used],
            centres=row[0] * problem.level + means[used],
            scales=np.sqrt(self._noises * variances)[used],
            freedom=problem.freedom,
        )

    def strengths(self) -> Floats:
        """For each family, its weight times the factor on its `variances` in `square_error`."""
        ratios = np.array([each.ratios for each in self.families])
        factors = np.sum(self.weights * self._noises * ratios, axis=1)
        return np.asarray(widening(self._problem.freedom) ** 2 * factors)

    def square_error(self, estimate: Floats) -> Spread:
        """The mean of (a − estimate)(a − estimate)ᵀ over the amplitudes a."""
        problem = self._problem
        mimicry, student = problem.mimicry, widening(problem.freedom) ** 2

        def moments(at: int) -> tuple[Floats, Floats, Floats]:
            weights = self.weights[at]
            means, variances, factor = self.families[at].moments(student * weights)
            means[:, 0], factor[:, 0] = problem.level - means @ mimicry, -(factor @ mimicry)
            return np.sqrt(weights[weights > 0, None]) * (means - estimate), variances, factor

        likely = np.flatnonzero(self.weights.any(axis=1)).tolist()
        distances, variances, factors = zip(*in_parallel(moments, likely), strict=True)
        diagonal = np.sum(variances, axis=0)
        # The level's own variance, and its covariance with the others, as a difference of squares.
        noise = student * float(np.sum(self.weights * self._noises))
        level = np.sqrt(diagonal @ mimicry**2 + noise * problem.level_variance)
        shared = diagonal * mimicry / (level or 1)
        with_level = np.append(level, -shared[1:])
        return Spread(diagonal, [np.vstack([*distances, with_level])], [*factors, shared[None]])
