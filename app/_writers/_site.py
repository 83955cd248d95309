"""The site itself, within a map that may reach far beyond it, and its places in degrees."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from app._outline import is_open
from app._writers._doubt import position_margins
from app._writers._placement import map_system, to_degrees
from solver._contract.arrays import Floats
from solver._contract.problem import Problem
from solver._contract.result import Result
from solver._contract.summary.digits import power_of

# As on the page: a close-up keeps all of a field that is above this share of its peak, and each
# point's ellipse, which reaches this much further than a coordinate's interval.
_STRONG, _REGION_REACH, _MARGIN = 0.1, 1.25, 0.1
_METRES_IN_DEGREE = 111_000


def close_up(problem: Problem, result: Result) -> Result:
    """With an open site's maps cut to its sensors, its areas, the source and the advised places."""
    if not is_open(problem.settings):
        return result
    spans = _spans(problem, result)
    if not (margin := _MARGIN * np.ptp(spans, axis=1).max()):
        return result
    cuts = {}
    for (name, axis), (low, high) in zip(result.grid.items(), spans, strict=True):
        first, last = np.searchsorted(axis, [low - margin, high + margin]).clip(1, len(axis) - 1)
        cuts[name] = slice(first - 1, last + 1)
    window = tuple(reversed(cuts.values()))
    return replace(
        result,
        grid={name: result.grid[name][cut] for name, cut in cuts.items()},
        source=result.source[window],
        state=result.state[window],
        source_std=None if result.source_std is None else result.source_std[window],
        seen=None if result.seen is None else result.seen[window],
    )


def _spans(problem: Problem, result: Result) -> Floats:
    """For each axis, the ends of all that the site's map must show."""
    marks = [problem.sensors, *(np.array([one.position]) for one in result.next_sensors or ())]
    for source in result.point_sources or ():
        margins = position_margins(source)
        reach = 0 if margins is None else _REGION_REACH * np.nan_to_num(margins)
        marks.append(np.add(source.position, np.outer([-1, 1], reach)))
    sizes = np.abs(np.nan_to_num(result.source))
    if not result.point_sources and sizes.any():
        strong = zip(
            result.grid.values(), np.nonzero(_STRONG * sizes.max() <= sizes.T), strict=True
        )
        marks.append(np.column_stack([axis[indices] for axis, indices in strong]))
    along = list(np.vstack(marks).T)
    for area in filter(None, [*problem.settings.zones, problem.settings.search_area]):
        for axis, ends in enumerate(area.bounds or np.array(area.outline).T):
            along[axis] = np.append(along[axis], ends)
    return np.array([(np.nanmin(each), np.nanmax(each)) for each in along])


def in_degrees(problem: Problem, positions: Sequence[Sequence[float]], reach: float) -> list[str]:
    """As "50.01277° N, 9.00781° E", as finely as `reach`. Empty unless the site is projected."""
    crs, scale = map_system(problem)
    if crs is None or crs.is_geographic or problem.sensors.shape[1] < 2 or not positions:
        return [""] * len(positions)
    if (move := to_degrees(crs, scale)) is None:
        return [""] * len(positions)
    metres = 10.0 ** power_of(reach) * scale * crs.axis_info[0].unit_conversion_factor
    decimals = int(np.clip(-power_of(1.2 * metres / _METRES_IN_DEGREE), 3, 8))
    return [
        f"{abs(north):.{decimals}f}° {'S' if north < 0 else 'N'}, "
        f"{abs(east):.{decimals}f}° {'W' if east < 0 else 'E'}" * bool(np.isfinite(east + north))
        for east, north in move(np.array(positions)[:, :2])
    ]
