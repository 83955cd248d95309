"""Why a forecast may mislead."""

from collections.abc import Iterator

import numpy as np

from solver._contract.arrays import Flags, Floats
from solver._contract.dates import first_date
from solver._contract.problem import Problem
from solver._contract.result import Forecast, Notice
from solver._contract.wording import about, place
from solver._estimate.inversion import Inversion
from solver._estimate.outlook.anchor import past_trend
from solver._estimate.outlook.convergence import Converged
from solver._estimate.outlook.stage import Stage
from solver._models import dates_of
from solver._posterior.draws import likeliest

# Even in time, and as many by its logarithm, since a pulse is as broad as it is old.
_BETWEEN = 40
# No forecast reaches further, in years.
_AGES = 200


def doubts_about(
    inversion: Inversion, forecast: Forecast, stage: Stage, best: Converged, errors: Floats
) -> Iterator[Notice]:
    """`errors` are those of the mesh that matter, and zero elsewhere."""
    for message in (
        *_of_mesh(stage.places, errors),
        *_of_trend(inversion, stage.places),
        *_of_peaks(inversion, forecast, stage, best),
        *_of_times(inversion.problem, forecast),
    ):
        yield Notice("forecast_doubtful", message)
    if not inversion.posterior.fit.acting_moments.any():
        yield Notice(
            "forecast_doubtful",
            "No source was found, so the forecast has none. Its band is that of one point source "
            "that could have been missed.",
        )


def _of_mesh(places: Floats, errors: Floats) -> Iterator[str]:
    if (poor := errors.max(axis=0) > 0).any():
        yield (
            f"The mesh leaves the forecast off by up to about {about(errors.max())} at "
            f"{_some(places, poor, errors.max(axis=0))}. The band allows for that. A place may lie "
            "too near a point source, or too far down a narrow plume; ask for fewer places."
        )


def _of_trend(inversion: Inversion, places: Floats) -> Iterator[str]:
    distances = past_trend(inversion, places)
    if (far := distances > 1).any():
        yield (
            "The regional trend is known only among the sensors, and is a guess at "
            f"{_some(places, far, distances)}. Trust the change with time there more than the "
            "level, or add a reading from nearby."
        )


def _of_peaks(
    inversion: Inversion, forecast: Forecast, stage: Stage, best: Converged
) -> Iterator[str]:
    """A pulse can come and go between two times, or between the last reading and the first."""
    problem, times = inversion.problem, np.unique(forecast.times)
    if (last := _last(problem)) is None or times[-1] <= last:
        return
    shares = np.append(np.linspace(0, 1, _BETWEEN), np.geomspace(1e-2, 1, _BETWEEN)[:-1])
    comb = np.unique(np.append(last + (times[-1] - last) * shares[shares < 1], times))
    answer = likeliest(inversion.posterior)
    effect, rest = stage.at(comb).projection(best.mesh, answer, terms=best.terms).state(answer)
    # As far as the source moves it, which is downwards for a pump.
    sign = np.where(effect.max(axis=0) >= -effect.min(axis=0), 1, -1)
    moved, is_shown = sign * (effect + rest), np.isin(comb, times)
    peaks, shown = np.where(comb[:, None] >= last, moved, -np.inf), moved[is_shown].max(axis=0)
    when, hidden = peaks.argmax(axis=0), peaks.max(axis=0) - shown
    # What is there at the last reading is no news.
    is_news = comb[when] > last
    if forecast.threshold is None:
        is_news &= hidden > np.maximum(np.abs(effect).max(axis=0) / 2, best.scale / 100)
    else:
        margin = sign * forecast.threshold - shown
        is_news &= (margin > 0) & (hidden > margin)
    if is_news.any():
        worst = int(np.where(is_news, hidden, -np.inf).argmax())
        time, level = comb[when[worst]], (sign * peaks.max(axis=0))[worst]
        label = (dates_of(problem, [time]) or [f"the time {time:.3g}"])[0]
        event = "peaks" if forecast.threshold is None else "passes the threshold"
        yield (
            f"The forecast {event} between its times at {_some(stage.places, is_news, hidden)}: it "
            f"reaches about {_rounded(level, hidden[worst])} around {label}. Ask for "
            "more times."
        )


def _of_times(problem: Problem, forecast: Forecast) -> Iterator[str]:
    last, model, asked = _last(problem), problem.settings.model, problem.settings.forecast
    if last is None or asked is None:
        return
    if forecast.stop is not None and forecast.stop < last - 1e-9 * abs(last):
        cure = '"stop" in the model' if model else "a time_profile that ends then"
        yield (
            "forecast.stop is before the last reading, but the source was fitted as if it had run "
            f"on. So the forecast tells what might have been. If it did stop then, give {cure}."
        )
    if model and (start := first_date(model.start)) and forecast.dates:
        years = range(start.year, start.year + _AGES)
        if all(not isinstance(each, str) and each in years for each in asked.times):
            year = f"{forecast.times[0]:.0f}"
            yield (
                f"The forecast's time {year} was counted from the start, and so is "
                f'{forecast.dates[0]}. If it is a year, write "{year}-01-01".'
            )


def _last(problem: Problem) -> float | None:
    return problem.settings.final_time if problem.times is None else float(problem.times.max())


def _rounded(level: float, change: float) -> str:
    """To two digits of the change."""
    return f"{round(level, 1 - int(np.floor(np.log10(change)))):.12g}"


def _some(places: Floats, flagged: Flags, sizes: Floats) -> str:
    """The worst place, and how many more there are."""
    worst, more = np.where(flagged, sizes, -np.inf).argmax(), int(flagged.sum()) - 1
    return place(places[worst]) + f" and {more:,} more of its places" * bool(more)
