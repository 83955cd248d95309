"""The panels of the figure: maps, curves and the search for λ."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, ListedColormap, Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.text import Annotation
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation, blended_transform_factory
from scipy.ndimage import distance_transform_edt

from app._writers._doubt import UNSEEN_BELOW
from solver._contract.arrays import Floats
from solver._contract.result import Result

INK, MUTED, RULE, ACCENT, ALERT = "#14252e", "#566873", "#e3e9ec", "#0b6b7d", "#b4232a"
RING = {"marker": "o", "markersize": 9, "markerfacecolor": "none", "color": ALERT}
STAR = {"marker": "*", "markersize": 13, "markerfacecolor": "white", "color": INK}
_WARM = ["#faf8f3", "#fde3a7", "#f9b45c", "#ec7a37", "#cb4330", "#931f34", "#55102f"]
_COOL = ["#172554", "#234888", "#3370b0", "#589bcd", "#94c4e0", "#cfe5ee", "#faf8f3"]
# Thin enough to leave the source faintly legible.
_VEIL = (0.66, 0.68, 0.7, 0.7)
_BACKING = {"boxstyle": "round,pad=0.2", "facecolor": "white", "linewidth": 0, "alpha": 0.8}
# The shares of a panel's width and height that two short lines of text take.
_ROOM_FOR_LABEL = (0.06, 0.045)


@dataclass(frozen=True, kw_only=True)
class Plane:
    """Two axes of the grid, their labels, and the domain's edge where it is known."""

    across: Floats
    up: Floats
    labels: tuple[str, str]
    rings: list[Floats]


def signed_scale(values: Floats) -> ScalarMappable:
    """Warm above zero and cool below, equally strong at equal distances from it."""
    low, high = _range(values)
    if low < 0 < high or low == high == 0:
        reach = max(-low, high) or 1
        colors, norm = _COOL + _WARM[1:], Normalize(-reach, reach)
    elif high > 0:
        colors, norm = _WARM, Normalize(0, high)
    else:
        colors, norm = _COOL, Normalize(low, 0)
    return ScalarMappable(norm, LinearSegmentedColormap.from_list("source", colors, 511))


def state_scale(values: Floats, *, falls: bool) -> ScalarMappable:
    """Strong at the end to which the source moves it, so that a plume or a cone stands out."""
    low, high = _range(values)
    colors = _COOL[2:] if falls else _WARM[:-1]
    return ScalarMappable(Normalize(low, high), LinearSegmentedColormap.from_list("state", colors))


def plain_scale(values: Floats, colors: str) -> ScalarMappable:
    return ScalarMappable(Normalize(*_range(values)), colors)


def _range(values: Floats) -> tuple[float, float]:
    finite = values[np.isfinite(values)]
    return (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)


def dress(axes: Axes, title: str, across: str, up: str) -> None:
    """Titles and ticks. Users' words stay text, whatever dollar signs they hold."""
    axes.set_title(title, loc="left", fontsize=11, weight="bold", color=INK, parse_math=False)
    axes.set_xlabel(across, fontsize=9, color=MUTED, parse_math=False)
    axes.set_ylabel(up, fontsize=9, color=MUTED, parse_math=False)
    axes.tick_params(which="both", labelsize=8, color=MUTED, labelcolor=MUTED)
    for name, spine in axes.spines.items():
        spine.set(color=MUTED, linewidth=0.6, visible=name in ("left", "bottom"))


