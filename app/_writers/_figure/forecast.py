"""The forecast at the places that matter most: its band, the threshold and the chance."""

import math
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.ticker import MaxNLocator

from app._writers._figure import panels
from app._writers._figure.dates import along_time, dress_dates, time_label
from app._writers._outlook import Outlook
from solver._contract.problem import Problem
from solver._contract.result import Result
from solver._contract.wording import clip

_MOST_MARKED = 15


def height_of_forecast(result: Result, columns: int = 4, most: int = 4) -> float:
    assert result.forecast is not None
    rows = math.ceil(min(len(result.forecast.places), most) / columns)
    return rows * (1.9 if result.forecast.exceedance is None else 2.5)


def forecast_key(outlook: Outlook, most: int = 4) -> str:
    count = len(outlook.ranked)
    key = f"Forecast with its 95% band, {outlook.course()}"
    key += " (dotted)" * _shows_stop(outlook)
    key += f", at {most} of {count} places" * (count > most) + "."
    if outlook.chances is not None:
        key += f" Dashed: {outlook.threshold()}. Below: the chance of being above it."
    return key


def draw_forecast(
    figure: FigureBase, problem: Problem, result: Result, columns: int = 4, most: int = 4
) -> None:
    assert result.forecast is not None
    outlook = Outlook(problem, result, result.forecast)
    places = outlook.ranked[:most]
    rows, columns = math.ceil(len(places) / columns), min(columns, len(places))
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


def _draw_levels(axes: Axes, outlook: Outlook, place: int) -> None:
    times, forecast = along_time(outlook.line), outlook.forecast
    band = outlook.low[:, place], outlook.high[:, place]
    if len(times) > 1:
        axes.fill_between(times, *band, color=panels.ACCENT, alpha=0.17, linewidth=0)
    else:
        axes.vlines(times, *band, color=panels.ACCENT, alpha=0.3, linewidth=8)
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
