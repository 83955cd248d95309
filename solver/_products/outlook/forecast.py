"""The state at other places and times, its band, and the chance that it passes a threshold."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter1d

from solver._contract.arrays import Floats, evenly
from solver._contract.dates import is_date
from solver._contract.problem import Problem
from solver._contract.result import Forecast
from solver._contract.settings.outlook import MOST_FORECAST_PLACES, MOST_FORECAST_VALUES
from solver._estimate.inversion import Inversion
from solver._estimate.outlook.convergence import Converged, converged
from solver._estimate.outlook.stage import Stage
from solver._forward.sensors import distinct
from solver._models import dates_of, forecast_stop, forecast_threshold, forecast_times
from solver._posterior.draws import likeliest
from solver._products.outlook.doubts import doubts_about
from solver._products.outlook.possible import prospects_of

_TAILS = (0.025, 0.975)
# The mesh may err by this share of the most that the source adds at a place. No property of a
# site is known more closely.
_TOLERANCE = 0.02
# The fit's own mesh and the one that measured its error leave about this share, which no
# comparison here can show.
_UNMEASURED = _TOLERANCE / 4
# Of what it adds where it is strong: a place that gets less is reached only by the front's toe.
_TOE = 0.02
# An error of so many tolerances is worth a warning, if it is also most of the band.
_POOR = 5


def with_forecast(inversion: Inversion, fields: dict[str, Any]) -> dict[str, Any]:
    problem, grid = inversion.problem, inversion.grid
    if problem.settings.forecast is None:
        return {}
    times, stop, places = forecast_times(problem), forecast_stop(problem), _places(problem)
    threshold = forecast_threshold(problem)
    # In order and each once, so that neighbours in time are neighbours in the arrays.
    ordered, which = np.unique(times, return_inverse=True)
    which *= problem.settings.transient
    stage = Stage(inversion, places, ordered, stop)
    tolerance = partial(_tolerance, _margin(inversion, threshold))
    best = converged(inversion, stage, grid.points, tolerance)
    values = _bounded(inversion, best.effect) + best.rest

    low, high, chance = np.empty((3, *values.shape))
    for some, draws in _draws(inversion, fields, stage, best):
        low[:, some], high[:, some] = np.quantile(draws, _TAILS, axis=0)
        chance[:, some] = np.mean(draws > (threshold or 0), axis=0)
    inside = grid.sample(stage.mesh, np.zeros(len(stage.mesh.points)))
    forecast = Forecast(
        times=tuple(times.tolist()),
        places=tuple(map(tuple, places.tolist())),
        values=values[which],
        low=np.minimum(low, values)[which],
        high=np.maximum(high, values)[which],
        state=inside + best.beyond[which].reshape(-1, *inside.shape),
        exceedance=None if threshold is None else chance[which],
        threshold=threshold,
        stop=stop,
        dates=_dates(problem, times),
    )
    poor = best.error > np.maximum(_POOR * tolerance(best.effect, best.scale), (high - low) / 6)
    warnings = tuple(doubts_about(inversion, forecast, stage, best, best.error * poor))
    return {"forecast": forecast, "warnings": warnings, "assumptions": tuple(_assumed(inversion))}


def _draws(
    inversion: Inversion, fields: dict[str, Any], stage: Stage, best: Converged
) -> Iterator[tuple[slice, Floats]]:
    """Of the whole state, (draws, times, some places)."""
    prospects, random = prospects_of(inversion, fields), np.random.default_rng(1)
    assert inversion.reference is not None
    sharing, count = inversion.reference.misfit.working.sharing, len(prospects.sources)
    centre, apart = (best.effect, best.rest), None
    cheap = stage.projection(best.mesh, prospects.sources, terms=best.terms)
    if inversion.reference is not inversion.posterior:
        # The answer is not the credible posterior's own, and either may be the nearer one.
        answer = likeliest(inversion.posterior)
        own = stage.projection(best.mesh, answer, terms=best.terms) if answer.edge else cheap
        apart = np.subtract(own.state(answer), cheap.state(prospects.centre))
        centre = best.effect - apart[0], best.rest - apart[1]
    of_mesh, of_model, of_trend = random.standard_normal((3, count, 1, 1))
    # The change between two meshes can vanish by chance, but hardly at the times beside it too.
    error = maximum_filter1d(best.error, 3, axis=0) * np.abs(best.effect)
    error /= maximum_filter1d(np.abs(best.effect), 3, axis=0) + 1e-300
    error = np.hypot(np.maximum(error, best.error), _UNMEASURED * best.effect)
    is_answer = np.arange(count)[:, None, None] % 2
    for some, effects, rests in prospects.states(stage, cheap, centre):
        if apart is not None:
            effects = effects + is_answer * apart[0][:, some]
            rests = rests + is_answer * apart[1][:, some]
        if sharing is not None:
            # What the model gets wrong at each sensor, it gets wrong at any other place.
            effects = effects * np.exp(sharing.size * of_model)
        rests = rests + of_trend * best.guess[some]
        yield some, _bounded(inversion, effects + of_mesh * error[:, some]) + rests


def _bounded(inversion: Inversion, effect: Floats) -> Floats:
    """A source of one sign has an effect of one sign, whatever ripple the elements leave."""
    equation = inversion.posterior.misfit.forward.equation
    is_given = inversion.problem.settings.model is None
    if not inversion.prior.nonnegative or (is_given and (equation.time_profile.constant or 0) <= 0):
        return effect
    return np.where(equation.polarity * effect > 0, effect, 0.0)


def _margin(inversion: Inversion, threshold: float | None) -> float:
    """About what a source must add to reach the threshold."""
    if threshold is None:
        return np.inf
    posterior = inversion.posterior
    effect = posterior.misfit.forward.sampling.matrix @ posterior.channels
    without = posterior.fitted - posterior.misfit.to_user.reading * effect
    return abs(threshold - float(np.nanmedian(without))) or np.inf


def _tolerance(margin: float, effect: Floats, scale: float) -> Floats:
    """For each place. `scale` is the effect where the source is strong."""
    least = np.clip(margin / _TOLERANCE / _POOR, _TOE**2 * scale, _TOE * scale)
    return np.asarray(_TOLERANCE * np.abs(effect).max(axis=0).clip(least) + 1e-300)


def _places(problem: Problem) -> Floats:
    """By default the sensors', in the order of their first readings, or as many as fit."""
    forecast = problem.settings.forecast
    assert forecast is not None
    if forecast.places is not None:
        return np.array(forecast.places, float)
    firsts = np.sort(np.unique(distinct(problem.sensors)[1], return_index=True)[1])
    most = min(MOST_FORECAST_PLACES, MOST_FORECAST_VALUES // len(forecast.times), len(firsts))
    return np.asarray(problem.sensors[firsts[evenly(np.ones(len(firsts)), most)]])


def _dates(problem: Problem, times: Floats) -> tuple[str, ...] | None:
    assert problem.settings.forecast is not None
    if all(map(is_date, given := problem.settings.forecast.times)):
        return tuple(str(each).strip() for each in given)
    return dates_of(problem, times) if problem.settings.transient else None


def _assumed(inversion: Inversion) -> Iterator[str]:
    problem, settings = inversion.problem, inversion.problem.settings
    forecast = settings.forecast
    assert forecast is not None
    if forecast.places is None:
        some = len(_places(problem)) < len(distinct(problem.sensors)[0])
        yield f"The forecast names no places, so it is for {'some of ' * some}the sensors' own."
    if not settings.transient:
        yield "The state is steady, so the forecast is the same at all times."
        return
    if dates_of(problem, [0]) and not all(map(is_date, forecast.times)):
        yield "Times of the forecast that are not dates count from the first date of the start."
    model = settings.model
    course = "at its last rate" if model and model.release == "unknown" else "as before"
    until = " until its stop" * (forecast.stop is not None or bool(model and model.stop))
    yield (
        f"In the forecast the source goes on {course}{until}. The properties hold beyond the "
        "sensors too, and neither they nor the boundary change."
    )
