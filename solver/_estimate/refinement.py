"""One prior and rule, on finer and finer meshes until one suits both λ and the noise."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from solver._contract.arrays import Floats
from solver._estimate.adaptation import adapted, graded_ahead
from solver._estimate.grading import around_clusters
from solver._estimate.history import History
from solver._estimate.mesh_error import Gauge
from solver._estimate.ranges.trials import Logbook, Trials
from solver._estimate.ranges.tuning import better_point
from solver._estimate.resolution import Resolution
from solver._estimate.reweighting import reweight
from solver._estimate.setup import Setup
from solver._estimate.sharing import (
    sharing_instead,
    under,
    unmeasured,
    with_sharing,
    with_wide_offsets,
)
from solver._estimate.stopwatch import Stopwatch
from solver._likelihoods import Likelihood, Working
from solver._misfit.network import Network
from solver._posterior import Posterior
from solver._priors import Prior
from solver._rules import Rule, Search

_MOST_ROUNDS, _MOST_MOVES, _PEEK = 20, 5, 2
# Of more points, tuning the properties is dear, and wins little.
_FEW_POINTS = 3
# Of the misfit: after a move that wins less, what places seem to share is still there.
_MOSTLY_LEFT = 0.25
# In χ²: a move that wins less cannot buy or drop a source, nor change the mesh's error.
_SLIGHT = 15.0
# A field's trial takes a solve for each place and each term in time, and is cubic in its channels.
_MOST_PLACES, _MOST_CHANNELS, _FEWEST_PLACES = 200, 300, 25
# Of the ideal mesh size against the present one, in logarithms: at most four rounds in one.
_STEEPEST = 0.75


class Refinement:
    """After `run`, `ideal_size` is the mesh size that λ asks for, and `settled` tells
    whether the likelihood's weights came to rest.

    Given a `logbook`, it also moves the unknown properties to their best values. The latest
    posterior is at `point`, and `pending` is what it will win by a move or by shared errors, in χ².
    """

    def __init__(
        self,
        setup: Setup,
        network: Network,
        likelihood: Likelihood,
        prior: Prior,
        rule: Rule,
        history: History,
        stopwatch: Stopwatch,
        logbook: Logbook | None = None,
    ) -> None:
        self._logbook, self._moves = logbook or Logbook(history), 0 if logbook else _MOST_MOVES
        self._tunes = logbook is not None
        setup = setup.serving(prior)
        self._setup, self._network, self._likelihood = setup, network, under(likelihood, rule)
        self.prior, self.rule, self.history, self._stopwatch = prior, rule, history, stopwatch
        self._planner, self._working = setup.planner(network, prior), likelihood.first()
        weights = setup.weights(network, self._working)
        self._lambda_unit = weights.lambda_unit(setup.scales, setup.equation)
        self._start = rule.start and float(np.clip(rule.start / self._lambda_unit, 1e-100, 1e100))
        self._warm_start: Any = None
        self._asked: tuple[float, float] | None = None
        self.point, self.pending, self._may_share = setup.point, 0.0, True
        self.ideal_size, self.settled, self._done = np.inf, True, False

    def trials(self, posterior: Posterior) -> Trials:
        """For this posterior, which is the latest. A field's are on the first mesh."""
        misfit, places = posterior.misfit, np.inf
        resolution = replace(self._resolution, terms=misfit.forward.timeline.cut_at)
        if not self.prior.has_few_parameters:
            rank, size = misfit.forward.sampling.rank, max(resolution.size, self._setup.first_size)
            places = float(np.clip(_MOST_CHANNELS / rank, _FEWEST_PLACES, _MOST_PLACES))
            resolution = self._around_clusters(replace(resolution, size=size, graded=None))
        weights, working = misfit.weights, misfit.working
        return Trials(
            self._setup, resolution, weights, working, self.prior, self.rule, self._logbook, places
        )

    def run(self, working: Working | None = None) -> Posterior | None:
        """None if the rule has no λ to offer on one of the meshes."""
        rounds = self.rounds(working)
        while True:
            posterior = next(rounds)
            if self._done:
                return posterior
            # It holds the coarser mesh's memory.
            del posterior

    def rounds(
        self, working: Working | None = None, *, peek: bool = False
    ) -> Iterator[Posterior | None]:
        """The posterior on each mesh. `working` is a better start than the likelihood's first.

        With `peek`, the first comes also before its error is measured, which can take longer.
        """
        self._working = working or self._working
        if self.prior.pointlike:
            self._working = with_wide_offsets(self._likelihood, self._working, self._network)
        planner, known = self._planner, self.rule.holds_lambda and self.prior.sets_mesh
        resolution = planner.plan(self._start if self._start and known else 1)
        rounds = 0
        while not self._done:
            rounds, self.point, self.pending = rounds + 1, self._setup.point, 0.0
            resolution = self._resolution = self._around_clusters(resolution)
            solve = partial(self._solve, resolution)
            likelihood, self.settled = unmeasured(self._likelihood), False
            if peek and rounds == 1:
                posterior, self.settled = reweight(solve, likelihood, self._working, _PEEK)
                yield posterior
            if not self.settled:
                posterior, self.settled = reweight(solve, likelihood, self._working)
            if posterior is None:
                self._done = True
            else:
                posterior, resolution = self._next(posterior, resolution, rounds >= _MOST_ROUNDS)
            yield posterior
            del posterior

    def _next(
        self, posterior: Posterior, resolution: Resolution, last: bool
    ) -> tuple[Posterior, Resolution]:
        """The posterior with its error, and the mesh to go on with."""
        posterior, finer = self._judged(posterior, resolution, last)
        tunes_first = len(posterior.point_sources or ()) <= _FEW_POINTS
        better = self._better(posterior) if tunes_first and not last else None
        if self._shared_instead(posterior, better[1] if better else 0):
            return posterior, resolution
        if better := better or (None if tunes_first or last else self._better(posterior)):
            point, gain = better
            self._move(point)
            pending = gain * posterior.misfit.spare / posterior.checks
            if gain < _MOSTLY_LEFT * posterior.checks and self._shared(posterior, final=False):
                return posterior, resolution
            if finer or gain > _SLIGHT or (moved := self._under(posterior)) is None:
                is_repeated = self._network.count > self._network.distinct_places
                # What is left after the move may yet turn out to be shared.
                self.pending = np.inf if self._may_share and is_repeated else pending
                return posterior, finer or resolution
            posterior, self.point = moved, point
        if self._shared(posterior, final=finer is None):
            return posterior, resolution
        self._done = finer is None
        return posterior, finer or resolution

    def _judged(
        self, posterior: Posterior, resolution: Resolution, last: bool
    ) -> tuple[Posterior, Resolution | None]:
        """With its error if that was measured, and the next discretisation if there is one."""
        planner, forward, lambda_ = self._planner, posterior.misfit.forward, posterior.mesh_lambda
        self.ideal_size = planner.ideal_size(lambda_)
        if posterior.misfit.empty:
            return posterior, None
        last |= self._is_spent() or posterior.ending.reason == "unfinished"
        resolution = replace(resolution, terms=forward.timeline.cut_at)
        if not last and (finer := planner.finer(resolution, forward.mesh.size, lambda_)):
            if self.prior.nonnegative and finer.size < resolution.size:
                finer = replace(self._ahead(posterior), terms=finer.terms)
            return posterior, finer
        with self._stopwatch.timing("assembly"):
            whole = self._setup.wants_bands or posterior.corrects
            posterior = posterior.given(Gauge(self._setup, posterior, whole).error)
            self._warm_start = posterior.warm_start
            return posterior, None if last else adapted(self._setup, planner, resolution, posterior)

    def _ahead(self, posterior: Posterior) -> Resolution:
        """The mesh that would ask for itself, by the secant through this one's size and the last.

        A source ≥ 0 sharpens on a finer mesh, and then asks for a finer one again.
        """
        setup, planner, forward = self._setup, self._planner, posterior.misfit.forward
        size, ideal = forward.mesh.size, self.ideal_size
        earlier, self._asked = self._asked, (size, ideal)
        if earlier is None or earlier[0] <= size:
            return planner.plan(posterior.mesh_lambda)
        slope = np.clip(np.log(ideal / earlier[1]) / np.log(size / earlier[0]), 0, _STEEPEST)
        needed = max(size * (ideal / size) ** (1 / (1 - slope)), planner.ideal_size(0))
        finer = self._around_clusters(planner.plan(posterior.mesh_lambda, needed))
        if forward.system.transform is not None:
            # Grading would cost the fast transforms, which only a measured error is worth.
            return finer
        with self._stopwatch.timing("assembly"):
            measured = posterior.given(Gauge(setup, posterior, whole=False).error)
            return graded_ahead(setup, planner, finer, measured)

    def _better(self, posterior: Posterior) -> tuple[Floats, float] | None:
        if self._moves == _MOST_MOVES or posterior.misfit.empty:
            return None
        with self._stopwatch.timing("search"):
            return better_point(self.trials(posterior), self.point, posterior)

    def _move(self, point: Floats) -> None:
        self._setup, self._moves = self._setup.at(point), self._moves + 1
        if self.prior.pointlike:
            # Some of them may have stood in for the wrong properties.
            self._warm_start = None

    def _under(self, posterior: Posterior) -> Posterior | None:
        with self._stopwatch.timing("search"):
            working = posterior.misfit.working
            misfit = self._setup.misfit(self._resolution, self._network, working)
            return posterior.under(misfit) if posterior.point_sources else None

    def _shared(self, posterior: Posterior, *, final: bool) -> bool:
        likelihood = self._likelihood
        return self._may_share and self._shares(with_sharing(likelihood, posterior, final=final))

    def _shared_instead(self, posterior: Posterior, lead: float) -> bool:
        if not self._may_share:
            return False
        with self._stopwatch.timing("search"):
            found = sharing_instead(self._likelihood, posterior, self.prior, self.rule, lead)
        if found and (better := self._better(found[1])):
            self._move(better[0])
        return self._shares(found[0] if found else None)

    def _shares(self, working: Working | None) -> bool:
        if working is None:
            return False
        # Sources and properties may have stood in for what the places share.
        self._working, self._warm_start, self._may_share = working, None, False
        self.pending = working.sharing.gain if working.sharing else 0.0
        if self._tunes:
            self._moves = min(self._moves, _MOST_MOVES - 2)
        return True

    def _around_clusters(self, resolution: Resolution) -> Resolution:
        if resolution.graded is not None or not self._planner.chooses_mesh:
            return resolution
        with self._stopwatch.timing("assembly"):
            even = self._setup.mesh(resolution.size)
            most = self._planner.most_graded_nodes(resolution.size)
            mesh = around_clusters(even, self._network, most)
        return replace(resolution, graded=mesh) if mesh.graded else resolution

    def _solve(self, resolution: Resolution, working: Working) -> Posterior | None:
        with self._stopwatch.timing("assembly"):
            misfit = self._setup.misfit(resolution, self._network, working)

        def outgrown(lambda_: float) -> bool:
            if not self.prior.sets_mesh or self._is_spent():
                return False
            return self._planner.finer(resolution, misfit.forward.mesh.size, lambda_) is not None

        is_known = working is self._working
        search = Search(
            # λ stays the same to the user while the weights change.
            start=self._start and self._start * (self._lambda_unit / misfit.to_user.lambda_),
            # What was learnt under other weights can be a peak that the search never leaves.
            warm_start=self._warm_start if is_known or self.prior.minds_weights else None,
            record=partial(self.history.record, misfit),
            steps=lambda: len(self.history.steps),
            outgrown=outgrown,
        )
        with self._stopwatch.timing("search"):
            infer = self.prior.zero if self.prior.finds_nothing(misfit) else self.prior.posterior
            posterior = infer(misfit, self.rule, search)
        if posterior is not None:
            self._start, self._lambda_unit = posterior.ending.lambda_, misfit.to_user.lambda_
            self._warm_start, self._working = posterior.warm_start, working
        return posterior

    def _is_spent(self) -> bool:
        return self.rule.is_spent(len(self.history.steps))
