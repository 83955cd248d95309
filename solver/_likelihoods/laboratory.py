"""Readings with any of relative noise, a heavy tail and limits of detection, in one stand-in.

Each reading is held against what the others predict for it. That gives the noise's two parts, then
the wrong readings, and then a target and a weight for each.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from solver._contract.problem import Problem
from solver._likelihoods import robust
from solver._likelihoods.base import Prediction, Scatter, Working
from solver._likelihoods.gaussian import Gaussian
from solver._likelihoods.held_out import HeldOut
from solver._likelihoods.readings import Readings
from solver._likelihoods.stand_in import matters, stand_in

# Before any fit, the noise is taken for this share of what the readings reach.
_FIRST_NOISE = 0.03


class Laboratory:
    def __init__(self, problem: Problem) -> None:
        self._settings, self._readings = problem.settings.noise, Readings(problem)
        self._plain = Gaussian(problem.measurements, problem.relative_noise).first()

    def first(self) -> Working:
        return self._first

    def revised(self, prediction: Prediction) -> Working | None:
        readings, settings, scatter = self._readings, self._settings, prediction.working.scatter
        if np.array_equal(readings.censored, readings.present):
            return self._undetected(prediction)
        view = HeldOut(readings, prediction)
        if view.is_exact:
            return None
        aside, edge = view.aside, np.inf
        doubted = view.doubted() if settings.robust else aside
        growth = view.growth_of_misses(doubted) if settings.relative or settings.robust else 0.0
        if settings.robust:
            # Whatever makes the misses grow with the effect, it is no slip.
            scores, edge = view.scores(growth, doubted)
            aside = robust.wrong(readings, scores, edge, aside)
        stays = np.array_equal(aside, view.aside)
        if settings.relative and not np.array_equal(aside, doubted):
            growth = view.growth_of_misses(aside)
        growth, peak_error = view.of_noise(growth, aside) if settings.relative else (0.0, None)
        if not (growth or peak_error or aside.any() or readings.censored.any()):
            return self._plain if scatter else None
        anew = scatter is self._first.scatter
        revised = stand_in(view, prediction, growth, aside, edge, anew=anew)
        assert revised.scatter is not None
        revised = replace(revised, scatter=replace(revised.scatter, peak_error=peak_error))
        # The first stand-in has no `cost`, so its evidence is not the likelihood's.
        stays = stays and (growth, peak_error) == (view.growth, view.peak_error) and not anew
        return None if stays and not matters(view, prediction, revised) else revised

    @cached_property
    def _first(self) -> Working:
        """Most quantities that have a limit of detection lie between it and zero."""
        readings = self._readings
        values, censored = readings.values, readings.censored
        aside, reach = np.zeros(len(values), dtype=bool), 0.0
        if self._settings.robust:
            aside, reach = robust.wild(readings)
            aside |= robust.dwarfed(readings)
        if not (aside.any() or censored.any()):
            return self._plain
        sound = values[readings.present & ~censored & ~aside]
        sound = sound if len(sound) else values[censored]
        noise = _FIRST_NOISE * (reach or float(np.ptp(sound) or np.abs(sound).max()) or 1.0)
        misses = np.where(aside, values - np.median(sound), np.where(censored, values, 0))
        shares = noise / np.hypot(noise, misses)
        counts = np.where(censored, shares, 1.0)
        return Working(
            targets=np.where(censored, values - np.abs(values), values),
            weights=readings.given * shares,
            scatter=Scatter(
                weights=readings.given, shares=shares, counts=counts, aside=aside, censored=censored
            ),
        )

    def _undetected(self, prediction: Prediction) -> Working | None:
        """No source explains that best, and nothing tells the noise."""
        targets = np.minimum(prediction.fitted - prediction.effect, self._readings.values)
        if np.allclose(targets, prediction.working.targets, rtol=1e-12, atol=0, equal_nan=True):
            return None
        return replace(self._first, targets=targets)
