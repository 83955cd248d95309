"""Brings the sensors and the domain into one system of coordinates."""

import json
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from app._readers._meaning.places.projection import (
    WGS84,
    as_points,
    choose_projection,
    could_be_degrees,
    extent_of,
    parse_crs,
    transform,
)
from app._readers._meaning.places.strays import check_vertices
from app._readers._options import Extent, read_section
from app._readers._table.table import Table
from solver._contract.arrays import AXES, Floats
from solver._contract.distortion import warn_of_distortion
from solver._contract.errors import InputError, refuse
from solver._contract.quantities import factor_between
from solver._contract.result import Notice
from solver._contract.wording import box, clip


@dataclass(kw_only=True)
class Site:
    """`degrees` names the geographic system that the sensors were projected from, if they were."""

    sensors: Floats
    crs: Any
    degrees: str | None = None
    unprojected: Floats | None = None
    account: dict[str, Any] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)

    def geographic_system(self, table: Table, stated: str | None, headed: bool) -> str | None:
        """The system of the sensors' degrees, or None if they are lengths.

        `stated` is the user's word on it; `headed` is whether the columns are called lon and lat.
        """
        if table.crs and not parse_crs(table.crs, "/data").is_geographic:
            if self.crs is not None and parse_crs(self.crs) != parse_crs(table.crs):
                raise refuse("/crs", f"differs from the file's own, {clip(table.crs)}; remove it")
            self.crs = table.crs
            return None
        if stated:
            return (table.crs or WGS84) if stated == "degrees" else None
        if self.crs is not None and parse_crs(self.crs).is_geographic:
            return str(self.crs)
        if table.format == "geojson" and not table.crs:
            # The format demands degrees, but people keep local coordinates in it too.
            if not could_be_degrees(self.sensors):
                return None
            if in_unit_box(self.sensors):
                message = (
                    "The points lie in the unit square, so they were taken as lengths. For "
                    'longitude and latitude, set {"file": {"coordinates": "degrees"}}.'
                )
                self.notices.append(Notice("coordinates_assumed", message))
                return None
        return (table.crs or WGS84) if headed else None

    def project(self, source: str) -> None:
        """Takes the sensors for longitudes and latitudes in `source`."""
        if self.sensors.shape[1] < 2:
            raise refuse("/file/coordinates", "degrees need both a longitude and a latitude")
        if self.crs is not None and parse_crs(self.crs).is_geographic:
            source, self.crs = self.crs, None
        projection = choose_projection(self.sensors, source, self.crs)
        self.unprojected, self.degrees, self.crs = self.sensors, source, projection.target
        self.sensors = transform(self.sensors, source, projection.target, "/crs")
        self.account["projection"] = projection.account()
        self.notices += warn_of_distortion(parse_crs(self.crs), self.sensors)

    def doubt_unit(self, unit: str, title: str) -> None:
        """For the unit in a coordinate's heading, where `units` names none."""
        crs = parse_crs(self.crs)
        own = crs.axis_info[0].unit_name
        if crs.is_projected and not math.isclose(factor_between(unit, own) or 1, 1, rel_tol=1e-4):
            message = (
                f"The places in {title} are in {unit}, but the unit of the crs is the {clip(own)}, "
                'so the maps may lie in the wrong place. Say which is true in "units.length".'
            )
            self.notices.append(Notice("length_unit_differs", message))

    def place_domain(self, domain: Any) -> Any:
        """A domain from the settings, in the sensors' coordinates."""
        if isinstance(domain, dict) and domain.get("type") == "extent":
            return self._extent(read_section(Extent, domain, "/domain").margin)
        ring = as_points(domain.get("outline")) if isinstance(domain, dict) else None
        if ring is not None and ring.shape[1] == 2 <= self.sensors.shape[1]:
            self.check_outline(ring)
        if self.degrees is None or not isinstance(domain, dict):
            return domain
        try:
            return self._from_degrees(domain)
        except InputError:
            raise
        except (TypeError, ValueError, KeyError, IndexError):
            # Validation says what is wrong with it.
            return domain

    def check_outline(self, ring: Floats) -> None:
        """Before it is projected."""
        if (np.abs(ring) < 1e100).all():
            given = self.sensors if self.unprojected is None else self.unprojected
            self.notices += check_vertices(ring, given, degrees=self.unprojected is not None)

    def _from_degrees(self, domain: dict[str, Any]) -> dict[str, Any]:
        key = next(key for key in ("bounds", "outline", "points", "") if key in domain or not key)
        points = np.array(domain[key], dtype=float)
        corners = points.T if key == "bounds" else points
        assert self.unprojected is not None
        if not could_be_degrees(corners) or not share_within(self.unprojected, corners):
            return domain
        self.account["projection"]["description"] += "; so is the domain"
        if key == "bounds":
            lattice = np.meshgrid(*(np.linspace(low, high, 33) for low, high in points[:2]))
            edge = self.moved(np.reshape(lattice, (2, -1)).T)
            span = extent_of(edge) + np.array([-1, 1]) * 1e-4 * np.ptp(edge, axis=0)[:, None]
            return domain | {key: span.tolist() + points[2:].tolist()}
        holes = [self.moved(np.array(hole, float)).tolist() for hole in domain.get("holes") or ()]
        return domain | {key: self.moved(points).tolist()} | ({"holes": holes} if holes else {})

    def moved(self, points: Floats, source: str | None = None) -> Floats:
        return transform(points, source or self.degrees or WGS84, self.crs, "/domain")

    def _extent(self, margin: float) -> dict[str, Any]:
        bounds = extent_of(self.sensors)
        if not (np.abs(bounds) < 1e100).all():
            raise refuse("/domain", "has no extent: a coordinate is missing or infinite")
        spans = bounds[:, 1] - bounds[:, 0]
        if not spans.all():
            axis = AXES[int(spans.argmin())]
            raise refuse(
                "/domain",
                f"every sensor has the same {axis}, so their extent is flat; give the bounds of a "
                f'box, or leave that column out with {{"columns": {{"{axis}": null}}}}',
            )
        return {"type": "box", "bounds": (bounds + margin * np.outer(spans, [-1, 1])).tolist()}

    def check_unit_box(self) -> None:
        """For a table that came with no domain."""
        bounds = extent_of(self.sensors)
        if (bounds.min() >= -1e-9 and bounds.max() <= 1 + 1e-9) or np.abs(bounds).max() > 1e100:
            return
        setting = {"domain": {"type": "box", "bounds": [_rounded(*ends) for ends in bounds]}}
        raise refuse(
            "/domain",
            f"is needed, since the sensors span {box(bounds)} and lie outside the default, "
            f"{box(np.tile([0, 1], (len(bounds), 1)))}. Add the setting {json.dumps(setting)}, or "
            '{"domain": {"type": "extent"}} for the box around the sensors (--domain extent on '
            "the command line), or give an outline"
            + (". If the file's two columns are x and y, it lacks readings" * (len(bounds) == 1)),
        )


def in_unit_box(points: Floats) -> bool:
    return bool(points.min() >= 0 and points.max() <= 1)


def share_within(points: Floats, vertices: Floats) -> float:
    """The share of the points that lie in the vertices' bounding box."""
    low, high = extent_of(vertices[:, :2]).T
    return float(((points[:, :2] >= low) & (points[:, :2] <= high)).all(axis=1).mean())


def _rounded(low: float, high: float) -> list[float]:
    """Bounds moved outwards to round numbers."""
    digits = 1 - math.floor(math.log10(max(high - low, 1e-9 * abs(high), 1e-100)))
    step = 10.0**-digits
    ends = [
        round(round(low / step - 0.51) * step, digits),
        round(round(high / step + 0.51) * step, digits),
    ]
    return [int(end) if end.is_integer() else end for end in ends]
