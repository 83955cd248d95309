"""Every reading's residual, since a map shows only the last reading of a place."""

import numpy as np
from matplotlib.figure import FigureBase
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from app._writers._figure import panels
from app._writers._figure.labels import MOST_NAMED
from app._writers._wells import in_order
from solver._contract.problem import Problem
from solver._contract.result import Result
from solver._contract.wording import clip

_MOST_DOTS = 5000
# In standard deviations: the scale is plain as far as noise reaches, and logarithmic beyond.
_PLAIN = 4


def draw_residuals(figure: FigureBase, problem: Problem, result: Result) -> None:
    axes = figure.add_subplot()
    residuals = result.standardized_residuals
    shown = np.flatnonzero(np.isfinite(residuals))
    if len(shown) > _MOST_DOTS:
        ranks = np.random.default_rng(0).random(len(shown)) - result.suspect[shown]
        shown = np.sort(shown[np.argsort(ranks)[:_MOST_DOTS]])
    names = [problem.names[index] for index in shown] if problem.names else []
    wells = {name: number for number, name in enumerate(sorted(set(names), key=in_order))}
    by_well = 1 < len(wells) <= MOST_NAMED
    panels.dress(axes, "Residuals", "" if by_well else "row", "standard deviations")
    if by_well:
        across = np.array([wells[name] for name in names])
        labels = [clip(name, 12) for name in wells]
        axes.set_xticks(range(len(wells)), labels, rotation=90, fontsize=7, parse_math=False)
        axes.set_xlim(-1, len(wells))
    else:
        across = problem.row_numbers(shown)
        axes.xaxis.set_major_locator(MaxNLocator(12, integer=True))

    points = np.column_stack([across, residuals[shown]])
    below = np.zeros(len(shown), bool) if problem.censored is None else problem.censored[shown]
    size = 5 if len(shown) < 1000 else 2.5
    axes.axhspan(-1.96, 1.96, color=panels.RULE, alpha=0.6, linewidth=0)
    axes.axhline(0, color=panels.MUTED, linewidth=0.6)
    panels.mark_censored(axes, points[below], size, "below the limit")
    panels.mark(axes, points[~below], "detected", marker=".", markersize=size, color=panels.ACCENT)
    panels.mark(axes, points[result.suspect[shown]], "suspect", **panels.RING)
    if np.abs(points[:, 1]).max(initial=0) > 2.5 * _PLAIN:
        axes.set_yscale("symlog", linthresh=_PLAIN, linscale=2)
        decades = 10.0 ** np.arange(1, 2 + np.log10(np.abs(points[:, 1]).max()))
        limits = axes.get_ylim()
        axes.set_yticks([*-decades, -2, 0, 2, *decades])
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.yaxis.set_minor_locator(NullLocator())
        axes.set_ylim(limits)
    panels.add_legend(axes)
