"""One prior and rule, on finer and finer meshes until one suits both λ and the noise."""

from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from solver._estimate.grading import around_clusters, graded
from solver._estimate.history import History
from solver._estimate.mesh_error import Gauge, error_shares
from solver._estimate.resolution import Resolution
from solver._estimate.reweighting import reweight
from solver._estimate.setup import Setup
from solver._estimate.stopwatch import Stopwatch
from solver._likelihoods import Likelihood, Working
from solver._misfit.network import Network
from solver._posterior import Posterior
from solver._priors import Prior
from solver._rules import Rule, Search

_ROUNDS = 20
# A mesh aims at this share of the tolerance, and is made only if that halves the error.
_AIM = 0.7
# It aims at no less than this share of the last error: a source from a poor mesh is a poor guide.
_BOLDEST = 1 / 10
# An even mesh is kept, for its fast transforms, up to so many times a graded one's nodes.
_EVEN_SAVES = 2.0
# Another solve is worth it only if the budget has room for so many times the nodes.
_WORTHWHILE = 1.3


class Refinement:
    """After `run`, `ideal_size` is the mesh size that λ asks for, and `settled` tells
    whether the likelihood's weights came to rest.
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
    ) -> None:
        self._setup, self._network, self._likelihood = setup, network, likelihood
        self.prior, self.rule, self._history, self._stopwatch = prior, rule, history, stopwatch
        self._planner, self._working = setup.planner(network, prior), likelihood.first()
        self._lambda_unit = setup.weights(network, self._working).lambda_unit(setup.scales)
        self._start = rule.start and float(np.clip(rule.start / self._lambda_unit, 1e-100, 1e100))
        self._warm_start: Any = None
        self.ideal_size, self.settled = np.inf, True

    def run(self) -> Posterior | None:
        """None if the rule has no λ to offer on one of the meshes."""
        planner, known = self._planner, self.rule.holds_lambda and self.prior.sets_mesh
        resolution = planner.plan(self._start if self._start and known else 1)
        for round_ in count():
            resolution = self._around_clusters(resolution)
            solve = partial(self._solve, resolution)
            posterior, self.settled = reweight(solve, self._likelihood, self._working)
            if posterior is None:
                return None
            forward, lambda_ = posterior.misfit.forward, posterior.mesh_lambda
            self.ideal_size = planner.ideal_size(lambda_)
            if posterior.misfit.empty:
                return posterior
            last = self._is_spent() or posterior.ending.reason == "unfinished" or round_ == _ROUNDS
            resolution = replace(resolution, terms=forward.timeline.cut_at)
            finer = None if last else planner.finer(resolution, forward.mesh.size, lambda_)
            if finer is None:
                with self._stopwatch.timing("assembly"):
                    whole = self._setup.wants_bands or posterior.corrects
                    posterior = posterior.given(Gauge(self._setup, posterior, whole).error)
                    self._warm_start = posterior.warm_start
                    finer = None if last else self._for_error(resolution, posterior)
                if finer is None:
                    return posterior
            # They hold the coarser mesh's memory.
            del posterior, forward
            resolution = finer
        raise AssertionError

    def _around_clusters(self, resolution: Resolution) -> Resolution:
        if resolution.graded is not None or not self._planner.chooses_mesh:
            return resolution
        with self._stopwatch.timing("assembly"):
            even = self._setup.mesh(resolution.size)
            mesh = around_clusters(even, self._network, self._planner.most_graded_nodes)
        return replace(resolution, graded=mesh) if mesh.graded else resolution

    def _for_error(self, current: Resolution, posterior: Posterior) -> Resolution | None:
        """None if the measured error is small enough, or the budget is spent."""
        error, planner, mesh = posterior.mesh_error, self._planner, posterior.misfit.forward.mesh
        if error is None or error.size <= 2 * _AIM * error.tolerance:
            return None
        if error.in_time > error.tolerance / 2:
            if (finer := planner.finer_in_time(current, len(mesh.points))) is not None:
                return finer
            if error.in_time > error.size / 2:
                return None
        if not planner.chooses_mesh:
            return None
        left = max(_AIM * error.tolerance / error.size, _BOLDEST)
        most, finer_mesh = planner.most_graded_nodes, mesh
        if len(mesh.points) < most / _WORTHWHILE:
            finer_mesh = graded(self._setup, mesh, error_shares(posterior), left, most)
        # The error about a point source is never spread evenly.
        if not (mesh.graded or posterior.point_sources):
            even = planner.plan(posterior.mesh_lambda, mesh.size * left**0.5)
            nodes, needed = planner.nodes_at(even.size), planner.nodes_at(mesh.size * left**0.5)
            cheap = needed < _EVEN_SAVES * len(finer_mesh.points)
            beyond_grading = (
                len(finer_mesh.points) > most / _WORTHWHILE and nodes > _EVEN_SAVES * most
            )
            if (cheap or beyond_grading) and nodes > _WORTHWHILE * len(mesh.points):
                step = current.step and even.step and min(current.step, even.step)
                return replace(current, size=even.size, step=step)
        return None if finer_mesh is mesh else replace(current, graded=finer_mesh)

    def _solve(self, resolution: Resolution, working: Working) -> Posterior | None:
        with self._stopwatch.timing("assembly"):
            misfit = self._setup.misfit(resolution, self._network, working)

        def outgrown(lambda_: float) -> bool:
            if not self.prior.sets_mesh or self._is_spent():
                return False
            return self._planner.finer(resolution, misfit.forward.mesh.size, lambda_) is not None

        search = Search(
            # λ stays the same to the user while the weights change.
            start=self._start and self._start * (self._lambda_unit / misfit.to_user.lambda_),
            # What was learnt under other weights can be a peak that the search never leaves.
            warm_start=self._warm_start if working is self._working else None,
            record=partial(self._history.record, misfit),
            steps=lambda: len(self._history.steps),
            outgrown=outgrown,
        )
        with self._stopwatch.timing("search"):
            infer = self.prior.zero if misfit.empty else self.prior.posterior
            posterior = infer(misfit, self.rule, search)
        if posterior is not None:
            self._start, self._lambda_unit = posterior.ending.lambda_, misfit.to_user.lambda_
            self._warm_start, self._working = posterior.warm_start, working
        return posterior

    def _is_spent(self) -> bool:
        return self.rule.is_spent(len(self._history.steps))
