"""The source's course in time, with its band."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from app._writers._captions import with_interval
from app._writers._figure import panels
from app._writers._figure.dates import along_time, dress_dates
from app._writers._json import result_units
from app._writers._moments import line_of_times
from solver._contract.problem import Problem
from solver._contract.result import Release, Result
from solver._contract.wording import clip

# Told apart by most who are colour-blind.
_COLORS = ("#cb4330", "#3370b0", "#d99a1c", "#704ea8", "#2a9d8f")
# In peaks of the rate. Where no reading has seen the release, its band would flatten the rest.
_HEADROOM = 2


def draw_release(figure: FigureBase, problem: Problem, result: Result) -> None:
    if (total := result.release) is None:
        return
    axes = figure.add_subplot()
    units = {name: clip(unit, 24) for name, unit in result_units(problem, result).items()}

    def titled(name: str, quantity: str) -> str:
        return f"{name} ({units[quantity]})" if quantity in units else name

    def labelled(name: str, release: Release) -> str:
        mass = with_interval(release.mass, release.mass_interval, units.get("mass", ""), digits=3)
        return f"{name}\n{mass}"

    across = "" if total.dates else titled("time", "time")
    panels.dress(axes, "Release, with its 95% band", across, titled("rate", "total"))
    own = [
        (source.position, source.release)
        for source in (result.point_sources or ())[: len(_COLORS)]
        if source.release is not None
    ]
    if len(own) > 1:
        axes.plot(_times(total), total.rate, "--", color=panels.INK, linewidth=0.9, zorder=3)
        axes.lines[0].set_label(labelled("all sources", total))
        extent = max(np.ptp(axis) for axis in result.grid.values())
        decimals = 2 - int(np.floor(np.log10(extent)))
        for (position, release), color in zip(own, _COLORS, strict=False):
            place = ", ".join(f"{round(along, decimals) + 0:.9g}" for along in position)
            _draw_one(axes, release, color, labelled(f"point source at ({place})", release))
    else:
        _draw_one(axes, total, _COLORS[0], labelled("released", total))
    _dress_axes(axes, total)


def _draw_one(axes: Axes, release: Release, color: str, label: str) -> None:
    times = _times(release)
    axes.fill_between(times, release.low, release.high, color=color, alpha=0.17, linewidth=0)
    axes.plot(times, release.rate, color=color, linewidth=1.8, label=label)


def _times(release: Release) -> Any:
    return along_time(line_of_times(release, ""))


def _dress_axes(axes: Axes, total: Release) -> None:
    axes.margins(x=0)
    axes.axhline(0, color=panels.MUTED, linewidth=0.6)
    if reach := _HEADROOM * np.abs(total.rate).max():
        bottom, top = np.clip([min(axes.dataLim.y0, 0), max(axes.dataLim.y1, 0)], -reach, reach)
        axes.set_ylim(1.05 * bottom, 1.05 * top)
    if total.dates:
        dress_dates(axes, 4, 12)
    axes.grid(color=panels.RULE, linewidth=0.6)
    axes.set_axisbelow(True)
    legend = axes.legend(
        loc="upper left", bbox_to_anchor=(1, 1), fontsize=8, frameon=False, labelspacing=0.9
    )
    for text in legend.get_texts():
        text.set(color=panels.INK, parse_math=False)
