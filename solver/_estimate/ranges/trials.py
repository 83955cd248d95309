"""The source fitted again at other values of the unknown properties, on one mesh."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from solver._contract.arrays import Floats, Integers
from solver._cores import computed_once, in_order
from solver._estimate.history import History
from solver._estimate.resolution import Resolution
from solver._estimate.setup import Setup
from solver._forward.operator import Forward
from solver._forward.sampling import FEW_PLACES
from solver._forward.sensors import Sensors
from solver._forward.system import System
from solver._likelihoods import Working
from solver._misfit.misfit import Misfit
from solver._misfit.network import Network
from solver._misfit.weights import Weights
from solver._posterior import Posterior
from solver._priors import Prior
from solver._rules import Rule, Search

# Far above the rounding of the expansion in time, and far below the readings' own bends.
_NUDGE = 1e-3
# Within these distances, the expansion's bounds on the eigenvalues still hold, and so do slopes.
_ALIKE, _NEARBY = 0.03, 0.15
# A table takes a solve for each place, and moving one point about this many.
_SOLVES_A_POINT = 12
# With fewer readings to spare, a fit is close by chance. Those that lack are taken as each off by
# this share of a usual reading.
_FEWEST_SPARE, _USUAL_MISS = 3, 0.2


@dataclass(frozen=True, eq=False)
class Trial:
    point: Floats
    posterior: Posterior

    @computed_once
    def misses(self) -> Floats:
        return self.posterior.misses

    @property
    def count(self) -> int:
        """Of its point sources."""
        return len(self.posterior.point_sources or ())


@dataclass(frozen=True)
class Yardstick:
    """−2 log likelihood is `freedom` times the logarithm of the misses' square plus `floor`."""

    freedom: float
    floor: float

    @classmethod
    def of(cls, trial: Trial) -> "Yardstick":
        posterior, misfit = trial.posterior, trial.posterior.misfit
        signal = (misfit.to_user.reading * posterior.signal) ** 2
        lacking = max(_FEWEST_SPARE + len(trial.point) - posterior.checks_left, 0)
        floor = max(lacking * _USUAL_MISS**2 / misfit.count, 1e-14) * signal
        return cls(posterior.checks + lacking, floor + 1e-300)

    def cost(self, squares: Floats) -> Floats:
        return np.asarray(self.freedom * np.log(squares + self.floor))

    def deviation(self, trial: Trial) -> float:
        """The change in its misses that costs 1."""
        return math.sqrt((float(trial.misses @ trial.misses) + self.floor) / self.freedom)


@dataclass(frozen=True, eq=False)
class _Slopes:
    point: Floats
    weights: Weights
    columns: Floats


class Logbook:
    """What outlasts a mesh: where progress goes, and the latest slopes of each kind of source."""

    def __init__(self, progress: History) -> None:
        self._progress = progress
        self.slopes: dict[tuple[str, int, int], _Slopes] = {}

    def tell(self, trial: Trial) -> Trial:
        """From the job's own thread only, since the user's listener is called."""
        if self._progress.is_heard:
            self._progress.record(trial.posterior.misfit, trial.posterior.fit)
        return trial


