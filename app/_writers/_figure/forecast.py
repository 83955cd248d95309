"""The forecast at the places that matter most: its band, the threshold and the chance."""

import math
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.ticker import MaxNLocator

from app._writers._figure import panels
from app._writers._figure.dates import along_time, dress_dates, time_label
from app._writers._outlook import Outlook, chance_text
from solver._contract.wording import clip

_MOST_MARKED, _MOST_BARS = 15, 12


def height_of_forecast(outlook: Outlook, columns: int = 4, most: int = 4) -> float:
    if len(outlook.times) == 1:
        return 0.7 + 0.26 * len(outlook.ranked[:_MOST_BARS])
    rows = math.ceil(len(outlook.ranked[:most]) / columns)
    return rows * (1.9 if outlook.chances is None else 2.5)


def forecast_key(outlook: Outlook, most: int = 4) -> str:
    count, has_course = len(outlook.ranked), len(outlook.times) > 1
    most = most if has_course else _MOST_BARS
    key = "The steady state with its 95% band"
    if not outlook.is_steady:
        key = "Forecast" + f" for {outlook.when(0)}" * (not has_course)
        key += f" with its 95% band, {outlook.course()}" + " (dotted)" * _shows_stop(outlook)
    key += f", at {most} of {count} places" * (count > most) + "."
    if outlook.chances is not None:
        key += f" Dashed: {outlook.threshold()}. {'Underneath' if has_course else 'On the right'}:"
        key += f" the chance of being {outlook.side} it."
    return key


def draw_forecast(figure: FigureBase, outlook: Outlook, columns: int = 4, most: int = 4) -> None:
    if len(outlook.times) == 1:
        _draw_bars(figure.add_subplot(), outlook)
        return
    places = outlook.ranked[:most]
    rows = math.ceil(len(places) / columns)
    columns = math.ceil(len(places) / rows)
    parts = [3] if outlook.chances is None else [3, 1]
    grid = figure.add_gridspec(rows * len(parts), columns, height_ratios=parts * rows)
    for index, place in enumerate(places):
        row, column = divmod(index, columns)
        lowest = axes = figure.add_subplot(grid[row * len(parts), column])
        panels.dress(axes, "", "", outlook.unit * (column == 0))
        title = clip(outlook.title(place), 30)
        axes.set_title(title, loc="left", fontsize=9, weight="bold", parse_math=False)
        _draw_levels(axes, outlook, place)
        if outlook.chances is not None:
            lowest = figure.add_subplot(grid[2 * row + 1, column], sharex=axes)
            panels.dress(lowest, "", "", "chance" * (column == 0))
            _draw_chances(lowest, outlook, outlook.chances[:, place])
            axes.tick_params(labelbottom=False)
        lowest.set_xlabel(time_label(outlook.line), parse_math=False)
        if outlook.line.origin is not None:
            dress_dates(lowest, 2, 6)
            axes.xaxis.get_offset_text().set_visible(axes is lowest)


def _draw_bars(axes: Axes, outlook: Outlook) -> None:
    """With one time there is no course, so each place has a row."""
    places = outlook.ranked[:_MOST_BARS]
    rows = np.arange(len(places))
    panels.dress(axes, "", outlook.unit, "")
    band = outlook.low[0, places], outlook.high[0, places]
    axes.hlines(rows, *band, color=panels.ACCENT, alpha=0.3, linewidth=8)
    axes.plot(outlook.values[0, places], rows, "o", color=panels.ACCENT, markersize=4)
    names = [clip(outlook.names[place], 30) for place in places]
    axes.set_yticks(rows, names, parse_math=False, color=panels.INK)
    axes.set_ylim(len(places) - 0.5, -0.5)
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.grid(color=panels.RULE, linewidth=0.6)
    axes.set_axisbelow(True)
    if outlook.chances is not None and (threshold := outlook.forecast.threshold) is not None:
        axes.axvline(threshold, color=panels.ALERT, linewidth=0.9, linestyle="--")
        beside = axes.secondary_yaxis("right")
        beside.set_yticks(rows, [chance_text(chance) for chance in outlook.chances[0, places]])
        beside.tick_params(length=0, labelsize=8, labelcolor=panels.INK)
        beside.spines["right"].set_visible(False)


def _draw_levels(axes: Axes, outlook: Outlook, place: int) -> None:
    times, forecast = along_time(outlook.line), outlook.forecast
    band = outlook.low[:, place], outlook.high[:, place]
    axes.fill_between(times, *band, color=panels.ACCENT, alpha=0.17, linewidth=0)
    style = ".-" if len(times) <= _MOST_MARKED else "-"
    axes.plot(times, outlook.values[:, place], style, color=panels.ACCENT, markersize=4)
    if forecast.threshold is not None:
        axes.axhline(forecast.threshold, color=panels.ALERT, linewidth=0.9, linestyle="--")
    if forecast.stop is not None and _shows_stop(outlook):
        moment = np.interp([forecast.stop], outlook.times, outlook.line.numbers)
        stop = along_time(replace(outlook.line, numbers=moment))[0]
        axes.axvline(stop, color=panels.MUTED, linewidth=0.8, linestyle=":")
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.grid(color=panels.RULE, linewidth=0.6)
    axes.set_axisbelow(True)


def _shows_stop(outlook: Outlook) -> bool:
    stop = outlook.forecast.stop
    return stop is not None and bool(outlook.times[0] < stop < outlook.times[-1])


def _draw_chances(axes: Axes, outlook: Outlook, chances: np.ndarray) -> None:
    times = along_time(outlook.line)
    axes.fill_between(times, chances, color=panels.ALERT, alpha=0.15, linewidth=0)
    style = ".-" if len(times) <= _MOST_MARKED else "-"
    axes.plot(times, chances, style, color=panels.ALERT, linewidth=1, markersize=3, clip_on=False)
    axes.set_ylim(0, 1)
    axes.set_yticks([0, 1], ["0", "100%"])
