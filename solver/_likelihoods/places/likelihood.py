"""A likelihood of single readings, with errors added that each place's readings share."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri, stdtrit

from solver._contract.arrays import Floats
from solver._likelihoods.base import Likelihood, Prediction, Working
from solver._likelihoods.places.restricted import Restricted
from solver._likelihoods.places.shapes import FLOOR, OFFSET, REMAINDER, Shapes, are_alike, shapes_of
from solver._likelihoods.places.variances import Variances
from solver._likelihoods.sharing import Series, Sharing

# In −2 log likelihood: odds of 20 to 1, beyond Akaike's price for each variance that is learnt.
_STRONG, _EACH_PART = 6.0, 2.0
# In the logarithm of a variance. An interval changes by half of it.
_SAME = 0.2
_TAIL = 0.025


@dataclass(frozen=True, kw_only=True, eq=False)
class ByPlace:
    """Around each reading's `own` noise: the `model`'s error at each place, and its `offsets`.

    Unless it `begins`, it looks for no common size of these, and only keeps up one that it is
    given. That is for fits whose mesh or search is still poor, which would pass for such an error.
    """

    own: Likelihood
    model: bool
    offsets: bool
    begins: bool = True

    def first(self) -> Working:
        return self.own.first()

    def revised(self, prediction: Prediction) -> Working | None:
        return self.beside(self.own.revised(prediction), prediction)

    def beside(self, own: Working | None, prediction: Prediction) -> Working | None:
        """With what places share, given the readings' `own` new stand-in, or None for the old."""
        earlier = prediction.working.sharing
        if earlier is None and not (self.begins or self.offsets):
            return own
        working = own or prediction.working
        sharing = self._learnt(working, prediction.series, earlier)
        if own is None and _is_same(sharing, earlier, working, prediction.series):
            return None
        return replace(working, sharing=sharing)

    def _learnt(self, working: Working, series: Series, earlier: Sharing | None) -> Sharing | None:
        places, used = series.places, series.used
        repeated, count = np.bincount(places, used) > 1, int(used.sum()) - working.idle(used)
        weights = np.where(used, working.weights, 0.0)
        misses = np.where(used, working.targets - series.modelled, 0.0) * weights
        if not (repeated.any() and misses.any() and count > 1):
            return None
        common = earlier is not None and earlier.learnt
        # The stand-ins of non-detects all lie on one side.
        exact = True if working.scatter is None else ~working.scatter.censored
        common = common or (self.begins and are_alike(series, misses * exact, weights))
        if not (common or self.offsets):
            return None

        shapes = shapes_of(series, model=self.model and common, offsets=self.offsets)
        parts = shapes.parts
        likelihood = Restricted(places, shapes.columns, weights, misses, series.leeway, count)
        # Beforehand, an offset is about as large as the source's effect, or as what the fit misses.
        reach = float(np.abs([series.effect, working.targets - series.modelled])[:, used].max())
        variances, noise = Variances(likelihood, parts, repeated, reach), misses @ misses / count
        hopeful = self.begins or earlier is None
        best = variances.explained(noise, common=False, hopeful=hopeful)
        effects, concord = best.effects, 1.0
        if common:
            rival = variances.explained(noise, common=True, hopeful=hopeful)
            price = _STRONG + _EACH_PART * variances.parts_in_use(rival)
            if common := rival.cost + price < best.cost:
                best, effects = rival, variances.cautious(rival)
                concord = variances.concord(rival.effects)
        if not (common or self.offsets):
            return None

        columns, own = shapes.columns * np.sqrt(effects.variances)[places], parts != OFFSET
        size = np.linalg.norm(columns[used][:, own]) / (np.linalg.norm(series.effect[used]) or 1)
        # An error larger than the effect would explain the readings with no source at all.
        caution = concord * _caution(shapes, np.count_nonzero(repeated)) / max(size, 1) ** 2
        columns[:, own] *= np.sqrt(caution[own])
        return Sharing(
            places=places,
            columns=columns[:, common | (parts == OFFSET)] / effects.noise**0.5,
            learnt=common,
            size=float(size) if common else 0.0,
            concord=concord,
            shifted=best.shifted if self.offsets else None,
        )


def _caution(shapes: Shapes, places: int) -> Floats:
    """Factors on the variances of the smooth parts, whose form is only a guess.

    A fit would lean on whatever course that guess calls sure, so each course may hold the whole
    part. Its size rests on so many places, which widens an interval as Student's law does.
    """
    widening = stdtrit(max(places - 1, 2), _TAIL) / ndtri(_TAIL)
    return np.where(np.isin(shapes.parts, (REMAINDER, FLOOR)), shapes.evening * widening**2, 1)


def _is_same(new: Sharing | None, old: Sharing | None, working: Working, series: Series) -> bool:
    """Whether the places count about as much as before, so that another fit would be the same."""
    if new is None or old is None:
        return new is old
    if new.learnt != old.learnt or not np.array_equal(new.shifted, old.shifted):
        return False
    weights = np.where(series.used, working.weights, 0.0)

    def variances(sharing: Sharing) -> Floats:
        squares = np.vecdot(sharing.columns, sharing.columns) * weights**2
        return np.log1p(np.bincount(sharing.places, squares))

    before, after = variances(old), variances(new)
    shares = -np.expm1(-np.maximum(before, after))
    if new.shifted is not None:
        shares[new.shifted] = 0
    # The logarithm of a variance from n places is itself only known to √(2/n).
    count = max(shares.sum(), 1)
    return bool(shares @ (after - before) ** 2 <= max(_SAME**2 * count, 2))
