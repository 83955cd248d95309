"""An axis of time, which holds numbers or dates."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from app._writers._figure.panels import MUTED
from app._writers._moments import Line


def along_time(line: Line) -> Any:
    """Dates are shown as on the clock of the first one's time zone."""
    if line.origin is None:
        return line.numbers
    origin = np.datetime64(line.origin.replace(tzinfo=None), "us")
    return origin + (1e6 * line.numbers).astype("timedelta64[us]")


def time_label(line: Line) -> str:
    return "" if line.origin else f"time ({line.unit})" if line.unit else "time"


def dress_dates(axes: Axes, fewest: int, most: int) -> None:
    """With about so many ticks."""
    locator: Any = AutoDateLocator(minticks=fewest, maxticks=most)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    axes.xaxis.get_offset_text().set(fontsize=8, color=MUTED)
