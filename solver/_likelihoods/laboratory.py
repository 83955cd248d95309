"""Readings with any of relative noise, a heavy tail and limits of detection, in one stand-in.

Each reading is held against what the others predict for it. That gives the noise's two parts, then
the wrong readings, and then a target and a weight for each.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from solver._contract.arrays import Flags, Floats, Integers
from solver._contract.problem import Problem
from solver._likelihoods import level, relative, robust
from solver._likelihoods.base import Prediction, Scatter, Working
from solver._likelihoods.censored import NonDetects, damped, hazard
from solver._likelihoods.gaussian import Gaussian

# So many readings give the noise's parts to a few percent.
_SAMPLE = 2000
# Where the others predict a reading this much worse than its noise, in variance, its miss is more
# the prior's doing than the noise's.
_FITTED_AWAY = 9.0
# A prior has one roughness everywhere. At a hot spot the source may have twice that.
_ROUGHER = 2.0
# Below this share of the readings' variation, a miss cannot be told from the mesh's own error.
_LEAST_NOISE = 5e-4
# Before any fit, the noise is taken for this share of what the readings reach.
_FIRST_NOISE = 0.03
# A new stand-in is worth a solve if it could move the fit by so many deviations, or change the
# variance of the noise or of the fit by this share.
_MOVED, _CHANGED = 0.5, 0.1


class Laboratory:
    def __init__(self, problem: Problem) -> None:
        self._settings, self._values = problem.settings.noise, problem.measurements
        self._plain = Gaussian(problem.measurements, problem.relative_noise).first()
        self._given = np.broadcast_to(self._plain.weights, self._values.shape)
        self._present = present = ~np.isnan(self._values)
        self._censored = present & (False if problem.censored is None else problem.censored)
        times = problem.time_labels if problem.times is None else problem.times
        self._places = problem.sensors
        self._screen = robust.Screen(problem.sensors, times, present)

    def first(self) -> Working:
        return self._first

    def revised(self, prediction: Prediction) -> Working | None:
        working = prediction.working
        if np.array_equal(self._censored, self._present):
            return self._undetected(prediction)
        view = _View(prediction, self._values, self._given, self._censored, self._places)
        aside, growth = view.aside, 0.0
        if not view.misses[view.telling(aside)].any():
            return None
        if self._settings.relative:
            growth = view.growth(aside)
        edge = np.inf
        if self._settings.robust:
            scores, edge = view.scores(growth, aside)
            aside = self._screen.wrong(scores, edge, aside)
            if self._settings.relative and not np.array_equal(aside, view.aside):
                growth = view.growth(aside)
        if not (growth or aside.any() or self._censored.any()):
            return self._plain if working.scatter else None
        revised = view.working(growth, aside, edge)
        stays = growth == view.current_growth and np.array_equal(aside, view.aside)
        return None if stays and not view.matters(revised) else revised

    @cached_property
    def _first(self) -> Working:
        """Most quantities that have a limit of detection lie between it and zero."""
        values, censored = self._values, self._censored
        aside, reach = np.zeros(len(values), dtype=bool), 0.0
        if self._settings.robust:
            aside, reach = self._screen.wild(values, censored)
        if not (aside.any() or censored.any()):
            return self._plain
        sound = values[self._present & ~censored & ~aside]
        sound = sound if len(sound) else values[censored]
        noise = _FIRST_NOISE * (reach or float(np.ptp(sound) or np.abs(sound).max()) or 1.0)
        misses = np.where(aside, values - np.median(sound), np.where(censored, values, 0))
        shares = noise / np.hypot(noise, misses)
        counts = np.where(censored, shares, 1.0)
        return Working(
            targets=np.where(censored, values - np.abs(values), values),
            weights=self._given * shares,
            scatter=Scatter(
                weights=self._given,
                shares=shares,
                counts=counts,
                aside=aside,
                censored=censored,
            ),
        )

    def _undetected(self, prediction: Prediction) -> Working | None:
        """No source explains that best, and nothing tells the noise."""
        targets = np.minimum(prediction.fitted - prediction.effect, self._values)
        if np.allclose(targets, prediction.working.targets, rtol=1e-12, atol=0, equal_nan=True):
            return None
        return replace(self._first, targets=targets)


class _View:
    """The readings, beside what the others predict for each."""

    def __init__(
        self, prediction: Prediction, values: Floats, given: Floats, censored: Flags, places: Floats
    ) -> None:
        working, scatter = prediction.working, prediction.working.scatter
        self._working, self._values, self._given = working, values, given
        self._places = places
        self._weights = given if scatter is None else scatter.weights * scatter.shares
        self._fitted, self._level = prediction.fitted, prediction.noise_level
        self._present = present = np.isfinite(prediction.pull)
        self._censored, self._effect = censored & present, np.abs(prediction.effect)
        self._expected = np.where(present, self._fitted - prediction.pull, values)
        self._doubt = np.where(present, prediction.doubt, 0)
        self.aside = np.zeros(len(values), dtype=bool) if scatter is None else scatter.aside
        self.current_growth = 0.0 if scatter is None else scatter.growth
        # The variance of what the others predict, over that of the reading's own noise.
        self._ratios = self._doubt * (given if scatter is None else scatter.weights) ** 2
        self._gaps = np.where(present, given * (values - self._expected), 0)
        self.misses = self._gaps / np.sqrt(1 + self._ratios)
        self._least = _LEAST_NOISE * float(np.std((given * self._effect)[present]))

    def telling(self, aside: Flags) -> Integers:
        """A sample of the readings that show the noise."""
        used = np.flatnonzero(self._present & ~aside)
        if len(used) > _SAMPLE:
            return np.random.default_rng(0).choice(used, _SAMPLE, replace=False)
        return used

    def growth(self, aside: Flags) -> float:
        used = self.telling(aside)
        used = used[self._ratios[used] <= _FITTED_AWAY]
        exact = used[~self._censored[used]]
        if not len(exact) or np.sqrt(np.mean(self.misses[exact] ** 2)) <= self._least:
            return 0.0
        return relative.learnt_growth(
            self.misses[used], self._effect[used], self._censored[used], self.current_growth
        )

    def scores(self, growth: float, aside: Flags) -> tuple[Floats, float]:
        """Each miss in deviations, and how many of those a sound reading may have."""
        used, censored = self.telling(aside), self._censored
        learnt, borne, constant = self._spreads(growth)
        scale = level.student((self.misses / learnt)[None, used], censored[used])[0][0]
        noise = np.maximum(scale / level.STUDENT_SCALE / constant * borne, self._least)
        scores = self._gaps / (noise * np.sqrt(1 + _ROUGHER**2 * self._ratios))
        scores[censored] = -hazard(scores[censored])
        exact = self._present & ~censored & ~aside
        freedom = float(np.sum(1 / (1 + self._ratios[exact])))
        return scores, robust.threshold(np.count_nonzero(self._present), freedom)

    def working(self, growth: float, aside: Flags, edge: float) -> Working:
        used, censored = self.telling(aside), self._censored & ~aside
        learnt, borne, constant = self._spreads(growth)
        real = (constant * learnt / borne) ** 2
        deviation = level.normal((self.misses / learnt)[used], censored[used], real[used])
        noise_level = max(deviation / constant, 1e-3 * self._least, 1e-100)
        own = (noise_level * borne / self._given) ** 2
        doubt = self._doubt * self._level**2

        # What the weights allow beyond the real noise tells nothing of its level.
        targets, variances = self._values.copy(), own.copy()
        counts = (real + self._ratios) / (1 + self._ratios)
        gaps = self._gaps / self._given
        costs = np.log(2 * np.pi * (own + doubt)) + gaps**2 / (own + doubt)
        if censored.any():
            limits = NonDetects(
                limits=self._values[censored],
                expected=self._expected[censored],
                doubt=doubt[censored],
                noise=(real * own)[censored],
            )
            centres, sharp = limits.stand_in()
            wide = sharp + ((1 - real) * own)[censored]
            kept = (sharp + limits.doubt) / (wide + limits.doubt)
            if self._working.cost:
                old = self._working.targets[censored], (self._level / self._weights[censored]) ** 2
                places = np.unique(self._places[censored], axis=0, return_inverse=True)[1]
                centres, wide = damped((centres, wide), old, limits.doubt, places)
            targets[censored], variances[censored], costs[censored] = centres, wide, limits.costs()
            counts[censored] = kept * limits.counts(
                centres, kept * (wide + limits.doubt) - limits.doubt
            )
        if aside.any():
            variances[aside], counts[aside] = np.maximum(gaps**2, own)[aside], 1.0
            costs[aside] = robust.tail_cost((gaps / np.sqrt(own + doubt))[aside], edge)
            costs += aside * ~self._censored * np.log(2 * np.pi * (own + doubt))

        whole = variances + doubt
        costs -= np.log(2 * np.pi * whole) + (targets - self._expected) ** 2 / whole
        weights, shares = self._given / borne, np.sqrt(own / variances)
        working = Working(
            targets=targets,
            weights=weights * shares,
            growth=relative.bearable(growth, self._effect),
            revisions=self._working.revisions + 1,
            scatter=Scatter(
                weights=weights,
                shares=shares,
                counts=counts,
                constant=constant,
                growth=growth,
                aside=aside,
                censored=self._censored,
            ),
        )
        of_level = working.idle(self._present) * np.log(2 * np.pi * noise_level**2)
        return replace(working, cost=float(costs[self._present].sum() + of_level))

    def matters(self, revised: Working) -> bool:
        """Whether it differs enough from the stand-in that gave the fit."""
        present = self._present
        precisions, slopes, levels = [], [], []
        for each in (self._working, revised):
            assert each.scatter is not None
            squares = (each.scatter.weights * each.scatter.shares)[present] ** 2
            misses = (each.targets - self._fitted)[present] / (self._level or 1)
            precisions.append(squares)
            slopes.append(squares * misses)
            levels.append(squares @ misses**2 / each.scatter.counts[present].sum())
        (before, after), steps = precisions, np.abs(slopes[1] - slopes[0])
        variances = self._doubt[present] / (1 + self._doubt[present] * before)
        # Two bounds on the move: the fit follows each target in full, or all pull the same way.
        move = min(np.sqrt(np.sum(steps**2 / after)), steps @ np.sqrt(variances))
        return bool(
            move > _MOVED
            or abs(levels[1] - levels[0]) > _CHANGED * levels[0]
            or abs((after - before) @ variances) > _CHANGED * before @ variances
        )

    def _spreads(self, growth: float) -> tuple[Floats, Floats, float]:
        """Deviations over their constant part: as learnt, and as the weights may have them.

        With the first constant part over the second.
        """
        borne = relative.bearable(growth, self._effect)
        learnt, allowed = (np.hypot(1, each * self._effect) for each in (growth, borne))
        return learnt, allowed, borne / growth if growth else 1.0
