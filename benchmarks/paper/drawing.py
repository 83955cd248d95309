"""One look for all the plots."""

import io
from collections.abc import Callable
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter
from PIL import Image

from benchmarks.paper.setting import Curve

BLUE, ORANGE, GREEN, GREY = "#1f6fb2", "#d9662b", "#2a9473", "#6b7480"
ERROR_LABEL = r"error $\|Sf^* - S_{\tau,h}f_h\|_n$"
_STYLE = {
    "font.size": 9.5,
    "axes.titlesize": 10.5,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.limits": (-2, 4),
    "axes.formatter.use_mathtext": True,
    "grid.color": "#e8ebef",
    "legend.frameon": False,
    "lines.markersize": 5,
}


def save(draw: Callable[[Figure], None], path: Path) -> None:
    buffer = io.BytesIO()
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=(8.4, 3.2), layout="constrained")
        draw(figure)
        figure.savefig(buffer, format="png", dpi=130)
    # A palette cuts the file to a third, with no visible loss.
    picture = Image.open(buffer).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    picture.save(path, optimize=True)


def draw_slope(axes: Axes, curve: Curve, order: float, label: str) -> None:
    """A guide of the given order on logarithmic axes, a little below `curve`."""
    height = 0.8 * np.min(curve.errors / curve.causes**order)
    axes.loglog(curve.causes, height * curve.causes**order, "--", color=GREY, lw=1, label=label)
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.legend()
