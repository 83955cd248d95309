"""What an open site is made of: its own axes, the areas that are searched, and a far edge.

All of it follows from the sensors and the equation, and so turns and moves with them.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from solver._contract.arrays import Floats
from solver._forward.equation import Equation
from solver._forward.sensors import distinct
from solver._mesh import Area
from solver._mesh.focus import Frame

_SAMPLE = 500
# Longer cells suit the dispersion, but no longer the source.
_LEAST_ASPECTS = (1.0, 1 / 4, 1 / 10)
# In widths of the network. A field is sought half a spacing of the sensors beyond them, or this
# far: further out, it would be the prior's guess that decided the total.
_FIELD_MARGIN, _FIELD_UPSTREAM = 0.1, 0.5
# A trend can mimic any field beyond the sensors, so there is only room for the outermost cells.
_MARGIN_OF_A_TREND = 1 / 32
# Points are pinned down from further away, unless a trend can mimic them or a flow passes them by.
_POINT_MARGIN, _NARROW_POINT_MARGIN, _POINT_UPSTREAM = 2.0, 0.5, 3.0
# An edge this many diffusion lengths √(Dτ) away sends back exp(−3.5²), or 5 millionths.
_LENGTHS_TO_EDGE = 3.5
# A state that never fades feels an edge at R by (width / R)² in the plane, where the edge's level
# is unknown, and by width / R in space.
_WIDTHS_IF_NO_FADING, _MOST_WIDTHS = {1: 4.0, 2: 60.0, 3: 100.0}, 1e4


@dataclass(frozen=True, eq=False)
class Surroundings:
    """Of the sensors at `positions`. Lengths are in `frame`, where dispersion is about even.

    It reaches far enough for the `others` too, which the equation may turn out to be.
    """

    equation: Equation
    positions: Floats
    others: tuple[Equation, ...] = ()

    @cached_property
    def frame(self) -> Frame:
        dimension = self.positions.shape[1]
        axes = np.eye(dimension)
        if dimension > 1:
            along = self._velocity[:2] if self._velocity[:2].any() else _long_side(self._corners)
            x, y = along / np.hypot(*along)
            axes[:2, :2] = [[x, -y], [y, x]]
        spreads = np.sqrt(np.diagonal(axes.T @ self._diffusivities.mean(axis=0) @ axes))
        spreads = np.maximum(spreads, spreads.max() * np.array(_LEAST_ASPECTS[:dimension]))
        turned = (self._corners - self._corners[0]) @ axes
        middle = (turned.min(axis=0) + turned.max(axis=0)) / 2 @ axes.T
        return Frame(self._corners[0] + middle, axes / spreads * spreads.prod() ** (1 / dimension))

    @cached_property
    def network(self) -> Area:
        """What the sensors enclose."""
        return self._area(1e-3, 0)

    @cached_property
    def for_fields(self) -> Area:
        if self._has_trend:
            return self._area(_MARGIN_OF_A_TREND, 0)
        spacing = len(distinct(self._sample)[0]) ** (-1 / len(self._velocity))
        return self._area(max(_FIELD_MARGIN, spacing / 2), _FIELD_UPSTREAM)

    def for_points(self, wideness: float) -> Area:
        narrow = self._velocity.any() or self._has_trend
        margin = _NARROW_POINT_MARGIN if narrow else _POINT_MARGIN
        return self._area(wideness * margin, wideness * _POINT_UPSTREAM)

    def reach(self, searched: Area, places: Floats | None = None, later: float = 0) -> float:
        """How far from the frame's origin the edge must lie, so as not to move the answer.

        Nor the state at these `places`, so much `later` than the last reading.
        """
        radius = float(np.abs(self.frame.area(searched).bounds).max())
        if places is not None:
            radius = float(np.abs(self.frame.local(places)).max(initial=radius))
        if self._has_trend:
            return 1.2 * radius
        lengths = (each._diffusion_length(2 * radius, later) for each in self._all)
        fading = _LENGTHS_TO_EDGE * max(lengths)
        if np.isinf(fading):
            fading = _WIDTHS_IF_NO_FADING[len(self._velocity)] * self._width
        return 1.2 * radius + min(fading, _MOST_WIDTHS * self._width)

    def _area(self, margin: float, upstream: float) -> Area:
        """The sensors' hull, drawn out against the flow as far as that has come, and widened."""
        local, drift = self.frame.local(self._corners), self._velocity @ self.frame.matrix
        if speed := float(np.linalg.norm(drift)):
            travel = min(upstream * self._width, max(each._travel for each in self._all))
            local = np.vstack([local, local - travel * drift / speed])
        margin *= self._width
        ends = self.frame.back(np.array([local.min(axis=0) - margin, local.max(axis=0) + margin]))
        if local.shape[1] == 1:
            return Area(ends.T)
        import shapely

        plan = _hull(local).buffer(margin, quad_segs=4)
        return Area.over(shapely.transform(plan, self.frame.flat.back), ends.T[2:])

    def _diffusion_length(self, crossing: float, later: float) -> float:
        """Over the time until the last reading, until it decays, or until the flow has crossed."""
        matrix, equation = self.frame.matrix, self.equation
        diffusivity = float(np.linalg.eigvalsh(matrix.T @ self._diffusivities @ matrix).max())
        times = [(equation.final_time or np.inf) + later]
        if rate := float(np.min(equation.decay(self._sample) / self._capacities)):
            times.append(3 / rate)
        if speed := float(np.linalg.norm(self._velocity @ matrix)):
            times.append(crossing / speed + 12 * diffusivity / speed**2)
        return float(np.sqrt(diffusivity * min(times)))

    @cached_property
    def _all(self) -> list["Surroundings"]:
        return [self, *(Surroundings(each, self._sample) for each in self.others)]

    @property
    def _travel(self) -> float:
        """How far the flow has come since the start."""
        speed = float(np.linalg.norm(self._velocity @ self.frame.matrix))
        return speed and speed * (self.equation.final_time or np.inf)

    @cached_property
    def _width(self) -> float:
        return float(np.ptp(self.frame.local(self._corners), axis=0).max())

    @property
    def _has_trend(self) -> bool:
        """Whether the edge is fitted so freely that it does not matter where it lies."""
        equation = self.equation
        sloping = any(each.type == "unknown" and each.degrees[0] for each in equation.boundary)
        return sloping and equation.final_time is None

    @cached_property
    def _corners(self) -> Floats:
        """Points with the sensors' own hull in plan, and their range of heights."""
        low, high = self.positions.min(axis=0), self.positions.max(axis=0)
        if len(low) == 1:
            return np.array([low, high])
        import shapely

        plan = shapely.get_coordinates(_hull(self.positions))
        return np.vstack(
            [np.column_stack([plan, np.tile(end[2:], (len(plan), 1))]) for end in (low, high)]
        )

    @cached_property
    def _sample(self) -> Floats:
        return self.positions[:: len(self.positions) // _SAMPLE + 1]

    @cached_property
    def _capacities(self) -> Floats:
        return self.equation.capacity(self._sample)

    @cached_property
    def _diffusivities(self) -> Floats:
        return np.asarray(self.equation.tensors(self._sample) / self._capacities[:, None, None])

    @cached_property
    def _velocity(self) -> Floats:
        """The mean at the sensors."""
        if self.equation.velocity is None:
            return np.zeros(self.positions.shape[1])
        speeds = [each(self._sample) / self._capacities for each in self.equation.velocity]
        return np.asarray(np.mean(speeds, axis=1))


def _hull(points: Floats) -> Any:
    import shapely

    return shapely.convex_hull(shapely.linestrings(points[:, :2]))


def _long_side(corners: Floats) -> Floats:
    """Of the narrowest strip that holds them, which runs along a side of their hull."""
    plan = corners[:, :2] - corners[0, :2]
    sides = np.diff(plan, axis=0)
    sides = sides[sides.any(axis=1)][:: len(sides) // _SAMPLE + 1]
    if not len(sides):
        # The sensors are all in one borehole.
        return np.array([1.0, 0.0])
    sides /= np.linalg.norm(sides, axis=1, keepdims=True)
    return np.asarray(sides[np.ptp(plan @ (sides[:, ::-1] * [-1, 1]).T, axis=0).argmin()])
