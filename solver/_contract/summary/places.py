"""Where something lies, as a person on the site would say it."""

import math
import re
from collections.abc import Sequence
from decimal import ROUND_CEILING

import numpy as np

from solver._contract.arrays import Floats
from solver._contract.problem import Problem
from solver._contract.result import PointSource, Result
from solver._contract.summary.digits import power_of, to_digits, to_power, with_unit
from solver._contract.units import read_unit
from solver._contract.wording import name_shown

_COMPASS = "north north-east east south-east south south-west west north-west"
# In standard deviations, the radius that holds 95% of a Gaussian in 1, 2 and 3 dimensions.
_RADII = (1.96, 2.448, 2.796)
_FOOT = 0.3048
# A field's top is where it has this share of its peak.
_TOP = 0.8


def reach_of(source: PointSource) -> float | None:
    """How far its 95% region reaches."""
    if source.position_covariance is None or not np.isfinite(source.position_covariance).all():
        return None
    variance = max(np.linalg.eigvalsh(source.position_covariance)[-1], 0)
    return _RADII[len(source.position) - 1] * math.sqrt(variance)


def extent_of(result: Result) -> float:
    return float(max(np.ptp(axis) for axis in result.grid.values()))


def peak_of(result: Result, sign: float) -> tuple[Floats, float] | None:
    """A field's top and how far that reaches, unless it is unseen, within its band, or wide."""
    heights = np.nan_to_num(sign * result.source)
    peak = np.unravel_index(heights.argmax(), heights.shape)
    doubt = 0 if result.source_std is None else _RADII[0] * result.source_std[peak]
    if heights[peak] <= doubt or (result.seen is not None and result.seen[peak] < 0.5):
        return None
    axes = list(result.grid.values())
    place = np.array([axis[index] for axis, index in zip(axes, peak[::-1], strict=True)])
    top = np.nonzero(heights >= _TOP * heights[peak])[::-1]
    gaps = np.column_stack([axis[indices] for axis, indices in zip(axes, top, strict=True)]) - place
    reach = max(np.linalg.norm(gaps, axis=1).max(), *(axis[1] - axis[0] for axis in axes))
    # A top that is over half as wide as the map, or that has two far parts, is no place.
    return (place, float(reach)) if reach < extent_of(result) / 4 else None


def whereabouts(
    problem: Problem, position: Sequence[float] | Floats, reach: float, *, rough: bool = False
) -> str:
    """Of a place that is known to within `reach`: "14 m north-east of MW-7", or "at (3, 4) mm"."""
    unit, bearings = length_unit(problem), from_well(problem, position, reach, rough=rough)
    if not (bearings and unit and has_north(problem)):
        at = f"{'near' if rough else 'at'} {with_unit(coordinates(position, reach), unit)}"
        return f"{at}, {bearings}" if bearings else at
    if len(position) == 3:
        return f"{bearings} at z = {with_unit(_coordinate(position[2], reach), unit)}"
    return bearings


def from_well(
    problem: Problem, position: Sequence[float] | Floats, reach: float, *, rough: bool = False
) -> str:
    """The way from the nearest named well, if there is one, as seen from above."""
    if (well := _nearest_well(problem, position)) is None:
        return ""
    (name, offset), unit = well, length_unit(problem)
    if not (unit and has_north(problem)):
        return f"closest to {name}"
    distance = math.hypot(*offset)
    # Beyond this, the direction could be off by a whole point of the compass.
    if reach > distance * math.sin(math.pi / 4):
        radius = with_unit(to_digits(distance + reach, 2, ROUND_CEILING), unit)
        return f"near {name}" if rough else f"within {radius} of {name}"
    length = with_unit(to_power(distance, max(power_of(reach), power_of(distance) - 2)), unit)
    direction = _COMPASS.split()[round(math.atan2(*offset) / (math.pi / 4)) % 8]
    return "about " * (rough or reach > distance / 4) + f"{length} {direction} of {name}"


def zone_around(problem: Problem, position: Sequence[float], reach: float) -> str:
    """The name of the first zone that holds all within `reach` of the position, if one does."""
    for zone in problem.settings.zones:
        if zone.bounds is not None:
            ends = zip(zone.bounds, position, strict=False)
            holds = all(low + reach < along < high - reach for (low, high), along in ends)
        else:
            import shapely

            shape, point = shapely.Polygon(zone.outline), shapely.Point(position[:2])
            holds = shape.contains(point) and shape.exterior.distance(point) > reach
        if holds:
            return name_shown(zone.name)
    return ""


def coordinates(position: Sequence[float] | Floats, reach: float) -> str:
    listed = ", ".join(_coordinate(along, reach) for along in position)
    return f"x = {listed}" if len(position) == 1 else f"({listed})"


def _coordinate(along: float, reach: float) -> str:
    return to_power(along, max(power_of(reach), power_of(along) - 9)).replace(",", "")


def _nearest_well(
    problem: Problem, position: Sequence[float] | Floats
) -> tuple[str, Floats] | None:
    """Its name, and the way from it to the position, as seen from above."""
    if not (names := problem.names):
        return None
    offsets = np.asarray(position)[:2] - problem.sensors[:, :2]
    distances = np.nan_to_num(np.einsum("ij,ij->i", offsets, offsets), nan=np.inf)
    if not names[distances.argmin()].strip():
        distances[[not name.strip() for name in names]] = np.inf
    name = name_shown(names[index := distances.argmin()])
    return (name, offsets[index]) if name else None


def length_unit(problem: Problem) -> str:
    """The kinds of feet differ by two millionths."""
    label = problem.settings.units.length or ""
    return "ft" if math.isclose(_metres(label), _FOOT, rel_tol=1e-4) else label


def has_north(problem: Problem) -> bool:
    """Whether x and y are lengths that run east and north."""
    settings = problem.settings
    if problem.sensors.shape[1] < 2:
        return False
    if settings.crs is not None:
        import pyproj

        crs = pyproj.CRS(settings.crs)
        directions = {axis.direction for axis in crs.axis_info[:2]}
        return not crs.is_geographic and directions == {"east", "north"}
    heading = (problem.input or {}).get("columns", {}).get("y", {}).get("name") or ""
    if re.search("(?i)north|nord|hochwert", heading):
        return True
    # An aquifer is mapped from above, but a tank is measured in centimetres, and a section in z.
    is_aquifer = settings.model is not None and settings.model.type != "heat"
    is_section = re.search(r"(?i)^z\b|depth|elev|height", heading)
    return is_aquifer and not is_section and _metres(settings.units.length or "") > 0.99 * _FOOT


def _metres(label: str) -> float:
    unit = read_unit(label)
    return (unit and unit.metres) or 0.0