class Trials:
    """Under one set of weights. Of more than `most_places`, a seeded choice stands for all.

    Only `again` and `fresh` leave the logbook alone, and so may run in any thread.
    """

    def __init__(
        self,
        setup: Setup,
        resolution: Resolution,
        weights: Weights,
        working: Working,
        prior: Prior,
        rule: Rule,
        logbook: Logbook,
        most_places: float = np.inf,
    ) -> None:
        self.unknowns, self._setup, self._resolution = setup.unknowns, setup, resolution
        self._prior, self._rule, self._logbook = prior, rule, logbook
        self.mesh = resolution.graded or setup.mesh(resolution.size)
        self._rows = _thinned(weights.network, most_places)
        if (rows := self._rows) is not None:
            working = working.at(rows)
            network = Network(_some(weights.network.sensors, rows), np.ones(len(rows), dtype=bool))
            weights = Weights(network, working)
        self._weights, self._working = weights, working

    def again(self, point: Floats, posterior: Posterior) -> Trial:
        """From a fit that was made at this point, by any means."""
        misfit = posterior.misfit
        if misfit.weights is not self._weights or misfit.forward.system.mesh is not self.mesh:
            return self._made(point, Trial(point, posterior) if self._prior.pointlike else None)
        return Trial(point, self._sketch(misfit, posterior))

    def at(self, point: Floats, earlier: Trial | None) -> Trial:
        return self._logbook.tell(self._made(point, earlier))

    def at_each(
        self, points: Iterable[Floats], earlier: Trial, take: Callable[[Trial], None]
    ) -> None:
        """Side by side. Each is taken in its turn, since it holds a mesh's worth of memory."""
        tell = self._logbook.tell
        in_order(lambda point: self._made(point, earlier), points, lambda trial: take(tell(trial)))

    def _made(self, point: Floats, earlier: Trial | None, *, lean: bool = True) -> Trial:
        """A `lean` one follows a few points without the table, which a search for more needs."""
        forward, known = self._forward(point, earlier), earlier.posterior if earlier else None
        if lean and known and (points := known.point_sources):
            places = self._weights.network.distinct_places
            forward.tabulates = places < _SOLVES_A_POINT * len(points)
        return Trial(point, self._sketch(Misfit(forward, self._weights, self._working), known))

    def _forward(self, point: Floats, earlier: Trial | None) -> Forward:
        equation, sensors = self._setup.stated(point)
        if self._rows is not None:
            sensors = _some(sensors, self._rows)
        like = None
        if earlier and are_alike(point, earlier.point):
            near = earlier.posterior.misfit.forward
            is_same = len(near.sensors.positions) == len(sensors.positions)
            like = near.timeline if is_same and near.system.mesh is self.mesh else None
        step = self._resolution.dividing(equation.final_time)
        system = System(self.mesh, equation)
        return Forward(system, sensors, self._setup.scales, step, self._resolution.terms, like)

    def fresh(self, point: Floats, count: int) -> Trial:
        """With as many sources, found one after another, if it is made of such."""
        trial = self._made(point, None)
        for _ in range(count - 1):
            more = trial.posterior.richer()
            trial = self.again(point, more) if more else trial
        return trial

    def richer(self, trial: Trial) -> Trial | None:
        """With one source more."""
        if not trial.count:
            return None
        more = self._logbook.tell(self._made(trial.point, trial, lean=False)).posterior.richer()
        return self.again(trial.point, more) if more else None

    def known_slopes(self, trial: Trial) -> Floats | None:
        """Those of a point nearby, on any mesh. They lead to as good a fit as its own do."""
        known = self._logbook.slopes.get(self._kind(trial))
        if known is None or np.abs(known.point - trial.point).max() > _NEARBY:
            return None
        return known.columns if known.weights.serve(self._working) else None

    def slopes(self, trial: Trial) -> Floats:
        """Of the misses, with a column for each coordinate."""
        point, high = trial.point, self.unknowns.bounds(trial.point)[1]
        nudges = np.minimum(_NUDGE, self.unknowns.deviations)
        nudges = np.where(point + nudges > high, -nudges, nudges)
        moved: list[Floats] = []
        self.at_each(point + np.diag(nudges), trial, lambda each: moved.append(each.misses))
        # Fitted from the same start as those, so that only the nudge parts them.
        columns = (np.array(moved) - self.again(point, trial.posterior).misses).T / nudges
        self._logbook.slopes[self._kind(trial)] = _Slopes(point, self._weights, columns)
        return np.asarray(columns)

    def _kind(self, trial: Trial) -> tuple[str, int, int]:
        return self._prior.name, trial.count, len(trial.misses)

    def _sketch(self, misfit: Misfit, earlier: Posterior | None) -> Posterior:
        has_points = earlier is not None and earlier.point_sources
        if not has_points and self._prior.finds_nothing(misfit):
            return self._prior.zero(misfit, self._rule, Search())
        posterior = self._prior.sketch(misfit, self._rule, earlier)
        assert posterior is not None
        return posterior


def are_alike(point: Floats, other: Floats) -> bool:
    """Whether the expansion in time of one serves the other."""
    return bool(np.abs(point - other).max() < _ALIKE)


def _thinned(network: Network, most_places: float) -> Integers | None:
    if network.distinct_places <= most_places:
        return None
    which = network.sensors.places[1]
    places = np.unique(which[network.present])
    chosen = np.random.default_rng(0).choice(places, int(min(most_places, FEW_PLACES)), False)
    return np.flatnonzero(np.isin(which, chosen) & network.present)


def _some(sensors: Sensors, rows: Integers) -> Sensors:
    times = None if sensors.times is None else sensors.times[rows]
    return replace(sensors, positions=sensors.positions[rows], times=times)
