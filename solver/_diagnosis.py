"""A fit held against the readings."""

from dataclasses import dataclass

import numpy as np

from solver._arrays import Flags, Floats
from solver._inverse.path import Fit, noise_estimate
from solver._inverse.pursuit import beside_sources
from solver._layout import Layout
from solver._refinement import Answer
from solver._residuals import find_suspects, standardize

# Below this share of the readings' spread, noise cannot be told from the mesh's own error.
_NOISE_FREE = 5e-4
_LEVERAGE_READINGS = 20_000
_LOOSER = 8.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Diagnosis:
    """Dimensionless. `amounts` are those of an unknown boundary's patterns."""

    channels: Floats
    amounts: Floats
    residual: float
    freedom: float
    noise: float
    noise_free: bool
    standardized: Floats
    suspect: Flags
    correlation: float


def diagnose(layout: Layout, answer: Answer, fit: Fit) -> Diagnosis:
    model, path, network = answer.stage.model, answer.outcome.path, layout.network
    data, freedom = path.data, path.freedom(fit.lambda_)
    least = max(_NOISE_FREE * data.spread, 1e-12) / data.count**0.5

    def judge(channels: Floats, leverage: Floats | float) -> tuple[float, Floats]:
        # Directly, since the sums of squares cancel when the noise is tiny.
        residuals = data.values - model.spread(channels)
        if network.count > _LEVERAGE_READINGS:
            leverage = leverage + model.patterns / network.count
        else:
            leverage = leverage + model.boundary_leverage()
        size = float(np.linalg.norm(residuals))
        return size, standardize(residuals, leverage, network.present, least)

    channels, leverage = model.respond(fit.acting_moments), path.leverage(fit.lambda_)
    # Each reading's own leverage is known where they are few; for many, the mean is close enough.
    residual, standardized = judge(channels, freedom / data.count if leverage is None else leverage)
    suspect = find_suspects(standardized, network, layout.scales.length)
    if answer.outcome.points is not None:
        suspect &= ~beside_sources(model, answer.outcome.points.positions)
    if suspect.any() and leverage is not None:
        # A lone sensor on a peak looks faulty if λ flattens the peak, so try a looser fit too.
        looser = fit.lambda_ / _LOOSER
        leverage = path.leverage(looser)
        assert leverage is not None
        second = judge(model.respond(path.fit(looser).moments), leverage)[1]
        suspect &= np.abs(second) > 4

    noise = noise_estimate(data, residual, freedom)
    noise_free = data.empty or noise < _NOISE_FREE * data.spread
    return Diagnosis(
        channels=channels,
        amounts=data.amounts - model.explain_by_boundary(channels)[0],
        residual=residual,
        freedom=freedom,
        noise=noise,
        noise_free=noise_free,
        standardized=standardized,
        suspect=suspect,
        correlation=0.0 if noise_free else layout.neighbours.correlation(standardized),
    )
