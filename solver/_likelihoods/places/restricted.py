"""The restricted likelihood of the variances of what places share (Patterson and Thompson, 1971).

The fit's own leeway is integrated out, so what it took up of the errors does not make them seem
small. Places are independent, which leaves a small matrix for each.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solver._contract.arrays import Floats, Integers
from solver._likelihoods.sharing import Leeway, by_place

# An effect's square over the noise's: beyond this, rounding would decide what is left of it.
_LARGEST = 1e9
_MOST_STEPS, _SETTLED = 60, 0.02


@dataclass(frozen=True, kw_only=True, eq=False)
class Effects:
    """At the variance `noise` of a weighted reading, and `variances` by place and column.

    `cost` is −2 log likelihood, with the χ² `square`. Each effect's likeliest amount is in
    deviations of its prior, and its `freedom`, from 0 to 1, is how well the readings
    tell it.
    """

    noise: float
    variances: Floats
    cost: float
    square: float
    amounts: Floats
    freedom: Floats
    better_noise: float

    @property
    def scores(self) -> Floats:
        """Each amount as it would be if it were free, in deviations of its error."""
        return np.asarray(self.amounts / np.sqrt((self.freedom * (1 - self.freedom)).clip(1e-14)))


class Restricted:
    """Of weighted `misses`. Rows whose `weights` are 0 are not among the `count` readings."""

    def __init__(
        self,
        places: Integers,
        columns: Floats,
        weights: Floats,
        misses: Floats,
        leeway: Leeway,
        count: int,
    ) -> None:
        columns, width = columns * weights[:, None], columns.shape[1]
        moves = leeway.columns * weights[:, None]
        norms = np.linalg.norm(moves, axis=0).clip(1e-150)
        known = np.column_stack([moves / norms, misses])
        blocks = by_place(columns, places).T
        self._gram = (blocks @ columns).reshape(-1, width, width)
        self._cross = (blocks @ known).reshape(len(self._gram), width, -1)
        self._square, self._count = known.T @ known, count
        self._precisions, self._amounts = leeway.precisions / norms**2, leeway.amounts * norms
        self.sizes: Floats = self._gram.diagonal(axis1=1, axis2=2)

    def at(self, noise: float, variances: Floats) -> Effects:
        variances = np.minimum(
            variances, _LARGEST * noise / self.sizes.clip(1e-300 + noise * 1e-99)
        )
        scales = np.sqrt(variances / noise)[:, :, None]
        matrices = scales * self._gram * scales.transpose(0, 2, 1) + np.eye(scales.shape[1])
        inverses, cross = np.linalg.inv(matrices), scales * self._cross
        solved = (inverses @ cross).reshape(variances.size, -1)
        square = (self._square - cross.reshape(solved.shape).T @ solved) / noise

        # Columns of the leeway that repeat each other must not make it singular.
        precisions = self._precisions + 1e-13 / noise
        normal = square[:-1, :-1] + np.diag(precisions)
        covariance = np.linalg.inv(normal)
        slope = square[:-1, -1] - precisions * self._amounts
        step = covariance @ slope
        least = square[-1, -1] + precisions @ self._amounts**2 - slope @ step
        cost = self._count * np.log(noise) + np.linalg.slogdet(matrices)[1].sum()
        cost += np.linalg.slogdet(normal)[1] + least

        moved = solved[:, :-1]
        amounts = (solved[:, -1] - moved @ step) / noise**0.5
        doubt = np.vecdot(moved @ covariance, moved).reshape(variances.shape) / noise
        freedom = (1 - inverses.diagonal(axis1=1, axis2=2) - doubt).clip(0, 1)
        left = least - amounts @ amounts - precisions @ (self._amounts + step) ** 2
        spare = self._count - freedom.sum() - len(step) + precisions @ covariance.diagonal()
        return Effects(
            noise=noise,
            variances=variances,
            cost=float(cost),
            square=float(least),
            amounts=amounts.reshape(variances.shape),
            freedom=freedom,
            better_noise=noise * max(float(left / max(spare, 0.5)), 1e-3),
        )

    def settled(self, start: Effects, update: Callable[[Effects], Floats]) -> Effects:
        """Where the noise and the `update` of the variances come to rest."""
        effects = start
        for _ in range(_MOST_STEPS):
            before, effects = effects, self.at(effects.better_noise, update(effects))
            if abs(effects.cost - before.cost) < _SETTLED:
                break
        return effects
