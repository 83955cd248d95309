"""The readings against the fit: each well's series, or all of them in one cloud."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from app._writers._figure import panels
from app._writers._figure.dates import along_time, dress_dates, time_label
from app._writers._moments import Line
from app._writers._outlook import place_text
from app._writers._wells import Wells
from solver._contract.arrays import Integers
from solver._contract.problem import Problem
from solver._contract.result import Result
from solver._contract.wording import clip

_MOST_SERIES, _MOST_IN_SERIES, _MOST_IN_CLOUD = 30, 300, 3000
# In inches: a row of panels, the gap between rows, and the room left of them and below.
_ROW, _GAP, _LEFT, _FOOT = 0.92, 0.26, 0.62, 0.42
# In noise levels. On a scale of its own, a well that shows only noise would look badly fitted.
_LEAST_SPAN = 12


def series_to_show(problem: Problem, result: Result, wells: Wells) -> list[int]:
    """Of the places that were read more than once: suspect ones, and then those that move most."""
    repeated = np.flatnonzero(wells.counts > 1)
    if problem.times is None or wells.counts[repeated].sum() < wells.counts.sum() / 2:
        return []
    spans = wells.highest(result.fitted) + wells.highest(-result.fitted)
    order = np.lexsort((-spans[repeated], -wells.highest(1.0 * result.suspect)[repeated]))
    return wells.by_name(repeated[order[:_MOST_SERIES]])


def draw_series(
    figure: Figure, problem: Problem, result: Result, wells: Wells, line: Line, label: str
) -> None:
    """It sets the figure's height and its own margins, since a layout engine would take seconds."""
    shown = series_to_show(problem, result, wells)
    columns = min(len(shown), 3 if len(shown) <= 9 else 4 if len(shown) <= 20 else 5)
    rows, width = math.ceil(len(shown) / columns), figure.get_figwidth()
    height = rows * (_ROW + 0.2 * (5 - columns)) + _FOOT
    figure.set_size_inches(width, height)
    figure.set_layout_engine("none")
    edges = {"left": _LEFT / width, "bottom": _FOOT / height, "top": 1 - 0.22 / height}
    grid = figure.add_gridspec(
        rows, columns, right=0.99, hspace=_GAP / (_ROW - _GAP), wspace=0.08 * columns, **edges
    )
    ends = along_time(line.at(np.array([np.nanargmin(line.numbers), np.nanargmax(line.numbers)])))
    for index, well in enumerate(shown):
        axes = figure.add_subplot(grid[divmod(index, columns)])
        is_lowest = index + columns >= len(shown)
        panels.dress(axes, "", time_label(line) * is_lowest, "")
        title = clip(
            wells.name(well) or place_text(problem, result, tuple(wells.position(well))), 20
        )
        axes.set_title(title, loc="left", fontsize=8, weight="bold", pad=2, y=1, parse_math=False)
        readings = wells.readings(well)
        readings = _thinned(result, readings[np.argsort(line.numbers[readings])], _MOST_IN_SERIES)
        times = along_time(line.at(readings))
        axes.plot(times, result.fitted[readings], color=panels.ACCENT, linewidth=1.3)
        _draw_readings(axes, problem, result, times, readings)
        low, high = axes.get_ylim()
        if (lack := _LEAST_SPAN * result.noise_level - (high - low)) > 0:
            below = min(lack / 2, max(low, 0)) if axes.dataLim.y0 >= 0 else lack / 2
            axes.set_ylim(low - below, high + lack - below)
        if margin := (ends[1] - ends[0]) / 20:
            axes.set_xlim(ends[0] - margin, ends[1] + margin)
        axes.yaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.yaxis.get_offset_text().set(fontsize=6.5, color=panels.MUTED, x=1, ha="right")
        if line.origin is None:
            axes.xaxis.set_major_locator(MaxNLocator(3))
        else:
            dress_dates(axes, 1, 4)
        axes.xaxis.get_offset_text().set(fontsize=6.5, visible=is_lowest)
        axes.tick_params(labelsize=6.5, labelbottom=is_lowest, length=2, pad=1.5)
    style = {"fontsize": 9, "color": panels.MUTED}
    figure.text(0.005, 0.5, label, style, rotation=90, va="center", parse_math=False)


def draw_agreement(axes: Axes, problem: Problem, result: Result, label: str) -> None:
    panels.dress(axes, "Readings against the fit", "fitted", label)
    readings = _thinned(result, np.flatnonzero(np.isfinite(problem.measurements)), _MOST_IN_CLOUD)
    fitted = result.fitted[readings]
    ends = [fitted.min(), fitted.max()]
    axes.plot(ends, ends, color=panels.ACCENT, linewidth=1.3)
    _draw_readings(axes, problem, result, fitted, readings)
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.ticklabel_format(useOffset=False)
    axes.grid(color=panels.RULE, linewidth=0.6)


def _draw_readings(
    axes: Axes, problem: Problem, result: Result, across: np.ndarray, readings: Integers
) -> None:
    values, suspect = problem.measurements[readings], result.suspect[readings]
    below = np.zeros_like(suspect) if problem.censored is None else problem.censored[readings]
    size = 4.5 if len(readings) < 100 else 2.5
    axes.plot(across[~below], values[~below], ".", color=panels.INK, markersize=size)
    if below.any():
        limits = axes.plot(across[below], values[below], "v", color=panels.MUTED, markersize=size)
        limits[0].set(markerfacecolor="white", markeredgewidth=0.6)
    if suspect.any():
        axes.plot(across[suspect], values[suspect], linestyle="")[0].set(**panels.RING)


def _thinned(result: Result, readings: Integers, most: int) -> Integers:
    """In their order, with the suspect ones. An even step could keep time with a daily cycle."""
    if len(readings) <= most:
        return readings
    ranks = np.random.default_rng(0).random(len(readings))
    ranks[np.flatnonzero(result.suspect[readings])[: most // 4]] = -1
    return readings[np.sort(np.argpartition(ranks, most)[:most])]
