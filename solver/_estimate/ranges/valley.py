"""All points about a best one that fit the readings, however long or bent their valley is.

Markov chains walk an emulator of the trials. Wherever they come to a place that it is unsure of, a
trial is made there. So a flat valley is followed to the ends of the ranges.
"""

from collections.abc import Callable

import numpy as np

from solver._contract.arrays import Floats
from solver._estimate.ranges.emulator import Emulator
from solver._estimate.ranges.outcome import Outcome
from solver._estimate.ranges.trials import Trial, Trials, Yardstick
from solver._posterior import Posterior
from solver._posterior.chains import walked

_WALKERS, _FIRST_STEPS, _STEPS, _KEPT = 256, 40, 15, 8
# The chains that look for doubtful places run this much hotter, to see beyond the interval's ends.
_HEAT = 2.0
# The emulator will do if nine in ten of them are within this variance of the truth.
_SURE = 0.5
# Within this distance of a trial, nothing can bend unnoticed.
_CONFIRMED = 0.1
_TRIALS, _TRIALS_AN_AXIS = 8, 2
# Within such a step the readings are linear in a coordinate, to about a deviation in 5,000.
_STRAIGHT = 0.02
# An axis with a smaller deviation can be thin beside a bend of the valley.
_TIGHT, _NEWTON_STEPS = 0.05, 3
# The share of the source's size that counts as a deviation, for the emulator's sureness.
_OF_THE_SIZE = 0.05


