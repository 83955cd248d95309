"""The rivals of a stated model: other values on the boundary, and another course in time."""

from dataclasses import replace

import numpy as np

from solver._contract.arrays import Floats
from solver._contract.wording import about
from solver._forward.equation import Condition
from solver._misfit.misfit import Misfit
from solver._products.residuals.rivals import Trial

# Up to the cubics in the plane, which can raise one side alone, and the quadratics in space.
_PATTERNS = {1: 2, 2: 10, 3: 10}
_MOST_PATTERNS = 12
# Upwinding and time steps smear a front by a few percent, which is no fault of the equation.
_LEAST_DRIFT = 0.05


def boundary_offset(trial: Trial) -> float:
    """The root mean square by which the boundary's state is off, to the user; 0 if by chance."""
    misfit = trial.posterior.misfit
    values, patterns = misfit.kept("boundary patterns", lambda: _boundary_patterns(misfit))
    counts = (1, 1 + misfit.forward.mesh.dimension, _MOST_PATTERNS)
    if not patterns.size or (amounts := trial.amounts(patterns, counts)) is None:
        return 0.0
    return float(misfit.to_user.reading * np.sqrt(np.mean((values @ amounts) ** 2)))


def resting_offset(trial: Trial) -> str:
    """The same in words for an open site, whose edge is out of reach: a level, or else a slope."""
    misfit = trial.posterior.misfit
    values = np.column_stack(
        [np.ones(len(misfit.values)), _centred(misfit.network.sensors.positions)]
    )
    patterns = values * misfit.weights.values[:, None]
    if (amounts := trial.amounts(patterns, (1, values.shape[1]))) is None:
        return ""
    if amounts[1:].any():
        return "a level without the source that slopes across the site"
    level, side = abs(amounts[0]) * misfit.to_user.reading, "above" if amounts[0] > 0 else "below"
    return f"a level without the source that is about {about(level)} {side} the stated one"


def drift(trial: Trial) -> float:
    """By what share of the source's effect the readings follow another course; 0 if by chance.

    One source serves all times, so it cannot make up for wrong coefficients. Diffusivity and decay
    change how the state grows, and a flow makes that differ from place to place.
    """
    posterior, sensors = trial.posterior, trial.posterior.misfit.network.sensors
    if sensors.times is None or not np.ptp(sensors.times):
        return 0.0
    effect: Floats = posterior.misfit.values - posterior.residuals
    if whitening := posterior.misfit.weights.whitening:
        effect = whitening.undo(effect)
    size = float(np.linalg.norm(effect))
    if not size:
        return 0.0
    time, places = _centred(sensors.times), _centred(sensors.positions)
    factors = np.column_stack([time, time**2 - 1, time[:, None] * places])
    patterns = factors * (effect / size)[:, None]
    amounts = trial.amounts(patterns, (1, factors.shape[1]))
    share = 0.0 if amounts is None else float(np.linalg.norm(patterns @ amounts)) / size
    return share if share > _LEAST_DRIFT else 0.0


def _centred(values: Floats) -> Floats:
    return np.asarray((values - values.mean(axis=0)) / values.std(axis=0).max().clip(1e-300))


def _boundary_patterns(misfit: Misfit) -> tuple[Floats, Floats]:
    """Their values at the boundary's nodes, each with a mean square of 1, and weighted readings."""
    forward, equation = misfit.forward, misfit.forward.equation
    if forward.system.boundary.unknown[forward.system.mesh.facets].all():
        return np.zeros((0, 0)), np.zeros((0, 0))
    unknown = Condition(type="unknown", on=None, pointer="/boundary", value=equation.initial)
    rival = forward.with_equation(replace(equation, boundary=(unknown,)))
    # It gives a pattern for every four places. These only serve a test, which can afford more.
    places = 4 * min(misfit.network.distinct_places // 2, _PATTERNS[forward.mesh.dimension])
    nodal, channels = (part[:, :_MOST_PATTERNS] for part in rival.boundary_patterns(places))
    values = nodal[rival.system.boundary.unknown]
    sizes = np.sqrt(np.mean(values**2, axis=0))
    readings = rival.sampling.matrix @ (channels / sizes)
    return values / sizes, readings * misfit.weights.values[:, None]
