"""The panels that every result has: the source, the sensors and the search for λ."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.patches import PathPatch
from matplotlib.text import Annotation

from app._outline import edge_of, ring_around
from app._writers._captions import point_source_label, total_unit, with_interval
from app._writers._doubt import position_ellipse, position_margins
from app._writers._figure import panels
from app._writers._figure.future import PLACE_KEY, is_beyond, mark_places
from app._writers._figure.labels import MOST_NAMED, Arranger, add_names
from app._writers._json import units_of
from app._writers._outlook import Outlook, lowers
from app._writers._site import close_up
from solver._contract.arrays import AXES, Floats, Integers
from solver._contract.problem import Problem
from solver._contract.result import Result
from solver._contract.wording import clip

_MOST_DOTS = 20_000
# Above so many, dots on the source would hide it.
_MOST_DOTS_ON_SOURCE = 600
_MOST_LABELS = 5
_MOST_ZONES_NAMED = 40
# Over the numbers of the advised places, which crowd around it.
_ON_TOP = 6.6
_GREY_KEY = "Grey: the readings say little about the source there."
_ELLIPSE_KEY = "Ellipse: where a point source lies, with 95% probability."
_BAR_KEY = "Bar: where a point source lies, with 95% probability."
_CENSORED_KEY = "Triangle: a reading below its limit of detection."
_DOTS_KEY = "Dots: the {}readings, in the same colours."
_ADVISED_KEY = "Numbers: where to measure next, best first."
_PIN = {"boxstyle": "circle,pad=0.25", "facecolor": "#704ea8", "edgecolor": "white", "lw": 0.6}
_MOST_FORECAST_PLACES = 20


class Drawing:
    """Each layout fills the figure and returns the height that it needs, in inches.

    `keys` gathers the sentences that explain what it has drawn. Beside a table that has their
    figures, point sources are only `numbered`, and zones only named. `result` is cut to the site.
    """

    def __init__(
        self, figure: FigureBase, problem: Problem, result: Result, *, numbered: bool = False
    ) -> None:
        self.figure, self.problem, self.numbered = figure, problem, numbered
        self.result = close_up(problem, result)
        self.shown = _readings_to_show(problem)
        censored = problem.censored
        below = np.zeros(len(self.shown), bool) if censored is None else censored[self.shown]
        self.detected, self.censored = self.shown[~below], self.shown[below]
        self.suspects = np.flatnonzero(result.suspect)[:_MOST_DOTS_ON_SOURCE]
        positions = [source.position for source in result.point_sources or ()]
        self.stars = np.reshape(positions, (-1, len(result.grid)))
        self.keys: set[str] = {_CENSORED_KEY} if below.any() else set()

    def curves(self) -> float:
        axes = self.figure.subplot_mosaic("ff;mh", height_ratios=[1.25, 1])
        self.profiles(axes["f"], axes["m"])
        panels.draw_history(axes["h"], self.result)
        return 6.0

    def profiles(self, source: Axes, readings: Axes) -> None:
        x, result, across = self.result.grid["x"], self.result, self._label("x", "length")
        panels.dress(source, "Source", across, self._label("source", "source"))
        source.axhline(0, color=panels.MUTED, linewidth=0.6)
        source.plot(x, result.source, color="#cb4330", linewidth=2)
        if result.source_std is not None:
            band = result.source + 1.96 * np.outer([-1, 1], result.source_std)
            source.fill_between(x, *band, color="#cb4330", alpha=0.15, lw=0, label="95% band")
        if result.seen is not None and panels.veil_curve(source, x, result.seen):
            self.keys.add(_GREY_KEY)
        for point in result.point_sources or ():
            if (margins := position_margins(point)) is not None:
                ends = point.position + np.outer([-1, 1], margins)
                panels.draw_region(source, np.pad(ends, ((0, 0), (0, 1))), width=4)
                self.keys.add(_BAR_KEY)
        panels.mark(source, np.pad(self.stars, ((0, 0), (0, 1))), "point source", **panels.STAR)
        panels.dress(readings, self._readings_title(), across, self.readings_label())
        points = np.column_stack([self.problem.sensors, self.problem.measurements])
        size = 4 if len(self.shown) < 500 else 1
        readings.plot(*points[self.detected].T, ".", color="#8fa3ad", markersize=size * 1.5)
        readings.plot(x, result.state, color=panels.ACCENT, linewidth=1.6, label="fit")
        panels.mark_censored(readings, points[self.censored], size + 1)
        panels.mark(readings, points[self.suspects], "suspect", **panels.RING)
        self._names(readings, points)
        for panel in (source, readings):
            panel.set_xlim(x[0], x[-1])
            panel.ticklabel_format(axis="y", useOffset=False)
            panel.grid(color=panels.RULE, linewidth=0.6)
            panels.add_legend(panel)
        self._zones(source)
        self._outlook(source)
        readings.set_xlim(source.get_xlim())
        source.add_artist(Arranger(source, points[:0], [], self._strengths(source)))

    def maps(self) -> float:
        plane, result = self._plane(0, 1), self.result
        shape = float(np.ptp(plane.up) / np.ptp(plane.across))
        uncertain = result.source_std is not None
        if shape < 0.25:
            rows = "fsm" if uncertain else "fm"
            heights = [max(10.3 * shape, 0.6)] * len(rows) + [1.5]
            axes = self.figure.subplot_mosaic(";".join(rows + "h"), height_ratios=heights)
            height = sum(heights) + 0.85 * len(heights)
        elif shape < 0.45:
            top = max(10.3 * shape, 1) + 0.8
            mosaic = "fff;msh" if uncertain else "ff;mh"
            axes = self.figure.subplot_mosaic(mosaic, height_ratios=[top, 2.6])
            height = top + 2.8
        elif uncertain:
            side = float(np.clip(4.2 * shape, 2.4, 5))
            axes = self.figure.subplot_mosaic("fs;mh")
            height = 2 * (side + 0.8)
        else:
            axes = self.figure.subplot_mosaic(
                "fm;fh", width_ratios=[1.75, 1], height_ratios=[1.25 + (shape > 1) / 2, 1]
            )
            height = float(np.clip(5.7 * shape + 0.7, 4.8, 7.8))
        self.source_map(axes["f"])
        if result.source_std is not None:
            scale = panels.plain_scale(np.append(result.source_std, 0), "Purples")
            edge = panels.draw_plane(axes["s"], plane, "Uncertainty", 4)
            panels.draw_field(axes["s"], plane, result.source_std, scale, edge)
            panels.add_colorbar(axes["s"], scale, self._label("standard deviation", "source"))
        self._readings(axes["m"], plane, self._readings_title())
        panels.draw_history(axes["h"], result)
        return height

    def source_map(self, axes: Axes) -> None:
        plane, scale = self._plane(0, 1), panels.signed_scale(self.result.source)
        edge = panels.draw_plane(axes, plane, "Source", 6)
        panels.draw_field(axes, plane, self.result.source, scale, edge)
        if np.nan_to_num(self.result.source).any():
            panels.add_colorbar(axes, scale, self._label("source", "source"))
        if len(self.shown) <= _MOST_DOTS_ON_SOURCE:
            places = self.problem.sensors[self.detected]
            panels.mark(axes, places, "sensor", marker=".", markersize=2.5, color=panels.INK)
            panels.mark_censored(axes, self.problem.sensors[self.censored], 3.5)
        self._findings(axes, edge)

    def state_map(self, axes: Axes, *, with_findings: bool) -> None:
        """The last readings on the fit, in one scale of colour, which is the readings'."""
        plane, values = self._plane(0, 1), self.problem.measurements[self.detected]
        state, sound = self.result.state, values[~self.result.suspect[self.detected]]
        # Beside a point source the state has no bound.
        ends = np.append(sound, np.nanquantile(state, [0.01, 0.99]))
        scale = panels.state_scale(ends, falls=lowers(self.problem, self.result))
        edge = panels.draw_plane(axes, plane, "", 6)
        panels.draw_field(axes, plane, state, scale, edge)
        panels.add_colorbar(axes, scale, self.readings_label())
        if len(self.shown) <= _MOST_DOTS_ON_SOURCE:
            area = float(np.clip(3000 / len(self.shown), 13, 24))
            panels.mark_censored(axes, self.problem.sensors[self.censored], area**0.5)
            panels.draw_readings(axes, self.problem.sensors[self.detected], values, scale, area)
            self.keys.add(_DOTS_KEY.format("last " * (self.problem.times is not None)))
        if with_findings:
            self._findings(axes, edge)
        else:
            self._names(axes, self.problem.sensors)

    def _findings(self, axes: Axes, edge: PathPatch | None) -> None:
        seen = self.result.seen
        if seen is not None and panels.veil_field(axes, self._plane(0, 1), seen, edge):
            self.keys.add(_GREY_KEY)
        self._zones(axes)
        self._points(axes, [0, 1])
        self._outlook(axes)
        self._names(axes, self.problem.sensors, self._strengths(axes))
        panels.add_legend(axes)

    def slices(self) -> float:
        axes = self.figure.subplot_mosaic("zyx;mhh", height_ratios=[1.15, 1])
        self.sections(axes)
        panels.draw_history(axes["h"], self.result)
        return 7.2

    def sections(self, axes: Mapping[str, Axes]) -> None:
        """Across each axis, in the panel of its name, and the readings in "m"."""
        source, seen = self.result.source.T, self.result.seen
        peak = np.unravel_index(np.nan_to_num(np.abs(source), nan=-1).argmax(), source.shape)
        scale = panels.signed_scale(source)
        for normal, name in enumerate(AXES):
            kept = [axis for axis in range(3) if axis != normal]
            plane = self._plane(*kept)
            title = f"Source at {name} = {self.result.grid[name][peak[normal]]:.7g}"
            edge = panels.draw_plane(axes[name], plane, title, 4)
            cut = tuple(peak[axis] if axis == normal else slice(None) for axis in (2, 1, 0))
            panels.draw_field(axes[name], plane, self.result.source[cut], scale, edge)
            if seen is not None and panels.veil_field(axes[name], plane, seen[cut], edge):
                self.keys.add(_GREY_KEY)
            self._points(axes[name], kept)
        self._zones(axes["z"])
        self._outlook(axes["z"])
        axes["z"].add_artist(Arranger(axes["z"], self.stars[:0], [], self._strengths(axes["z"])))
        panels.add_colorbar(axes["x"], scale, self._label("source", "source"))
        self._readings(axes["m"], self._plane(0, 1), self._readings_title() + ", from above")
        self._names(axes["m"], self.problem.sensors[:, :2])

    def _outlook(self, axes: Axes) -> None:
        """The advised places, and those of the forecast where there is no sensor."""
        result, forecast = self.result, self.result.forecast
        for number, advised in enumerate(result.next_sensors or (), 1):
            if _takes_in(axes, result, place := advised.position):
                pin = axes.annotate(
                    str(number), (place[0], (*place, 0)[1]), ha="center", va="center"
                )
                pin.set(
                    fontsize=6.5,
                    weight="bold",
                    color="white",
                    zorder=6.5,
                    in_layout=False,
                    bbox=_PIN,
                )
                self.keys.add(_ADVISED_KEY)
        if forecast is None or len(forecast.places) > _MOST_FORECAST_PLACES:
            return
        outlook = Outlook(self.problem, result, forecast)
        for place, name, well in zip(forecast.places, outlook.names, outlook.wells, strict=True):
            # In a plane, the forecast's own map has those beyond the site.
            is_left = len(place) == 2 and is_beyond(result, place)
            if not (well or is_left) and _takes_in(axes, result, place):
                mark_places(axes, np.array([(*place, 0)[:2]]), [name])
                self.keys.add(PLACE_KEY)

    def _points(self, axes: Axes, kept: list[int]) -> None:
        panels.mark(axes, self.stars[:, kept], "point source", zorder=_ON_TOP, **panels.STAR)
        for source in self.result.point_sources or ():
            if (ellipse := position_ellipse(source, kept)) is not None:
                panels.draw_region(axes, ellipse)
                self.keys.add(_ELLIPSE_KEY)

    def _zones(self, axes: Axes) -> None:
        """On a curve, a map, or a solid as seen from above."""
        zones, unit = self.problem.settings.zones, clip(total_unit(self.problem), 24)
        for zone, found in zip(zones, self.result.zones or (), strict=False):
            if zone.bounds is not None and len(zone.bounds) == 1:
                (left, right), (bottom, top) = zone.bounds[0], axes.get_ylim()
                ring = np.array([[left, bottom], [left, top], [right, top], [right, bottom]])
            else:
                ring = ring_around(zone)
            label = clip(zone.name, 24)
            if not self.numbered:
                label += f"\n{with_interval(found.total, None, unit, digits=3)}"
            panels.draw_zone(axes, ring, label if len(zones) <= _MOST_ZONES_NAMED else "")

    def _strengths(self, axes: Axes) -> list[Annotation]:
        """On a curve or a slice, where there is less room, only those with an interval."""
        unit = clip(total_unit(self.problem), 24)
        if self.numbered:
            return [
                panels.label_point(axes, (*place, 0), f"Source {number}")
                for number, place in enumerate(self.stars, 1)
            ]
        return [
            panels.label_point(axes, (*source.position, 0), point_source_label(source, unit))
            for source in (self.result.point_sources or ())[:_MOST_LABELS]
            if source.strength_interval is not None or len(source.position) == 2
        ]

    def _readings(self, axes: Axes, plane: panels.Plane, title: str) -> None:
        places, values = self.problem.sensors[:, :2], self.problem.measurements[self.detected]
        # One slip would leave all the other readings a single colour.
        sound = values[~self.result.suspect[self.detected]]
        scale = panels.plain_scale(sound if len(sound) else values, "viridis")
        panels.draw_plane(axes, plane, title, 3)
        area = float(np.clip(14_000 / max(len(self.shown), 1), 2, 36))
        panels.mark_censored(axes, places[self.censored], area**0.5)
        panels.draw_readings(axes, places[self.detected], values, scale, area)
        panels.mark(axes, places[self.suspects], "suspect", **panels.RING)
        if len(values):
            panels.add_colorbar(axes, scale, self.readings_label())
        panels.add_legend(axes)

    def _names(self, axes: Axes, points: Floats, strengths: Sequence[Annotation] = ()) -> None:
        """One for each place. Where room is short, the highest readings keep theirs."""
        highest = self.detected[np.argsort(-np.abs(self.problem.measurements[self.detected]))]
        order = np.append(highest, self.censored)
        first = np.unique(self.problem.sensors[order, :2], axis=0, return_index=True)[1]
        few = order[np.sort(first)] if len(first) <= MOST_NAMED else order[:0]
        names, labels = self.problem.names, []
        if names is not None:
            labels = add_names(axes, points[few], [names[index] for index in few])
        axes.add_artist(Arranger(axes, points[few], labels, strengths))

    def _plane(self, across: int, up: int) -> panels.Plane:
        grid = self.result.grid
        rings: list[Floats] = edge_of(self.problem.settings) if len(grid) == 2 else []
        return panels.Plane(
            across=grid[AXES[across]],
            up=grid[AXES[up]],
            labels=(self._label(AXES[across], "length"), self._label(AXES[up], "length")),
            rings=rings,
        )

    def _label(self, name: str, quantity: str) -> str:
        unit = units_of(self.problem).get(quantity)
        return f"{name} ({clip(unit, 24)})" if unit else name

    def readings_label(self) -> str:
        """The heading of the file's column, which may hold the unit already."""
        columns = (self.problem.input or {}).get("columns", {})
        name = clip(columns.get("value", {}).get("name") or "value", 40)
        return name if name.endswith((")", "]")) else self._label(name, "measurement")

    def _readings_title(self) -> str:
        if len(self.shown) == _MOST_DOTS < self.result.sensor_count:
            return f"{_MOST_DOTS:,} readings"
        return "Readings" if self.problem.times is None else "Last readings"


