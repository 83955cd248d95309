"""Each reading beside what the others predict for it, and what that says of the noise."""

import numpy as np

from solver._contract.arrays import Flags, Floats, Integers
from solver._likelihoods import level, relative, robust
from solver._likelihoods.base import PeakError, Prediction
from solver._likelihoods.censored import hazard
from solver._likelihoods.readings import Readings

# So many readings give the noise's parts to a few percent.
_SAMPLE = 2000
# A prior has one roughness everywhere. At a hot spot the source may have twice that.
_ROUGHER = 2.0
# Below this share of the readings' variation, a miss cannot be told from the mesh's own error.
_LEAST_NOISE = 5e-4
# With a degree of freedom for every three readings, a fit takes up what two neighbours share.
_FOLLOWED = 1 / 3
# A slipped decimal point is a factor of ten.
_SHORT_OF_A_SLIP = 5.0


class HeldOut:
    """The others predict `expected`, with the variance `doubt` times the noise level's.

    `ratios` are that variance over the reading's own. `aside`, `growth` and `peak_error` are as
    the fit had them.
    """

    def __init__(self, readings: Readings, prediction: Prediction) -> None:
        scatter, values, given = prediction.working.scatter, readings.values, readings.given
        self.readings, self.fitted = readings, prediction.fitted
        self.present = present = np.isfinite(prediction.pull)
        self.censored, self.effect = readings.censored & present, np.abs(prediction.effect)
        self.expected = np.where(present, self.fitted - prediction.pull, values)
        self.doubt = np.where(present, prediction.doubt, 0)
        self.aside = np.zeros(len(values), dtype=bool) if scatter is None else scatter.aside
        self.growth = 0.0 if scatter is None else scatter.growth
        self._is_spread = prediction.is_spread
        self.peak_error = scatter.peak_error if scatter and self._is_spread else None
        self.ratios = self.doubt * (given if scatter is None else scatter.weights) ** 2
        self._gaps = np.where(present, given * (values - self.expected), 0)
        self._misses = self._gaps / np.sqrt(1 + self.ratios)
        # A miss tells of the noise only as far as it is the noise's doing, and not the prior's.
        self._counts = 1 / (1 + self.ratios)
        self._added, self._rises = prediction.effect, values - self.fitted + prediction.effect
        # Many such readings would pass for a large relative noise, and so hide each other.
        self._low = present & robust.far_too_low(self._rises, self._added)
        # Beside a point source, a miss short of a slip must stay in the fit, or the mesh is never
        # refined for it. The points' own prior judges it once the mesh's error is known.
        rises = np.abs(self._rises)
        near = np.maximum(rises, self.effect) < _SHORT_OF_A_SLIP * np.minimum(rises, self.effect)
        self._blunted = prediction.unresolved & near
        self._least = _LEAST_NOISE * float(np.std((given * self.effect)[present]))

    @property
    def is_exact(self) -> bool:
        return not self._misses[self._sample(self.aside)].any()

    def growth_of_misses(self, aside: Flags) -> float:
        """Whether that is the noise's, or the fit's own error."""
        used = self._sample(aside)
        exact = used[~self.censored[used]]
        if len(exact) < level.FEWEST or np.sqrt(np.mean(self._misses[exact] ** 2)) <= self._least:
            return 0.0
        misses, effect, counts = (each[used] for each in (self._misses, self.effect, self._counts))
        return relative.learnt_growth(misses, effect, self.censored[used], counts, self.growth)

    def of_noise(self, growth: float, aside: Flags) -> tuple[float, PeakError]:
        """That growth, unless it is the fit's own error; and what is known of such an error."""
        # A fit that follows many readings hides its error from their neighbours.
        hidden = self._counts[self.present].mean() < 1 - _FOLLOWED
        if not growth or self.peak_error == "proven" or (self.peak_error == "seen" and hidden):
            return 0.0, self.peak_error
        exact = self._sample(aside | self.censored)
        residuals = self.readings.given * (self.readings.values - self.fitted)
        residuals[aside | self.censored | ~self.present] = np.nan
        pairs = relative.Pairs(self.readings, exact, residuals, self.effect)
        if self._is_spread and pairs.places_miss_alike(growth):
            return 0.0, "proven" if self.growth else "seen"
        return 0.0 if pairs.dates_deny(growth) else growth, None

    def doubted(self) -> Flags:
        """The readings that have no say in the noise by which all are judged."""
        doubted = self.aside | self._low
        others = np.count_nonzero(self.present & ~self.censored & ~doubted)
        return doubted if others >= level.FEWEST else self.aside

    def scores(self, growth: float, aside: Flags) -> tuple[Floats, float]:
        """Each miss in deviations, and how many of those a sound reading may have."""
        used, censored = self._sample(aside), self.censored
        allowed, real = self.spreads(growth)
        misses = self._misses / (allowed * real)
        scale = level.student(misses[None, used], censored[used], self._counts[used])[0][0]
        noise = np.maximum(scale / level.STUDENT_SCALE * allowed, max(self._least, 1e-100))
        constant = noise / allowed
        noise *= np.sqrt(1 + _ROUGHER**2 * self.ratios)
        if self._is_spread:
            # A field's doubt is no share of its value: it may as well be next to nothing there.
            constant = noise * np.sqrt(1 - (1 - allowed**-2) / (1 + _ROUGHER**2 * self.ratios))
        scores = self._gaps / noise
        scores[censored] = -hazard(scores[censored])
        rises, given = np.where(censored, 0, self._rises), self.readings.given
        ratios = robust.by_ratio(scores, self._rises, self._added, constant / given)
        scores = robust.with_smallness(scores, rises, self._added, noise / given)
        scores = np.where(np.abs(ratios) > np.abs(scores), ratios, scores)
        scores[self._blunted] = 0
        freedom = float(self._counts[self.present & ~censored & ~aside].sum())
        return scores, robust.threshold(int(self.present.sum()), freedom)

    def noise_level(self, growth: float, aside: Flags, blanks: Floats) -> float:
        """`blanks` are further misses of the constant part alone."""
        used, (allowed, real) = self._sample(aside), self.spreads(growth)
        deviation = level.normal(
            np.append((self._misses / (allowed * real))[used], blanks),
            np.pad(self.censored[used], (0, len(blanks))),
            np.append(real[used] ** 2, np.ones(len(blanks))),
        )
        return max(deviation, 1e-3 * self._least, 1e-100)

    def spreads(self, growth: float) -> tuple[Floats, Floats]:
        """The deviations that the weights allow, over the noise level; and their real share."""
        if not growth:
            return np.ones(len(self.effect)), np.ones(len(self.effect))
        borne = relative.bearable(growth, self.effect)
        learnt, allowed = (np.hypot(1, each * self.effect) for each in (growth, borne))
        return allowed, borne / growth * learnt / allowed

    def _sample(self, aside: Flags) -> Integers:
        used = np.flatnonzero(self.present & ~aside)
        if len(used) > _SAMPLE:
            return np.random.default_rng(0).choice(used, _SAMPLE, replace=False)
        return used
