"""What a map of the result shows, as shapes in x and y with flat properties.

A line of sensors lies along y = 0. In a solid, a place's height is its property `z`.
"""

from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
import shapely

from app._outline import edge_of, ring_around
from app._writers._doubt import position_ellipse, position_margins
from app._writers._gis.contours import contours
from app._writers._json import units_of
from app._writers._outlook import Outlook
from solver._contract.problem import Problem
from solver._contract.result import Result
from solver._contract.settings import Area

Feature: TypeAlias = tuple[Any, dict[str, Any]]

# More are the pixels of an image, which residuals.csv lists.
_MOST_WELLS = 20_000


def features_of(problem: Problem, result: Result) -> Iterator[Feature]:
    """Areas first, so that a GIS draws the points over them."""
    units = units_of(problem)
    yield from _areas(problem, result, units.get("total"))
    yield from contours(problem, result)
    yield from _sources(result, units.get("total"))
    yield from _wells(problem, result, units.get("measurement"))
    yield from _forecast_places(problem, result, units.get("measurement"))
    for rank, advised in enumerate(result.next_sensors or (), 1):
        yield _point(advised.position, kind="next_sensor", rank=rank, remaining=advised.remaining)


def _areas(problem: Problem, result: Result, unit: str | None) -> Iterator[Feature]:
    settings = problem.settings
    if len(result.grid) == 2 and (rings := edge_of(settings)):
        yield shapely.MultiLineString(rings), {"kind": "domain"}
    if settings.search_area:
        yield _shape_of(settings.search_area), {"kind": "search_area"}
    for zone, found in zip(settings.zones, result.zones or (), strict=False):
        amount = {"total": found.total, **_ends(found.interval), "unit": unit}
        yield _shape_of(zone), {"kind": "zone", "name": zone.name, **amount}


def _shape_of(area: Area) -> Any:
    if area.bounds is not None and len(area.bounds) == 1:
        return shapely.LineString([(end, 0) for end in area.bounds[0]])
    return shapely.Polygon(ring_around(area))


def _sources(result: Result, unit: str | None) -> Iterator[Feature]:
    for rank, source in enumerate(result.point_sources or (), 1):
        if (margins := position_margins(source)) is not None:
            if len(margins) == 1:
                ends = source.position[0] + np.array([-1, 1]) * margins[0]
                region = shapely.LineString([(end, 0) for end in ends])
            elif (ring := position_ellipse(source, [0, 1])) is not None:
                region = shapely.Polygon(ring[:-1])
            yield region, {"kind": "source_region", "rank": rank, "probability": 0.95}
        amount = {"strength": source.strength, **_ends(source.strength_interval), "unit": unit}
        yield _point(source.position, kind="point_source", rank=rank, **amount)


def _wells(problem: Problem, result: Result, unit: str | None) -> Iterator[Feature]:
    """Each place, with its last reading."""
    count = len(problem.sensors)
    times = problem.time_labels if problem.times is None else problem.times
    present = ~np.isnan(problem.measurements)
    # Wells of a nest share a place, but no name.
    codes = {name: code for code, name in enumerate(dict.fromkeys(problem.names or ()))}
    named = np.fromiter(map(codes.__getitem__, problem.names or ()), float)
    keys = np.column_stack([problem.sensors, named]) if codes else problem.sensors
    when = np.zeros(count) if times is None else np.nan_to_num(times, nan=-np.inf)
    order = np.lexsort([when, present, *keys.T])
    is_last = np.append((np.diff(keys[order], axis=0) != 0).any(axis=1), True)
    well = np.cumsum(is_last) - is_last
    readings, suspect = (np.bincount(well, flags[order]) for flags in (present, result.suspect))
    last = order[is_last]
    shown = np.lexsort([np.random.default_rng(0).random(len(last)), suspect == 0])[:_MOST_WELLS]
    for number in shown[np.argsort(last[shown])]:
        index = last[number]
        yield _point(
            problem.sensors[index],
            kind="well",
            name=problem.names[index] if problem.names else None,
            readings=int(readings[number]),
            suspect=int(suspect[number]),
            measured=problem.measurements[index],
            censored=problem.censored is not None and bool(problem.censored[index]),
            fitted=result.fitted[index],
            unit=unit,
        )


def _forecast_places(problem: Problem, result: Result, unit: str | None) -> Iterator[Feature]:
    """Each at the time at which the source has moved it furthest. A steady state has no time."""
    if (forecast := result.forecast) is None:
        return
    outlook = Outlook(problem, result, forecast)
    for index, place in enumerate(forecast.places):
        peak = int(outlook.order[outlook.peak(index)])
        when = {"time": forecast.times[peak], "date": forecast.dates and forecast.dates[peak]}
        above, chances = forecast.exceedance, outlook.chances
        yield _point(
            place,
            kind="forecast_place",
            name=outlook.own_names[index] or f"F{index + 1}",
            **({} if outlook.is_steady else when),
            value=forecast.values[peak, index],
            low=forecast.low[peak, index],
            high=forecast.high[peak, index],
            side=outlook.side,
            threshold=forecast.threshold,
            chance=None if chances is None else chances[:, index].max(),
            exceedance=None if above is None else above[:, index].max(),
            unit=unit,
        )


def _point(position: Sequence[float], **properties: Any) -> Feature:
    x, y = (*position, 0)[:2]
    return shapely.Point(x, y), properties | {"z": position[2] if len(position) == 3 else None}


def _ends(interval: tuple[float, float] | None) -> dict[str, float]:
    return dict(zip(("low", "high"), interval or (), strict=False))