def _takes_in(axes: Axes, result: Result, place: tuple[float, ...]) -> bool:
    """Widens a map for a place just beyond it. One farther out would shrink the site to a blot."""
    edges = np.array([axis[[0, -1]] for axis in result.grid.values()])[:2]
    sizes, along = np.ptp(edges, axis=1), np.array(place[:2])
    if (np.abs(along - edges.mean(axis=1)) > sizes).any():
        return False
    for index, set_limits in enumerate((axes.set_xlim, axes.set_ylim)[: len(along)]):
        if not edges[index, 0] <= along[index] <= edges[index, 1]:
            low, high = (axes.get_xlim(), axes.get_ylim())[index]
            room = sizes[index] / 25
            set_limits(min(low, along[index] - room), max(high, along[index] + room))
    return True


def _readings_to_show(problem: Problem) -> Integers:
    """The last reading at each place, or a random sample where there are too many to see."""
    shown = np.flatnonzero(np.isfinite(problem.measurements))
    if problem.times is not None:
        places = problem.sensors[shown]
        order = np.lexsort((problem.times[shown], *places.T))
        last = np.append(np.diff(places[order], axis=0).any(axis=1), True)
        shown = shown[order[last]]
    if len(shown) > _MOST_DOTS:
        shown = np.random.default_rng(0).choice(shown, _MOST_DOTS, replace=False)
    return shown
