"""Each estimate's interval against the range that was given for it."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from app._writers._estimates import UNINFORMED, estimate_text
from app._writers._figure.panels import ACCENT, INK, MUTED, RULE
from app._writers._json import units_of
from app._writers._moments import MOMENTS, Line, line_of_estimate
from app._writers._terms import property_name
from solver._contract.arrays import Floats
from solver._contract.problem import Problem
from solver._contract.quantities import factor_between, kind_of
from solver._contract.result import Estimate, Result

_ROW_HEIGHT, _TITLE_HEIGHT = 0.72, 0.45
_COLUMNS, _GUTTER = 2, 0.09
_DOUBT = "#b9770e"
# From this ratio of a range's ends on, a plain scale squeezes its lower part.
_WIDE = 4
_KEY = "Grey: the range that was given.  Bar: the 95% interval.  Line: the estimate."


def height_of_estimates(count: int, columns: int = _COLUMNS) -> float:
    return _TITLE_HEIGHT + _ROW_HEIGHT * math.ceil(count / columns)


def draw_estimates(
    figure: FigureBase, problem: Problem, result: Result, columns: int = _COLUMNS
) -> None:
    estimates, time_unit = result.estimates or {}, units_of(problem).get("time", "")
    rows = math.ceil(len(estimates) / columns)
    axes = figure.add_subplot()
    axes.set_title("Estimates", loc="left", fontsize=11, weight="bold", color=INK)
    axes.set_title(_KEY, loc="right", fontsize=8, color=MUTED)
    axes.set(xlim=(-0.005, columns * (1 + _GUTTER) - _GUTTER + 0.005), ylim=(rows, 0))
    axes.set_axis_off()
    for index, (name, estimate) in enumerate(estimates.items()):
        column, row = divmod(index, rows)
        line = line_of_estimate(name, estimate, time_unit)
        _draw_one(
            axes,
            column * (1 + _GUTTER),
            row + 0.5,
            name,
            property_name(problem, name),
            estimate,
            line,
        )


def _draw_one(
    axes: Axes, left: float, level: float, name: str, title: str, estimate: Estimate, line: Line
) -> None:
    shares, logarithmic = _shares(name, line)
    value, low, high = left + shares
    color = ACCENT if estimate.informed else _DOUBT
    axes.barh(level, 1, 0.15, left, color=RULE)
    # Where a bearing's range is the whole circle, its interval can go round the ends.
    for begin, end in [(low, high)] if low <= high else [(low, left + 1), (left, high)]:
        bar = axes.barh(level, end - begin, 0.15, begin, color=color, linewidth=0)[0]
        if not estimate.informed:
            bar.set(facecolor="#fbecd0", edgecolor=color, hatch="/////", linewidth=0.6)
    axes.plot([value, value], [level - 0.11, level + 0.11], color=INK, linewidth=1.2)

    first, last = line.numbers[3:]
    if name == "bearing" and last > _turn(line):
        last -= _turn(line)
    remarks = [UNINFORMED] * (not estimate.informed) + ["logarithmic scale"] * logarithmic
    for across, down, side, text, size, ink, weight in (
        (0, -0.24, "left", title, 9, INK, "bold"),
        (1, -0.24, "right", estimate_text(line, digits=3), 9, INK, "normal"),
        (0, 0.22, "left", line.text(first, last - first), 7.5, MUTED, "normal"),
        (1, 0.22, "right", line.text(last, last - first), 7.5, MUTED, "normal"),
        (
            0.5,
            0.22,
            "center",
            "; ".join(remarks),
            7.5,
            MUTED if estimate.informed else color,
            "normal",
        ),
    ):
        style = {"fontsize": size, "color": ink, "weight": weight}
        label = axes.text(left + across, level + down, text, style, ha=side, va="center")
        label.set(parse_math=False, in_layout=False)


def _shares(name: str, line: Line) -> tuple[Floats, bool]:
    """How far along the range the value and its interval's ends lie, and whether by logarithms."""
    numbers, (first, last) = line.numbers, line.numbers[3:]
    has_zero = name not in (*MOMENTS, "bearing") and kind_of(line.unit) != "temperature"
    if logarithmic := bool(has_zero and numbers.min() > 0 and last >= _WIDE * first):
        numbers = np.log(numbers)
    along = numbers - numbers[3]
    if name == "bearing":
        along = _clockwise(along, _turn(line))
    return np.clip(along[:3] / (along[4] or 1), 0, 1), logarithmic


def _turn(line: Line) -> float:
    return 360 * (factor_between("deg", line.unit) or 1)


def _clockwise(angles: Floats, turn: float) -> Floats:
    """From the range's first end, also where it passes north."""
    span = angles[4] % turn or turn
    # What rounding has put just outside the range stays at its nearer end.
    slack = (turn - span) / 2
    value, low = (angles[:2] + slack) % turn - slack
    high = turn - slack - (-angles[2] - slack) % turn
    if angles[2] - angles[1] >= turn:
        low, high = 0, span
    return np.array([value, low, high, 0, span])
