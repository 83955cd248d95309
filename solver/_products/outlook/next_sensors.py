"""Where further sensors would teach most, chosen one after another.

Draws of the target and of each candidate's reading give their covariances. A reading then takes
off the target's variance what a regression on it explains, whatever its value turns out to be.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import ndtri

from solver._contract.arrays import Floats, evenly
from solver._contract.result import NextSensor
from solver._estimate.inversion import Inversion
from solver._estimate.outlook.prospects import Prospects
from solver._estimate.outlook.stage import Stage
from solver._estimate.ranges.outcome import Outcome
from solver._mesh.interpolation import interpolation
from solver._posterior.base import NOISE_FREE
from solver._posterior.parts import WHOLE, Part
from solver._priors import zones_of
from solver._products.outlook.candidates import candidates_for
from solver._products.outlook.possible import prospects_of

_MAP_SAMPLE = 400


def with_next_sensors(inversion: Inversion, fields: dict[str, Any]) -> dict[str, Any]:
    settings = inversion.problem.settings
    if (advice := settings.next_sensors) is None:
        return {}
    zones = {each.name: each for each in zones_of(settings, len(inversion.grid.axes))}
    part = zones.get(advice.target)
    prospects = prospects_of(inversion, fields, part)
    places = candidates_for(inversion, part.area if part else None)
    if part or advice.target == "total":
        target, variance = _total(inversion, fields, prospects, part or WHOLE)
    elif prospects.sources.positions is not None:
        target, variance = _points(prospects, with_rates=advice.target == "map"), 0.0
    else:
        target, variance = _map(inversion, prospects)
    readings, noises = _readings(inversion, prospects, places)
    chosen = _greedy(target, variance, readings, noises)
    advised = tuple(
        NextSensor(position=tuple(places[index].tolist()), remaining=remaining)
        for _, (index, remaining) in zip(range(advice.count), chosen, strict=False)
    )
    return {"next_sensors": advised, "assumptions": tuple(_assumed(inversion, part))}


def _greedy(
    target: Floats, variance: float, readings: Floats, noises: Floats
) -> Iterator[tuple[int, float]]:
    """Each next candidate, and the share of the deviation that is then left.

    `target` is (draws, quantities), whose variances are summed. Where it is known to have more
    `variance` than its draws show, no reading takes that away.
    """
    scale = len(target) ** -0.5
    target = scale * (target - target.mean(axis=0))
    readings = scale * (readings - readings.mean(axis=0)) / noises
    whole = left = max(variance, float(np.sum(target**2)))
    shared, among = target.T @ readings, readings.T @ readings
    is_free = np.ones(len(noises), dtype=bool)
    while is_free.any():
        gains = np.sum(shared**2, axis=0) / (among.diagonal().clip(0) + 1)
        # Rounded, so that places which are alike are taken in one order in any units.
        index = int(np.where(is_free, (gains / (gains.max() or 1)).round(9), -1).argmax())
        left, is_free[index] = max(left - float(gains[index]), 0), False
        yield index, (left / whole) ** 0.5 if whole else 1.0
        slopes = among[index] / (max(among[index, index], 0) + 1)
        shared = shared - np.outer(shared[:, index], slopes)
        among = among - np.outer(among[index], slopes)


def _readings(inversion: Inversion, prospects: Prospects, places: Floats) -> tuple[Floats, Floats]:
    """Draws of the state at each place, and the deviation of a reading there."""
    stage = Stage(inversion, places)
    projection = stage.projection(stage.mesh, prospects.sources)
    effects, states = np.empty((2, len(prospects.sources), len(places)))
    for some, effect, rest in prospects.states(stage, projection):
        effects[:, some], states[:, some] = effect[:, 0], (effect + rest)[:, 0]
    problem, posterior = inversion.problem, inversion.reference
    assert posterior is not None
    working, size = posterior.misfit.working, np.sqrt(np.mean(effects**2, axis=0))
    least = NOISE_FREE * posterior.variation * posterior.misfit.to_user.residual
    noises = max(posterior.noise_level, least) * np.hypot(1, working.growth * size)
    if problem.relative_noise is not None:
        noises *= np.nanmedian(problem.relative_noise)
    if working.sharing is not None:
        noises = np.hypot(noises, working.sharing.size * size)
    if problem.censored is not None and problem.censored.any():
        # All that a reading under its limit tells is that it lies below.
        limit = np.nanmedian(problem.measurements[problem.censored])
        below = np.mean(states < limit, axis=0)
        noises = np.hypot(noises, states.std(axis=0) * np.sqrt(below / (1 - below).clip(1e-6)))
    return states, np.maximum(noises, 1e-6 * states.std(axis=0).max() + 1e-300)


def _total(
    inversion: Inversion, fields: dict[str, Any], prospects: Prospects, part: Part
) -> tuple[Floats, float]:
    """With the variance that the result's interval stands for."""
    assert inversion.reference is not None
    sources, forward = prospects.sources, inversion.reference.misfit.forward
    if sources.positions is None:
        assert sources.moments is not None
        held = part.moments(forward) / forward.shares @ sources.moments
    else:
        places = sources.positions.reshape(-1, forward.mesh.dimension)
        held = np.ones(sources.rates.shape)
        held *= 1 if part.area is None else part.area.contains(places).reshape(held.shape)
    draws = prospects.carried(np.sum(sources.means * held, axis=1), lambda at: at.totals[part.name])
    intervals = {each.name: each.interval for each in fields.get("zones") or ()}
    low, high = intervals.get(part.name) or fields["source_total_interval"]
    return draws[:, None], float((high - low) / (2 * ndtri(0.975))) ** 2


