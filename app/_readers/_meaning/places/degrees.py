"""Settings whose places are longitudes and latitudes, as the sensors' were.

They have not been validated. What is malformed is left as it is, for validation to name.
"""

import math
from typing import Any

import numpy as np

from app._readers._meaning.places.projection import as_points, could_be_degrees, extent_of
from app._readers._meaning.places.site import Site
from solver._contract.settings import Model, Plume


def project_settings(settings: dict[str, Any], site: Site) -> dict[str, Any]:
    """Areas, places and a model's fields. An equation's fields are in projected coordinates."""
    moved = {"search_area": _area(settings.get("search_area"), site)}
    if isinstance(zones := settings.get("zones"), list):
        moved["zones"] = [_area(zone, site) for zone in zones]
    for name, key in (("forecast", "places"), ("next_sensors", "candidates")):
        if isinstance(section := settings.get(name), dict) and key in section:
            moved[name] = section | {key: _points(section[key], site)}
    if settings.get("model") is not None:
        moved |= {key: _fields(settings.get(key), site) for key in ("model", "boundary")}
    return settings | moved


def note_grid_north(model: Model, site: Site) -> list[str]:
    """A compass and a projection disagree by up to a few degrees."""
    if not isinstance(model, Plume) or model.bearing is None or site.unprojected is None:
        return []
    central = np.abs(site.sensors - site.sensors.mean(axis=0)).sum(axis=1).argmin()
    longitude, latitude = site.unprojected[central, :2]
    south, here = site.moved(
        np.array([[longitude, max(latitude - 1e-4, -90)], [longitude, latitude]])
    )
    turn = math.degrees(math.atan2(*(here - south)))
    counted = "The bearing is counted from the projection's grid north"
    if abs(turn) < 0.05:
        return [f"{counted}, which here is true north."]
    return [f"{counted}; to one from true north, add {turn:+.1f}°."]


def _area(area: Any, site: Site) -> Any:
    if not isinstance(area, dict):
        return _points(area, site)
    if area.get("outline") is not None:
        return area | {"outline": _points(area["outline"], site)}
    bounds = as_points(area.get("bounds"))
    if bounds is None or bounds.shape not in ((2, 2), (3, 2)):
        return area
    (west, east), (south, north) = bounds[:2].tolist()
    corners = [[west, south], [east, south], [east, north], [west, north]]
    if west >= east or south >= north or (outline := _points(corners, site)) is corners:
        return area
    if len(bounds) == 3:
        return area | {"bounds": [*extent_of(np.array(outline)).tolist(), bounds[2].tolist()]}
    # Meridians are not parallel to the grid's axes.
    return area | {"bounds": None, "outline": outline}


def _fields(setting: Any, site: Site) -> Any:
    if isinstance(setting, list):
        return [_fields(item, site) for item in setting]
    if not isinstance(setting, dict):
        return setting
    if "points" in setting:
        return setting | {"points": _points(setting["points"], site)}
    return {key: _fields(value, site) for key, value in setting.items()}


def _points(given: Any, site: Site) -> Any:
    """They are degrees if as such they lie by the sensors, though perhaps not among them."""
    points = as_points(given)
    if site.unprojected is None or points is None or not could_be_degrees(points):
        return given
    (low, high), (first, last) = (extent_of(each[:, :2]).T for each in (site.unprojected, points))
    # The short way round, since some count longitudes to 360.
    offsets = np.abs(((first + last - low - high) / 2 + 180) % 360 - 180)
    gaps = offsets - (high - low + last - first) / 2
    return site.moved(points).tolist() if gaps.max() < max(1, *(high - low)) else given
