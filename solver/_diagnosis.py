"""A fit held against the readings."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import sparse

from solver._contract.arrays import Flags, Floats, Sparse
from solver._layout import Layout
from solver._misfit.network import Network
from solver._refinement import Answer
from solver._residuals import coordinates, find_suspects, standardize
from solver._solves.path import Fit, noise_estimate
from solver._solves.pursuit import beside_sources
from solver._solves.selection import reduction_for

# Below this share of the readings' spread, noise cannot be told from the mesh's own error.
_NOISE_FREE = 5e-4
_LEVERAGE_READINGS = 10_000
_LOOSER, _STILL_OFF = 8.0, 4.0
_FEWEST_PLACES, _MOST_PLACES = 10, 2000


@dataclass(frozen=True, kw_only=True, eq=False)
class Diagnosis:
    """Dimensionless. `amounts` are those of an unknown boundary's patterns."""

    channels: Floats
    amounts: Floats
    residual: float
    freedom: float
    noise: float
    noise_free: bool
    oversmoothed: bool
    standardized: Floats
    suspect: Flags
    correlation: float


def diagnose(layout: Layout, answer: Answer, fit: Fit) -> Diagnosis:
    operator, path, network = (
        answer.outcome.path.misfit.operator,
        answer.outcome.path,
        layout.network,
    )
    misfit, length = path.misfit, layout.scales.length
    verdict = _Verdict(answer, fit)
    looser = cache(lambda: _Verdict(answer, path.fit(fit.lambda_ / _LOOSER)))

    def confirmed(flags: Flags, rows: Sparse | None) -> Flags:
        """A lone sensor on a peak looks faulty if λ flattens the peak, so try a looser fit too."""
        if not flags.any() or verdict.hat is None:
            return flags
        return flags & (np.abs(looser().standardized(rows)) > _STILL_OFF)

    standardized = verdict.standardized(None)
    # With time shrunk, a logger's own previous and next readings are its nearest.
    suspect = find_suspects(standardized, lambda which: coordinates(network, which, length, 0.1))
    suspect = confirmed(suspect, None)
    if (offsets := _offsets(network, misfit.weights.values)) is not None:
        places, which = network.sensors.places
        faulty = find_suspects(verdict.standardized(offsets), lambda some: places[some] / length)
        suspect |= confirmed(faulty, offsets)[which] & network.present
    if answer.outcome.points is not None:
        suspect &= ~beside_sources(operator, answer.outcome.points.positions)

    noise_free = misfit.empty or verdict.noise < _NOISE_FREE * misfit.variation
    return Diagnosis(
        channels=verdict.channels,
        amounts=misfit.amounts - operator.nuisance.mimic(verdict.channels),
        residual=verdict.residual,
        freedom=verdict.freedom,
        noise=verdict.noise,
        noise_free=noise_free,
        oversmoothed=not noise_free and _oversmoothed(answer, verdict),
        standardized=standardized,
        suspect=suspect,
        correlation=0.0 if noise_free else layout.neighbours.correlation(standardized),
    )


class _Verdict:
    def __init__(self, answer: Answer, fit: Fit) -> None:
        path = answer.outcome.path
        self._misfit, self.lambda_ = path.misfit, fit.lambda_
        self.channels = self._misfit.operator.forward.respond(fit.acting_moments)
        # Directly, since the sums of squares cancel when the noise is tiny.
        self._residuals = path.misfit.values - self._misfit.operator.weigh(self.channels)
        self.residual = float(np.linalg.norm(self._residuals))
        self.freedom, self.hat = path.freedom(fit.lambda_), path.hat(fit.lambda_)
        self.noise = noise_estimate(path.misfit, self.residual, self.freedom)

    def standardized(self, rows: Sparse | None) -> Floats:
        """Of each reading, or of each orthonormal combination of readings in `rows`."""
        present, residuals = self._misfit.operator.weights.network.present, self._residuals
        least = max(_NOISE_FREE * self._misfit.variation, 1e-12) / self._misfit.count**0.5
        if rows is not None:
            present, residuals = rows @ present > 0, rows @ residuals
            least = max(least, self.noise / self._misfit.count**0.5)
        return standardize(residuals, self._leverage(rows, present), present, least)

    def _leverage(self, rows: Sparse | None, present: Flags) -> Floats | float:
        """Each one's own, where they are few; for many, the mean is close enough."""
        operator, count = self._misfit.operator, np.count_nonzero(present)
        if count > _LEVERAGE_READINGS:
            return min((self.freedom + operator.nuisance.count) / count, 0.9)
        rows = sparse.eye_array(len(present), format="csr") if rows is None else rows
        boundary = operator.nuisance.leverage(rows)
        if self.hat is None or (reduction := reduction_for(self._misfit)) is None:
            return min(self.freedom / count, 0.9) + boundary
        reduced = reduction.of_readings(rows)
        return np.asarray(np.sum(reduced @ self.hat * reduced, axis=1) + boundary)


def _offsets(network: Network, weights: Floats) -> Sparse | None:
    """For each place, what a sensor that always reads too high adds to the weighted readings."""
    if not _FEWEST_PLACES <= network.distinct_places <= min(network.count / 2, _MOST_PLACES):
        return None
    which = network.sensors.places[1]
    norms = np.sqrt(np.bincount(which, weights**2)).clip(1e-300)
    return sparse.csr_array((weights / norms[which], (which, np.arange(len(which)))))


def _oversmoothed(answer: Answer, verdict: _Verdict) -> bool:
    """Whether most of the "noise" goes at a far smaller λ; asked only where that costs nothing."""
    if answer.options.rule != "self-consistent" or verdict.hat is None:
        return False
    path, lambda_ = answer.outcome.path, verdict.lambda_ / 100
    freedom = path.freedom(lambda_)
    noise = noise_estimate(path.misfit, path.fit(lambda_).residual, freedom)
    return freedom < path.misfit.spare / 2 and noise < verdict.noise / 2