def _points(prospects: Prospects, *, with_rates: bool) -> Floats:
    """Of the drawn point that is nearest to each of the answer's: its place, and maybe its rate.

    Those have other units, so each then counts by its share of today's variance.
    """
    sources, found = prospects.sources, prospects.centre.positions
    positions, rates = sources.positions, sources.means
    assert positions is not None

    def of_point(index: int) -> list[Floats]:
        if found is None:
            return [positions[:, 0], rates[:, :1]]
        distances = np.where(rates, np.linalg.norm(positions - found[0, index], axis=2), np.inf)
        nearest = np.arange(len(rates)), distances.argmin(axis=1)
        return [
            prospects.moved(positions[nearest], lambda at: at.positions[index]),
            prospects.carried(rates[nearest][:, None], lambda at: at.strengths[[index]]),
        ]

    points = [of_point(index) for index in range(1 if found is None else found.shape[1])]
    if not with_rates:
        return np.hstack([places for places, _ in points])
    return np.hstack([_standardised(each) for point in points for each in point])


def _map(inversion: Inversion, prospects: Prospects) -> tuple[Floats, float]:
    """The source at places that are spread evenly over it, with its variance at all of them."""
    reference, sources = inversion.reference, prospects.sources
    assert reference is not None and sources.moments is not None
    forward, units = reference.misfit.forward, reference.misfit.to_user
    nodes = evenly(forward.shares, _MAP_SAMPLE)
    places = forward.mesh.points[nodes] + forward.mesh.origin
    values = sources.moments[nodes] / forward.shares[nodes, None] * (units.source / units.total)

    def source_of(outcome: Outcome) -> Floats:
        assert inversion.ensemble is not None and outcome.source is not None
        return np.asarray(interpolation(inversion.ensemble.mesh, places) @ outcome.source)

    variance = reference.pointwise_variance()
    draws = prospects.carried(sources.means @ values.T, source_of)
    return draws, 0.0 if variance is None else float(variance[nodes].sum())


def _standardised(draws: Floats) -> Floats:
    return np.asarray(draws / (np.sqrt(draws.var(axis=0).sum()) or 1))


def _assumed(inversion: Inversion, part: Part | None) -> Iterator[str]:
    settings = inversion.problem.settings
    assert settings.next_sensors is not None
    when = ", at the time of the last reading" * settings.transient
    yield f"Each advised sensor is taken to be read once{when}, as closely as the others were."
    is_field = inversion.posterior.point_sources is None
    if settings.next_sensors.target == "position" and part is None and is_field:
        yield "A spread-out source has no position, so the sensors are advised for its map."
