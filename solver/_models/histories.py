"""Warnings from how each place's readings change with time: they may belie the model."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solver._contract.arrays import Floats, Integers
from solver._contract.problem import Problem
from solver._contract.result import Notice
from solver._contract.settings import Groundwater, Model
from solver._contract.wording import about
from solver._models.clock import TIMED_BY

# In standard deviations: chance gives either of the two scores about once in two thousand surveys.
_BEYOND_CHANCE = 3.5
# Of the spread of all readings. A smaller change moves the answer less than any property's error.
_LEAST_CHANGE = 0.05
# Noise falls as far as it rises, and drawdown hardly falls below where it began.
_MOST_FALL = 1 / 3


@dataclass(frozen=True, eq=False)
class _Histories:
    """The mean of each place at each time, by place and then by time. `places` count from 0."""

    values: Floats
    places: Integers

    @classmethod
    def of(cls, problem: Problem, times: Floats) -> "_Histories":
        known = np.isfinite(problem.measurements) & np.isfinite(times)
        if problem.censored is not None:
            # Limits fall as laboratories improve, which is no change of the site.
            known &= ~problem.censored
        keys = np.column_stack([problem.sensors, times])[known]
        order = np.lexsort(keys.T[::-1])
        changes = np.diff(keys[order], axis=0, prepend=np.nan) != 0
        begins = changes.any(axis=1)
        visits = np.cumsum(begins) - 1
        means = np.bincount(visits, problem.measurements[known][order]) / np.bincount(visits)
        return cls(means, np.cumsum(changes[begins, :-1].any(axis=1)) - 1)

    def sums(self, terms: Floats) -> Floats:
        return np.asarray(np.bincount(self.places, terms), float)

    @property
    def firsts(self) -> Integers:
        """For each value, where its place's history begins."""
        return np.searchsorted(self.places, self.places)


def trend_in_steady_readings(problem: Problem) -> tuple[Notice, ...]:
    model = problem.settings.model
    if model is None or problem.time_labels is None:
        return ()
    return tuple(_of_steady(_Histories.of(problem, problem.time_labels), problem, model))


def drawdown_as_heads(problem: Problem) -> tuple[Notice, ...]:
    """For a problem that was never stored, and so still knows whether `reading` was given."""
    model = problem.settings.model
    if not isinstance(model, Groundwater) or problem.times is None:
        return ()
    if "reading" in model.model_fields_set or model.initial is not None:
        return ()
    return tuple(_of_heads(_Histories.of(problem, problem.times)))


def _of_steady(histories: _Histories, problem: Problem, model: Model) -> Iterator[Notice]:
    change = _change_with_time(histories)
    if change and change > _LEAST_CHANGE * (spread := float(histories.values.std())):
        yield Notice(
            "trend_in_steady_readings",
            "The model is steady, but the readings of a place follow their times far beyond "
            f"chance, by about ±{about(change)} {problem.settings.units.measurement}, or "
            f"{change / spread:.0%} of the spread of all readings. They were taken as one steady "
            "state, so the total may be far off: too small, if that state has not been reached. "
            f"To make the model transient, add a property such as {TIMED_BY[model.type]}. If the "
            "source did not cause the change, keep only the readings of one time.",
        )


def _change_with_time(histories: _Histories) -> float:
    """The root mean square of what follows the times; 0 if chance could give it.

    Each score is judged by shuffling the readings of each place, so places may differ in noise.
    """
    values, places, sums = histories.values, histories.places, histories.sums
    if not len(values):
        return 0.0
    counts, firsts = sums(np.ones(len(values))), histories.firsts
    # From the first, so that equal readings differ by exactly nothing.
    offsets = values - values[firsts]
    offsets -= (sums(offsets) / counts)[places]
    ranks = np.arange(len(values)) - firsts - (counts[places] - 1) / 2
    slopes, lengths, squares = sums(offsets * ranks), sums(ranks**2), sums(offsets**2)
    lagged = sums(offsets * np.roll(offsets, 1) * (np.arange(len(values)) > firsts))
    varies = squares > 0
    counts, slopes, lengths, squares, lagged = (
        each[varies] for each in (counts, slopes, lengths, squares, lagged)
    )
    explained = [0.0]
    # Places that rise or fall together. Shuffled, a correlation has the variance 1/(n − 1).
    together = (counts - 1) @ (slopes / np.sqrt(lengths * squares))
    if abs(together) > _BEYOND_CHANCE * np.sqrt(np.sum(counts - 1)):
        explained.append(np.sum(slopes**2 / lengths))
    # Any smooth course, such as a rise and a recovery. Shuffled, the correlation of successive
    # readings has the mean −1/n, and a variance below 1/n. Two readings show no course.
    smooth = np.sum(counts * lagged / squares + 1)
    if smooth > _BEYOND_CHANCE * max(float(np.sum(counts - 2)), 1.0) ** 0.5:
        explained.append(np.sum(lagged + squares / counts))
    return float(np.sqrt(np.max(explained) / len(values)))


def _of_heads(histories: _Histories) -> Iterator[Notice]:
    starts = histories.values[histories.firsts]
    rises = histories.values - starts
    highest = rises.max(initial=0)
    if highest and np.median(np.abs(starts)) < highest and -rises.min() < _MOST_FALL * highest:
        yield Notice(
            "implausible_value",
            "reading: the readings were taken as heads, but they start near zero and rise, as "
            "drawdown does. If they are drawdown, the source has the wrong sign: set "
            '"reading": "drawdown". If they are heads, set "reading": "head".',
        )