class Valley:
    """`draws` are of the posterior, and `weights` give each as a sum of the trials' `outcomes`.

    `noises` are their noise levels over the centre's. `narrowing` is what the slopes alone leave of
    each prior's deviation, and `log_mass` about the logarithm of the valley's weight.
    """

    def __init__(
        self,
        trials: Trials,
        centre: Trial,
        yardstick: Yardstick,
        outcome: Callable[[Posterior], Outcome],
    ) -> None:
        self._trials, self._yardstick, self._outcome = trials, yardstick, outcome
        self._unknowns, self._origin = trials.unknowns, centre.point
        self._low, self._high = (end - centre.point for end in trials.unknowns.bounds(centre.point))
        self._random = np.random.default_rng(0)
        base, slopes = trials.again(centre.point, centre.posterior), trials.known_slopes(centre)
        slopes = trials.slopes(centre) if slopes is None else slopes
        self._earlier, self._deviation = centre, yardstick.deviation(base)
        self._frame = self._frame_of(slopes / self._deviation)
        self._tight = np.linalg.norm(self._frame, axis=0) < _TIGHT
        # Takes a step to its part along the tight axes.
        self._onto_tight = np.linalg.inv(self._frame)[self._tight].T @ self._frame[:, self._tight].T
        self._tight_slopes = slopes @ self._frame[:, self._tight] / self._deviation
        self._points, self._misses = [0 * centre.point], [base.misses / self._deviation]
        self.outcomes = [outcome(base.posterior)]

        along_axes = []
        for step in 2 * self._frame.T:
            ends = [(sign * step).clip(self._low, self._high) for sign in (1, -1)]
            ends.sort(key=lambda end: -float(np.linalg.norm(end)))
            along_axes += ends[: 1 + int(np.linalg.norm(step) > _STRAIGHT)]
        self._try(*along_axes)
        self._draw(self._explored())

    @property
    def best(self) -> tuple[float, Floats]:
        """The cost and the point of the best trial."""
        squares = self._deviation**2 * np.vecdot(self._misses, self._misses)
        costs = self._yardstick.cost(squares)
        return float(costs.min()), self._origin + self._points[int(costs.argmin())]

    @property
    def tried(self) -> Floats:
        return np.asarray(self._origin + self._points)

    def _frame_of(self, slopes: Floats) -> Floats:
        """The axes of the normal law with these slopes and the priors' deviations."""
        priors = self._unknowns.deviations
        values, vectors = np.linalg.eigh((slopes * priors).T @ (slopes * priors))
        # They come with either sign, which rounding would decide.
        vectors *= np.where(np.sqrt(np.arange(2, len(priors) + 2)) @ vectors < 0, -1, 1)
        return np.asarray(priors[:, None] * vectors / np.sqrt(1 + values.clip(0)))

    def _try(self, *points: Floats) -> None:
        def keep(trial: Trial) -> None:
            self._misses.append(trial.misses / self._deviation)
            self.outcomes.append(self._outcome(trial.posterior))

        self._points += points
        self._trials.at_each(self._origin + points, self._earlier, keep)

    def _emulate(self) -> None:
        changes = np.array(self._misses) - self._misses[0]
        self._gram, self._slant = changes @ changes.T, changes @ self._misses[0]
        self._across = changes @ self._tight_slopes @ self._frame[:, self._tight].T
        sizes = np.array([each.growth(self.outcomes[0]) for each in self.outcomes]) / _OF_THE_SIZE
        gram = self._gram + np.outer(sizes, sizes)
        self._emulator = Emulator(np.array(self._points), gram, self._frame)

    def _explored(self) -> Floats:
        """The walkers, once the emulator is sure of their places or the trials are spent."""
        self._emulate()
        steps = self._random.standard_normal((_WALKERS, len(self._frame))) @ self._frame.T
        # Mirrored at the bounds; and of all lengths, so that some lie in the valley if it bends.
        steps *= np.geomspace(0.2, 1.5, _WALKERS)[:, None]
        width = self._high - self._low
        walkers: Floats = self._high - np.abs((steps - self._low) % (2 * width) - width)
        walkers = self._walked(walkers, _HEAT, _FIRST_STEPS)
        # A field's evidence is a guess in any case, and its trials are dear.
        most, surprise = _TRIALS + _TRIALS_AN_AXIS * len(width), 1.0
        for _ in range(most // (1 + self._earlier.posterior.extrapolates)):
            if (point := self._doubtful(self._bent(walkers), surprise)) is None:
                break
            self._try(point.clip(self._low, self._high))
            surprise = self._surprise()
            self._emulate()
            walkers = self._walked(walkers, _HEAT, _STEPS)
        return walkers

    def _surprise(self) -> float:
        """How many times its variance the emulator was off at the latest trial, which it lacks.

        One kernel serves the whole valley, so it is too sure of the end that bends most.
        """
        point = self._points[-1][None]
        error = self._emulator.weights(point)[0] @ self._misses[:-1] - self._misses[-1]
        return max(float(error @ error / max(self._emulator.variances(point)[0], _SURE)), 1.0)

    def _doubtful(self, points: Floats, surprise: float) -> Floats | None:
        """Where the emulator is unsure, or else an end of the valley that no trial has confirmed.

        One steep wall far away can make it sure of a wall nearby.
        """
        variances = self._emulator.variances(points)
        if surprise * np.quantile(variances, 0.9) > _SURE:
            return np.asarray(points[np.argsort(variances)[-_WALKERS // 32]])
        whitening = np.linalg.inv(self._frame)[~self._tight]
        along, tried = whitening @ points.T, whitening @ np.array(self._points).T
        lengths = np.linalg.norm(self._frame, axis=0)[~self._tight]
        for own, known, length in zip(along, tried, lengths, strict=True):
            for end in np.argsort(own)[[_WALKERS // 64, -_WALKERS // 64]]:
                if length * np.abs(known - own[end]).min() > _CONFIRMED:
                    return np.asarray(points[end])
        return None

    def _draw(self, walkers: Floats) -> None:
        """What is left of the emulator's error counts as more noise."""
        walkers = self._walked(walkers, 1, _FIRST_STEPS)
        heat, kept = 1 + float(np.median(self._emulator.variances(self._bent(walkers)))), []
        for _ in range(_KEPT):
            kept.append(walkers := self._walked(walkers, heat, _STEPS))
        draws = self._bent(np.vstack(kept)).clip(self._low, self._high)
        self.draws, self.weights = self._origin + draws, self._emulator.weights(draws)
        squares = self._squares(np.vstack([0 * draws[0], draws])) + self._yardstick.floor
        self.noises = np.sqrt(squares[1:] / (squares[0] - self._yardstick.floor + 1e-300))
        volume = np.linalg.slogdet(np.atleast_2d(np.cov(draws.T)))[1]
        self.log_mass = float(volume - np.median(self._costs(draws, 1))) / 2

        frame = self._frame
        changes = (self._emulator.weights(frame.T) - self._emulator.weights(-frame.T)) / 2
        slopes = np.linalg.solve(frame.T, changes) * self._unknowns.deviations[:, None]
        precision = np.eye(len(frame)) + slopes @ self._gram @ slopes.T
        self.narrowing = np.sqrt(np.linalg.inv(precision).diagonal())

    def _walked(self, walkers: Floats, heat: float, steps: int) -> Floats:
        path = walked(walkers, lambda at: self._costs(self._bent(at), heat), steps, self._random)
        return np.asarray(path[-1])

    def _bent(self, walkers: Floats) -> Floats:
        """The points that they stand for, since straight steps could not follow a thin bend.

        The tight axes count from the valley's floor, which Newton's steps find from the loose
        coordinates alone. That keeps volumes, and so the density.
        """
        if self._tight.all() or not self._tight.any():
            return walkers
        floor = walkers - walkers @ self._onto_tight
        for _ in range(_NEWTON_STEPS):
            floor = floor - self._emulator.weights(floor) @ self._across
            floor = floor.clip(self._low - 1, self._high + 1)
        return np.asarray(walkers + floor @ self._onto_tight)

    def _costs(self, points: Floats, heat: float) -> Floats:
        fit = self._yardstick.cost(self._squares(points))
        inside = ((points >= self._low) & (points <= self._high)).all(axis=1)
        return np.where(inside, fit / heat + self._unknowns.cost(self._origin + points), np.inf)

    def _squares(self, points: Floats) -> Floats:
        weights, first = self._emulator.weights(points), self._misses[0]
        squares = first @ first + np.vecdot(weights, 2 * self._slant + weights @ self._gram)
        return np.asarray(self._deviation**2 * squares.clip(0))
