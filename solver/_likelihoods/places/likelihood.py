"""A likelihood of single readings, with errors added that each place's readings share."""

from dataclasses import dataclass, replace

import numpy as np

from solver._contract.arrays import Floats
from solver._likelihoods.base import Likelihood, Prediction, Working
from solver._likelihoods.places.learning import learnt_sharing
from solver._likelihoods.sharing import Series, Sharing

# In the logarithm of a variance. An interval changes by half of it.
_SAME = 0.2


@dataclass(frozen=True, kw_only=True, eq=False)
class ByPlace:
    """Around each reading's `own` noise: the `model`'s error at each place, and its `offsets`.

    Unless it `begins`, it looks for no common size of these, and only keeps up one that it is
    given. That is for fits whose mesh or search is still poor, which would pass for such an error.
    So would what too large a λ leaves of the signal; if it `loosens`, it learns at a better one.
    If `hopeful`, it sets free every offset that stands out, for the next fit to confirm.
    """

    own: Likelihood
    model: bool
    offsets: bool
    begins: bool = True
    loosens: bool = False
    hopeful: bool = False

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
        sharing = learnt_sharing(
            replace(working, sharing=earlier),
            prediction.series.loosened() if self.loosens else prediction.series,
            model=self.model,
            offsets=self.offsets,
            begins=self.begins,
            hopeful=self.hopeful,
        )
        if own is None and _is_same(sharing, earlier, working, prediction.series):
            return None
        return replace(working, sharing=sharing)


@dataclass(frozen=True, eq=False)
class Held:
    """Each reading's `own` noise, beside what another fit has `learnt` that the places share."""

    own: Likelihood
    learnt: Working

    def first(self) -> Working:
        return self.learnt

    def revised(self, prediction: Prediction) -> Working | None:
        own = self.own.revised(prediction)
        return None if own is None else replace(own, sharing=self.learnt.sharing)


def _is_same(new: Sharing | None, old: Sharing | None, working: Working, series: Series) -> bool:
    """Whether the places count about as much as before, so that another fit would be the same."""
    if new is None or old is None:
        return new is old
    if new.learnt != old.learnt or np.any(new.shifted != old.shifted):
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