def draw_plane(axes: Axes, plane: Plane, title: str, ticks: int) -> PathPatch | None:
    """Empty axes in true proportion. Returns the domain's edge, for clipping."""
    dress(axes, title, *plane.labels)
    longest = max(np.ptp(plane.across), np.ptp(plane.up))
    # An outline would run into the axes, where a rectangle's sides belong.
    margin = np.array([-0.02, 0.02]) * longest * (sum(map(len, plane.rings)) not in (0, 5))
    axes.set(xlim=plane.across[[0, -1]] + margin, ylim=plane.up[[0, -1]] + margin)
    axes.set_aspect("equal", anchor="N")
    # Map coordinates are written out, not as an offset from some millions.
    axes.ticklabel_format(useOffset=False, scilimits=(-4, 8))
    for axis, values in ((axes.xaxis, plane.across), (axes.yaxis, plane.up)):
        # Long numbers need more room side by side.
        crowded = axis is axes.xaxis and np.abs(values).max() >= 1e4
        count = max(1, round((ticks + 2 * (not crowded)) * np.ptp(values) / longest))
        axis.set_major_locator(MaxNLocator(count, steps=[1, 2, 5, 10]))
    if not plane.rings:
        return None
    path = Path.make_compound_path(*(Path(ring, closed=True) for ring in plane.rings))
    edge = PathPatch(path, fill=False, edgecolor=INK, linewidth=0.8, zorder=3, clip_on=False)
    axes.add_artist(edge)
    return edge


def draw_field(
    axes: Axes, plane: Plane, values: Floats, scale: ScalarMappable, edge: PathPatch | None
) -> None:
    outside = np.isnan(values)
    if edge is not None and outside.any():
        # Carried past the edge and clipped to it, the field has no staircase along the outline.
        nearest = distance_transform_edt(outside, return_distances=False, return_indices=True)
        values = values[tuple(nearest)]
    half_x, half_y = np.diff(plane.across[:2])[0] / 2, np.diff(plane.up[:2])[0] / 2
    (left, right), (bottom, top) = plane.across[[0, -1]], plane.up[[0, -1]]
    image = axes.imshow(
        values,
        extent=(left - half_x, right + half_x, bottom - half_y, top + half_y),
        origin="lower",
        interpolation="bilinear",
        interpolation_stage="data",
        cmap=scale.cmap,
    )
    image.set_clim(*scale.get_clim())
    if edge is not None:
        image.set_clip_path(edge)


def veil_field(axes: Axes, plane: Plane, seen: Floats, edge: PathPatch | None) -> bool:
    """Greys out what the sensors do not see of a map. Returns whether there is any such place."""
    if unseen := bool((seen < UNSEEN_BELOW).any()):
        colors = ListedColormap([_VEIL, (*_VEIL[:3], 0)])
        draw_field(axes, plane, seen, ScalarMappable(Normalize(0, 2 * UNSEEN_BELOW), colors), edge)
    return unseen


def veil_curve(axes: Axes, x: Floats, seen: Floats) -> bool:
    """The same for a curve."""
    # About one a pixel, so that the grey ends between the grid's points.
    places = np.linspace(x[0], x[-1], 2000)
    unseen = np.interp(places, x, seen) < UNSEEN_BELOW
    if unseen.any():
        style: dict[str, Any] = {"color": _VEIL, "linewidth": 0, "zorder": 3}
        axes.fill_between(places, 0, 1, unseen, transform=axes.get_xaxis_transform(), **style)
    return bool(unseen.any())


def draw_region(axes: Axes, outline: Floats, width: float = 1.2) -> None:
    """The line around a point source, which may run off the panel but never widens it."""
    for color, halo in (("white", 1.6), (INK, 0)):
        line = Line2D(*outline.T, color=color, linewidth=width + halo, solid_capstyle="butt")
        axes.add_artist(line).set(zorder=4.5, in_layout=False)


def draw_zone(axes: Axes, ring: Floats, label: str) -> None:
    """A zone's edge, and its label where there is room for that inside."""
    line = Line2D(*ring.T, color=INK, linewidth=0.7, linestyle=(0, (4, 2)))
    axes.add_artist(line).set(zorder=3.5, in_layout=False)
    shape = shapely.Polygon(ring)
    widths = np.ptp(ring, axis=0) / np.ptp([axes.get_xlim(), axes.get_ylim()], axis=1)
    if label and widths[0] > _ROOM_FOR_LABEL[0] and widths[1] > _ROOM_FOR_LABEL[1]:
        # At its foot, since the source is mostly in its middle.
        x, y = shape.representative_point().coords[0]
        plumb = shapely.LineString([(x, y), (x, ring[:, 1].min() - np.ptp(ring[:, 1]))])
        foot = (x, plumb.intersection(shape.exterior).bounds[3])
        text = axes.annotate(label, foot, (0, 4), textcoords="offset points", ha="center")
        text.set(
            fontsize=7, color=INK, zorder=4.8, in_layout=False, bbox=_BACKING, parse_math=False
        )


