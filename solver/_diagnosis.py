"""A fit held against the readings."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import sparse

from solver._contract.arrays import Flags, Floats, Sparse
from solver._inverse.path import Fit, noise_estimate
from solver._inverse.pursuit import beside_sources
from solver._layout import Layout
from solver._network import Network
from solver._refinement import Answer
from solver._residuals import coordinates, find_suspects, standardize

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
    model, path, network = answer.stage.model, answer.outcome.path, layout.network
    data, length = path.data, layout.scales.length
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
    if (offsets := _offsets(network)) is not None:
        places, which = network.places
        faulty = find_suspects(verdict.standardized(offsets), lambda some: places[some] / length)
        suspect |= confirmed(faulty, offsets)[which] & network.present
    if answer.outcome.points is not None:
        suspect &= ~beside_sources(model, answer.outcome.points.positions)

    noise_free = data.empty or verdict.noise < _NOISE_FREE * data.spread
    return Diagnosis(
        channels=verdict.channels,
        amounts=data.amounts - model.explain_by_boundary(verdict.channels)[0],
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
        self._stage, path = answer.stage, answer.outcome.path
        self._data, self.lambda_ = path.data, fit.lambda_
        self.channels = self._stage.model.respond(fit.acting_moments)
        # Directly, since the sums of squares cancel when the noise is tiny.
        self._residuals = path.data.values - self._stage.model.spread(self.channels)
        self.residual = float(np.linalg.norm(self._residuals))
        self.freedom, self.hat = path.freedom(fit.lambda_), path.hat(fit.lambda_)
        self.noise = noise_estimate(path.data, self.residual, self.freedom)

    def standardized(self, rows: Sparse | None) -> Floats:
        """Of each reading, or of each orthonormal combination of readings in `rows`."""
        present, residuals = self._stage.model.network.present, self._residuals
        least = max(_NOISE_FREE * self._data.spread, 1e-12) / self._data.count**0.5
        if rows is not None:
            present, residuals = rows @ present > 0, rows @ residuals
            least = max(least, self.noise / self._data.count**0.5)
        return standardize(residuals, self._leverage(rows, present), present, least)

    def _leverage(self, rows: Sparse | None, present: Flags) -> Floats | float:
        """Each one's own, where they are few; for many, the mean is close enough."""
        model, count = self._stage.model, np.count_nonzero(present)
        if count > _LEVERAGE_READINGS:
            return min((self.freedom + model.patterns) / count, 0.9)
        rows = sparse.eye_array(len(present), format="csr") if rows is None else rows
        boundary = model.boundary_leverage(rows) if model.patterns else 0.0
        if self.hat is None or self._stage.reduction is None:
            return min(self.freedom / count, 0.9) + boundary
        reduced = self._stage.reduction.of_readings(rows)
        return np.asarray(np.sum(reduced @ self.hat * reduced, axis=1) + boundary)


def _offsets(network: Network) -> Sparse | None:
    """For each place, what a sensor that always reads too high adds to the weighted readings."""
    if not _FEWEST_PLACES <= network.distinct_places <= min(network.count / 2, _MOST_PLACES):
        return None
    which = network.places[1]
    norms = np.sqrt(np.bincount(which, network.weights**2)).clip(1e-300)
    return sparse.csr_array((network.weights / norms[which], (which, np.arange(len(which)))))


def _oversmoothed(answer: Answer, verdict: _Verdict) -> bool:
    """Whether most of the "noise" goes at a far smaller λ; asked only where that costs nothing."""
    if answer.options.rule != "self-consistent" or verdict.hat is None:
        return False
    path, lambda_ = answer.outcome.path, verdict.lambda_ / 100
    freedom = path.freedom(lambda_)
    noise = noise_estimate(path.data, path.fit(lambda_).residual, freedom)
    return freedom < path.data.spare / 2 and noise < verdict.noise / 2
