"""Whether patterns that another model would add to the readings explain them better.

A wrong model need not show in the residuals, since the source can mimic much of it. So a rival is
tested itself: its patterns are fitted freely beside the source, and Fisher's test judges the gain.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.special import fdtrc

from solver._contract.arrays import Flags, Floats
from solver._contract.settings import Regularization
from solver._estimate.inversion import Inversion
from solver._posterior import Posterior
from solver._posterior.leverage import unexplained, without_nuisance
from solver._posterior.on_path import PathPosterior
from solver._priors import prior_for
from solver._products.residuals.smoothing import MOST_FREEDOM
from solver._rules import LOWEST, Search, rule_for
from solver._solves.selection import compression_for

# For each rival, so that clean readings are doubted once in a hundred at most.
_FALSE_ALARM = 5e-3
_MOST_EXCUSED = 10
_STRIDE = 8.0
# A smaller share of the readings' variation may be the error of the discretisation. Linear elements
# sag by about h²∇²u/8, and the smoothest state has a ∇²u of some 80 times its variation over ℓ².
_LEAST_EFFECT, _SAG = 0.01, 10.0


class Trial:
    """A posterior on trial. No rival gains by the readings that are `suspect`."""

    def __init__(self, inversion: Inversion, suspect: Flags) -> None:
        self._inversion = inversion
        self.posterior = posterior = inversion.posterior
        faulty = np.flatnonzero(suspect & posterior.misfit.network.present)
        self._faulty = faulty[np.argsort(-np.abs(posterior.residuals[faulty]))][:_MOST_EXCUSED]

    def amounts(self, patterns: Floats, counts: Sequence[int]) -> Floats | None:
        """Of the columns of weighted readings, or None if chance would give them as much.

        Each of `counts` tries the first so many, since few readings can prove only a simple rival.
        """
        posterior = self.posterior
        amounts = self._test(posterior, patterns, counts)
        if amounts is None or posterior.credible or not isinstance(posterior, PathPosterior):
            return amounts
        return None if self._judge is None else self._test(self._judge, patterns, counts)

    @cached_property
    def _judge(self) -> Posterior | None:
        """Too large a λ, or a penalty that fades the source at the edge, also favours a rival.

        So the last word is with a prior that leaves the edge free, at its likeliest λ.
        """
        misfit = self.posterior.misfit
        iterates = self._inversion.prior.nonnegative or compression_for(misfit) is None
        if iterates and misfit.forward.table is not None:
            # With a table its modes cost no solves, and other checks may need it too.
            return self._inversion.guided
        options = Regularization.model_validate({"rule": "fixed", "lambda": 1.0, "penalty": "h1"})
        settings = self._inversion.problem.settings.model_copy(update={"regularization": options})
        prior = prior_for(settings, self._inversion.grid)
        first = prior.posterior(misfit, rule_for(options), Search(start=1.0))
        if not isinstance(first, PathPosterior):
            return None
        best = first.at(first.path.top)
        while best.freedom < MOST_FREEDOM and best.ending.lambda_ > LOWEST * first.path.top:
            trial = best.at(best.ending.lambda_ / _STRIDE)
            # The first strides can lose a little, while only a level is fitted.
            if trial.log_evidence < best.log_evidence + 1 and trial.freedom > 3:
                return trial if trial.log_evidence > best.log_evidence else best
            best = trial
        return best

    def _test(self, posterior: Posterior, patterns: Floats, counts: Sequence[int]) -> Floats | None:
        misfit, residuals, excused = posterior.misfit, posterior.residuals, len(self._faulty)
        if (aside := posterior.set_aside()) is not None:
            residuals = np.where(aside, 0, residuals)
        excuses = np.zeros((len(residuals), excused))
        excuses[self._faulty, np.arange(excused)] = 1
        columns = without_nuisance(posterior, np.hstack([excuses, patterns]))
        minimum, spare = float(residuals @ residuals), float(misfit.spare)
        if posterior.point_sources is None:
            matrix, scores = unexplained(posterior, columns), columns.T @ residuals
        else:
            # Places stop short of their optimum, so the residuals have some of their slopes left.
            matrix = unexplained(posterior, np.column_stack([columns, residuals]))
            scores, minimum = matrix[-1], float(matrix[-1, -1])

        def gain(count: int) -> tuple[float, int, Floats]:
            """What the first columns take off the minimum, their rank, and their amounts."""
            sizes, vectors = np.linalg.eigh(matrix[:count, :count])
            vectors, sizes = vectors[:, sizes > 1e-10], sizes[sizes > 1e-10]
            amounts = vectors @ (scores[:count] @ vectors / sizes)
            return float(amounts @ scores[:count]), len(sizes), amounts[excused:]

        if isinstance(posterior, PathPosterior):
            minimum += posterior.ending.lambda_ * posterior.fit.penalty_norm**2
        else:
            spare -= posterior.freedom
        sag = _SAG * (misfit.forward.mesh.size / misfit.forward.scales.length) ** 2
        without, known, _ = gain(excused)
        tried = sorted({min(count, patterns.shape[1]) for count in counts})
        best, least = None, _FALSE_ALARM / len(tried)
        for count in tried:
            gained, rank, amounts = gain(excused + count)
            added, left = rank - known, spare - rank
            effect = np.linalg.norm(columns[:, excused : excused + count] @ amounts)
            if added < 1 or left < 1 or effect <= max(_LEAST_EFFECT, sag) * posterior.variation:
                continue
            ratio = (gained - without) / added / (max(minimum - gained, 1e-300) / left)
            if (chance := fdtrc(added, left, ratio)) < least:
                best, least = np.pad(amounts, (0, patterns.shape[1] - count)), chance
        return best