def draw_readings(
    axes: Axes, places: Floats, values: Floats, scale: ScalarMappable, size: float
) -> None:
    axes.scatter(
        places[:, 0],
        places[:, 1],
        c=scale.to_rgba(values),
        s=size,
        edgecolors=INK,
        linewidths=0.3 if size > 12 else 0,
        zorder=4,
        clip_on=False,
    )


def mark(axes: Axes, places: Floats, label: str, **style: Any) -> None:
    """Rings or stars on special places, named in a legend."""
    if len(places):
        style.setdefault("zorder", 5)
        axes.plot(*places.T, linestyle="", label=label, clip_on=False, **style)


def mark_censored(axes: Axes, places: Floats, size: float, label: str = "_censored") -> None:
    """Empty, since the value is not known, and pointing down to where it lies."""
    style = {"markerfacecolor": "white", "markeredgewidth": min(size / 5, 0.7), "color": MUTED}
    mark(axes, places, label, marker="v", markersize=size, zorder=3.9, **style)


def label_point(axes: Axes, place: tuple[float, ...], text: str) -> Annotation:
    label = axes.annotate(text, (place[0], place[1]), (9, 7), textcoords="offset points")
    label.set(bbox=_BACKING, parse_math=False)
    label.set(fontsize=8, color=INK, zorder=6, in_layout=False)
    return label


def add_legend(axes: Axes) -> None:
    if axes.get_legend_handles_labels()[0]:
        axes.legend(
            loc="lower right",
            bbox_to_anchor=(1, 1),
            ncols=3,
            fontsize=8,
            frameon=False,
            borderaxespad=0.1,
            handletextpad=0.3,
            columnspacing=1,
            labelcolor=MUTED,
        )


def add_colorbar(axes: Axes, scale: ScalarMappable, label: str) -> None:
    """A bar of fixed width, as tall as the map beside it."""
    figure = axes.figure
    corner: Any = axes.transAxes
    inches = figure.dpi_scale_trans + ScaledTranslation(1, 0, corner)
    beside = blended_transform_factory(inches, axes.transAxes)
    bar = figure.colorbar(scale, cax=axes.inset_axes((0.12, 0, 0.13, 1), transform=beside))
    bar.ax.ticklabel_format(axis="y", useOffset=False)
    bar.set_label(label, fontsize=9, color=MUTED, parse_math=False)
    bar.ax.tick_params(labelsize=8, color=MUTED, labelcolor=MUTED)
    bar.ax.yaxis.get_offset_text().set(fontsize=8, color=MUTED, horizontalalignment="left")
    bar.ax.spines["outline"].set_visible(False)


def draw_history(axes: Axes, result: Result) -> None:
    dress(axes, "Search for λ", "step", "λ")
    steps = [(step.iteration, step.lambda_) for step in result.history if step.lambda_ > 0]
    if not steps:
        axes.set(xticks=[], yticks=[])
        axes.text(0.5, 0.5, "No λ was needed", ha="center", color=MUTED, transform=axes.transAxes)
        return
    numbers, weights = zip(*steps, strict=True)
    axes.semilogy(numbers, weights, "o-", color=ACCENT, markersize=4, linewidth=1.4)
    if result.lambda_ > 0:
        axes.axhline(result.lambda_, color=MUTED, linewidth=0.8, linestyle="--", label="chosen")
    axes.set_ylim(min(weights) / 4, max(weights) * 4)
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    axes.grid(color=RULE, linewidth=0.6)
    add_legend(axes)
