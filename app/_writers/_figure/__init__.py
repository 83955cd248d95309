"""The result as one figure: the source, the sensors, the search for λ, and what else was found."""

import textwrap
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, TypeAlias

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure, FigureBase

from app._writers._captions import choice_lines, headline
from app._writers._figure import panels
from app._writers._figure.drawing import Drawing
from app._writers._figure.estimates import draw_estimates, height_of_estimates
from app._writers._figure.forecast import draw_forecast, forecast_key, height_of_forecast
from app._writers._figure.future import draw_future, has_future_map
from app._writers._figure.release import draw_release
from app._writers._figure.residuals import draw_residuals
from app._writers._outlook import Outlook
from app._writers._terms import in_plain_words
from solver._contract.problem import Problem
from solver._contract.result import Result
from solver._contract.summary import sentence
from solver._contract.wording import clip

_Filler: TypeAlias = Callable[[FigureBase, Problem, Result], None]

_WIDTH, _DPI = 12.0, 150
_RELEASE_HEIGHT, _RESIDUALS_HEIGHT, _FUTURE_HEIGHT = 3.1, 2.4, 4.2
_MOST_WARNINGS = 6
_LINE_LENGTH, _BETWEEN = 150, "   ·   "
# Matplotlib's parser of tick labels is shared between figures, and is not thread-safe.
_LOCK = threading.Lock()


def write(problem: Problem, result: Result, file: IO[bytes]) -> None:
    with easel():
        draw(problem, result).savefig(file, format="png", dpi=_DPI, facecolor="white")


@contextmanager
def easel() -> Iterator[None]:
    """Within which figures are drawn and saved."""
    with _LOCK, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        warnings.filterwarnings("ignore", "AutoDateLocator was unable")
        yield


def draw(problem: Problem, result: Result) -> Figure:
    figure = Figure(dpi=_DPI, layout="constrained")
    FigureCanvasAgg(figure)
    further = _further_rows(problem, result)
    grid = figure.add_gridspec(1 + len(further), 1, hspace=0.06)
    drawing = Drawing(figure.add_subfigure(grid[0]) if further else figure, problem, result)
    heights = [(drawing.curves, drawing.maps, drawing.slices)[len(result.grid) - 1]()]
    for row, (height, fill) in enumerate(further, 1):
        fill(figure.add_subfigure(grid[row]), problem, result)
        heights.append(height)
    grid.set_height_ratios(heights)
    _frame(figure, problem, result, sum(heights), sorted(drawing.keys))
    return figure


def _further_rows(problem: Problem, result: Result) -> list[tuple[float, _Filler]]:
    """Those that have something to show, each with its height in inches."""
    rows: list[tuple[float, _Filler]] = []
    if result.release is not None:
        rows.append((_RELEASE_HEIGHT, draw_release))
    if result.estimates:
        rows.append((height_of_estimates(len(result.estimates)), draw_estimates))
    if result.forecast is not None and result.forecast.places:
        outlook = Outlook(problem, result, result.forecast)
        rows.append((height_of_forecast(outlook) + 0.3, _draw_forecast))
    if has_future_map(problem, result):
        rows.append((_FUTURE_HEIGHT, _draw_future))
    if problem.censored is not None and problem.censored.any():
        rows.append((_RESIDUALS_HEIGHT, draw_residuals))
    return rows


def _draw_forecast(figure: FigureBase, problem: Problem, result: Result) -> None:
    assert result.forecast is not None
    outlook = Outlook(problem, result, result.forecast)
    _head(figure, forecast_key(outlook))
    draw_forecast(figure, outlook)


def _draw_future(figure: FigureBase, problem: Problem, result: Result) -> None:
    _head(figure, draw_future(figure.add_subplot(), problem, result))


def _head(figure: FigureBase, key: str) -> None:
    text = textwrap.fill(key, 165)
    figure.suptitle(text, x=0.01, ha="left", fontsize=9.5, color=panels.INK, parse_math=False)


def _frame(
    figure: Figure, problem: Problem, result: Result, panel_height: float, keys: list[str]
) -> None:
    """The title, the main figures and the keys above the panels, and the warnings below."""
    notes = [
        line
        for warning in result.warnings[:_MOST_WARNINGS]
        for line in textwrap.wrap(
            f"Warning: {clip(in_plain_words(warning.message), 600)}", 190, max_lines=4
        )
    ]
    if hidden := len(result.warnings[_MOST_WARNINGS:]):
        notes.append(f"The result holds {hidden} more.")
    figures = headline(problem, result) + choice_lines(result)
    if (crs := problem.settings.crs) and len(crs) <= 20:
        figures.append(crs)
    lines = _in_lines(figures) + _in_lines(keys)
    answer = textwrap.wrap(sentence(problem, result), 125)
    above = 0.58 + 0.21 * len(answer)
    head, foot = above + 0.14 + 0.18 * len(lines), 0.12 + 0.16 * len(notes)
    height = head + panel_height + foot
    figure.set_size_inches(_WIDTH, height)
    figure.set_layout_engine(
        "constrained",
        rect=(0.01, foot / height, 0.98, panel_height / height),
        h_pad=0.08,
        w_pad=0.1,
    )
    title = clip(problem.settings.label or "Recovered source", 80)
    for text, level, size, weight, color in (
        (title, height - 0.2, 15, "bold", panels.INK),
        ("\n".join(answer), height - 0.53, 11.5, "normal", panels.INK),
        ("\n".join(lines), height - above, 9.5, "normal", panels.MUTED),
        ("\n".join(notes), foot - 0.02, 8, "normal", panels.ALERT),
    ):
        style = {"fontsize": size, "weight": weight, "color": color}
        figure.text(0.018, level / height, text, style, va="top", parse_math=False)


def _in_lines(phrases: list[str]) -> list[str]:
    lines: list[str] = []
    for phrase in phrases:
        if lines and len(joined := lines[-1] + _BETWEEN + phrase) <= _LINE_LENGTH:
            lines[-1] = joined
        else:
            lines.append(clip(phrase, _LINE_LENGTH))
    return lines
