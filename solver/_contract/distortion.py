"""How far the lengths of a map system are from those on the ground."""

import math
from typing import Any

import numpy as np

from solver._contract.arrays import Floats
from solver._contract.result import Notice
from solver._contract.wording import about, clip

CODE = "projection_distorts"
# A system that is made for an area keeps its lengths within the first, as a UTM zone does well
# beyond its edges. One for a continent may reach the second.
FAITHFUL, _NOTICEABLE = 0.005, 0.02


def warn_of_distortion(crs: Any, sensors: Floats) -> list[Notice]:
    """`crs` is pyproj's, and the sensors are in its unit."""
    if not crs.is_projected or sensors.shape[1] < 2:
        return []
    import pyproj

    ends = np.concatenate([sensors[:, :2].argmin(axis=0), sensors[:, :2].argmax(axis=0)])
    x, y = sensors[ends, :2].T
    # A metre of the map in each of four directions, measured on the ellipsoid.
    step, turns = 1 / crs.axis_info[0].unit_conversion_factor, np.arange(4)[:, None] * np.pi / 4
    try:
        projection = pyproj.Proj(crs)
        here = projection(np.tile(x, 4), np.tile(y, 4), inverse=True)
        there = projection(
            (x + step * np.cos(turns)).ravel(), (y + step * np.sin(turns)).ravel(), inverse=True
        )
    except (pyproj.exceptions.ProjError, pyproj.exceptions.CRSError):
        return []
    ground = crs.get_geod().inv(*here, *there)[2]
    if not (ground > 0).all():
        message = (
            f"The sensors lie beyond where {clip(crs.name, 60)} is defined, so its lengths and its "
            'maps mean nothing there. Correct "crs", or remove it.'
        )
        return [Notice(CODE, message)]
    error = np.abs(1 / ground - 1).max()
    is_abroad = crs.area_of_use and degrees_outside(crs.area_of_use, here[0][0], here[1][0])
    if error < (FAITHFUL if is_abroad else _NOTICEABLE):
        return []
    longitude, latitude = here[0][0], here[1][0]
    zone = (32601 if latitude >= 0 else 32701) + int((longitude + 180) // 6) % 60
    name = clip(crs.name, 60) + ", which is made for another area" * bool(is_abroad)
    message = (
        f"In {name}, lengths at the sensors are off by up to {about(100 * error)}%, and areas by "
        f"about twice that. Give the places in a system made for the site, such as EPSG:{zone}, "
        'and set "crs" to it; or give longitudes and latitudes, and no "crs".'
    )
    return [Notice(CODE, message)]


def degrees_outside(area: Any, longitude: float, latitude: float) -> float:
    if not math.isfinite(longitude + latitude):
        return math.inf
    # An area may reach across the date line.
    width, east = (area.east - area.west) % 360 or 360, (longitude - area.west) % 360
    return float(
        max(0, min(east - width, 360 - east), area.south - latitude, latitude - area.north)
    )
