"""The forecast's map, which reaches beyond the site to its places."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.text import Annotation

from app._outline import edge_of
from app._writers._figure import panels
from app._writers._figure.labels import MOST_NAMED, Arranger, add_names
from app._writers._json import units_of
from app._writers._outlook import Outlook
from app._writers._site import close_up
from solver._contract.arrays import Floats
from solver._contract.problem import Problem
from solver._contract.result import Result
from solver._contract.wording import clip

PLACE_KEY = "Square: a place of the forecast."


def is_beyond(result: Result, place: tuple[float, ...]) -> bool:
    axes = zip(result.grid.values(), place, strict=True)
    return not all(axis[0] <= along <= axis[-1] for axis, along in axes)


def has_future_map(problem: Problem, result: Result) -> bool:
    """Unless it would only repeat the site's."""
    if result.forecast is None or not result.forecast.places or len(result.grid) != 2:
        return False
    site = close_up(problem, result)
    return problem.settings.transient or any(is_beyond(site, at) for at in result.forecast.places)


def mark_places(axes: Axes, places: Floats, names: list[str]) -> list[Annotation]:
    style = {"markersize": 4.5, "color": panels.INK, "markeredgecolor": "white"}
    panels.mark(axes, places, "_forecast", marker="s", markeredgewidth=0.6, **style)
    labels = add_names(axes, places, names, 24)
    for label in labels:
        label.set(weight="bold", va="center")
    return labels


def draw_future(axes: Axes, problem: Problem, result: Result) -> str:
    """Returns its key."""
    assert result.forecast is not None
    forecast, outlook = result.forecast, Outlook(problem, result, result.forecast)
    time = outlook.telling_time()
    state, length = (
        forecast.state[outlook.order[time]],
        clip(units_of(problem).get("length", ""), 24),
    )
    x, y = (name + f" ({length})" * bool(length) for name in "xy")
    across, up = result.grid.values()
    plane = panels.Plane(across=across, up=up, labels=(x, y), rings=edge_of(problem.settings))
    title = "Forecast" + f" at {outlook.when(time)}" * (not outlook.is_steady)
    edge = panels.draw_plane(axes, plane, title, 6)
    limits = np.array([axes.get_xlim(), axes.get_ylim()])
    # Beside a point source the state has no bound.
    scale = panels.state_scale(np.nanquantile(state, [0.002, 0.998]), falls=outlook.falls)
    panels.draw_field(axes, plane, state, scale, edge)
    panels.add_colorbar(axes, scale, outlook.unit)
    keys = [PLACE_KEY]
    if (level := forecast.threshold) is not None and np.nanmin(state) < level < np.nanmax(state):
        axes.contour(
            across, up, state, [level], colors=panels.ALERT, linewidths=0.9, linestyles="--"
        )
        keys.append(f"Dashed: where the forecast equals {outlook.threshold()}.")
    if stars := [source.position for source in result.point_sources or ()]:
        panels.mark(axes, np.array(stars), "_source", **panels.STAR)
        keys.append("Star: a point source.")
    shown = outlook.ranked[:MOST_NAMED]
    places = np.array(forecast.places)[shown]
    labels = mark_places(axes, places, [outlook.names[place] for place in shown])
    axes.add_artist(Arranger(axes, places, labels))
    if any(is_beyond(result, place) for place in places):
        keys.append("The colours end with the map; the figures for each place hold beyond it.")
        ends = np.vstack([limits.T, places]).T
        limits = np.column_stack([ends.min(axis=1), ends.max(axis=1)])
        limits += np.outer(np.ptp(limits, axis=1), [-0.04, 0.04])
    axes.set(xlim=limits[0], ylim=limits[1])
    return " ".join(keys)
