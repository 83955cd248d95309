"""Brings the sensors and the domain into one system of coordinates."""

import json
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from app._readers._domain_file import DomainFile
from app._readers._options import Extent, FileOptions, read_section
from app._readers._projection import (
    WGS84,
    choose_projection,
    could_be_degrees,
    extent_of,
    parse_crs,
    transform,
)
from solver._arrays import AXES, Floats
from solver._errors import InputError, refuse
from solver._result import Notice
from solver._wording import box


@dataclass(kw_only=True)
class Site:
    """`degrees` names the geographic system that the sensors were projected from, if they were."""

    sensors: Floats
    crs: Any
    degrees: str | None = None
    unprojected: Floats | None = None
    account: dict[str, Any] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)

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
        self.notices += projection.notices()

    def place_domain(self, domain: Any) -> Any:
        """A domain from the settings, in the sensors' coordinates."""
        if isinstance(domain, dict) and domain.get("type") == "extent":
            return self._extent(read_section(Extent, domain, "/domain").margin)
        if self.degrees is None or not isinstance(domain, dict):
            return domain
        try:
            return self._from_degrees(domain)
        except InputError:
            raise
        except (TypeError, ValueError, KeyError, IndexError):
            # Validation says what is wrong with it.
            return domain

    def _from_degrees(self, domain: dict[str, Any]) -> dict[str, Any]:
        key = next(key for key in ("bounds", "outline", "points", "") if key in domain or not key)
        points = np.array(domain[key], dtype=float)
        corners = points.T if key == "bounds" else points
        assert self.unprojected is not None
        if not could_be_degrees(corners) or not _share_within(self.unprojected, corners):
            return domain
        self.account["projection"]["description"] += "; so is the domain"
        if key == "bounds":
            lattice = np.meshgrid(*(np.linspace(*ends, 33) for ends in points[:2]))
            edge = self._moved(np.reshape(lattice, (2, -1)).T)
            span = extent_of(edge) + np.array([-1, 1]) * 1e-4 * np.ptp(edge, axis=0)[:, None]
            return domain | {key: span.tolist() + points[2:].tolist()}
        holes = [self._moved(np.array(hole, float)).tolist() for hole in domain.get("holes") or ()]
        return domain | {key: self._moved(points).tolist()} | ({"holes": holes} if holes else {})

    def _moved(self, points: Floats, source: str | None = None) -> Floats:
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

    def place_outline(self, file: DomainFile, options: FileOptions) -> dict[str, Any]:
        """The polygon of an outline file that holds the sensors, in their coordinates."""
        polygons = file.polygons
        if self.sensors.shape[1] != 2:
            raise refuse(
                "/domain", f"an outline is 2D, but the sensors are {self.sensors.shape[1]}D"
            )
        if self._is_swapped(file, options):
            polygons = [[ring[:, ::-1] for ring in rings] for rings in polygons]
        vertices = np.vstack([rings[0] for rings in polygons])
        if source := self._system_of(file, vertices, options):
            polygons = [[self._moved(ring, source) for ring in rings] for rings in polygons]
            if "projection" in self.account:
                self.account["projection"]["description"] += "; so is the outline"
            else:
                description = f"The outline is projected from {source} to the sensors' system"
                self.account["projection"] = {
                    "from": source,
                    "to": self.crs,
                    "description": description,
                }
        outline, *holes = self._main_polygon(polygons)
        return {
            "type": "polygon",
            "outline": outline.tolist(),
            "holes": [h.tolist() for h in holes],
        }

    def _is_swapped(self, file: DomainFile, options: FileOptions) -> bool:
        """Latitude is as often first as second; the sensors show which fits."""
        if options.outline_order or file.ordered or self.unprojected is None:
            return options.outline_order == "yx"
        ring = file.polygons[0][0]
        straight, swapped = (_share_within(self.unprojected, r) for r in (ring, ring[:, ::-1]))
        if min(straight, swapped) > 0.5 and not np.array_equal(
            extent_of(ring)[0], extent_of(ring)[1]
        ):
            raise refuse(
                "/file/outline_order",
                "the outline has no header, and fits the sensors with longitude or latitude first; "
                'set {"file": {"outline_order": "xy"}} for longitude first, or "yx"',
            )
        self.account["outline_order"] = "yx" if swapped > max(straight, 0.5) else "xy"
        return bool(self.account["outline_order"] == "yx")

    def _system_of(self, file: DomainFile, vertices: Floats, options: FileOptions) -> str | None:
        """The system that the outline must be projected from, if it is not the sensors' own."""
        if file.crs and self.crs:
            return None if parse_crs(file.crs, "/domain") == parse_crs(self.crs) else file.crs
        if file.crs and parse_crs(file.crs, "/domain").is_projected:
            self.crs = file.crs
        if not could_be_degrees(vertices):
            return None
        if self.degrees:
            return self.degrees
        if not (file.degrees or file.format == "geojson"):
            return None
        if not _share_within(self.sensors, vertices):
            if self.crs:
                return WGS84
            raise refuse(
                "/crs",
                f"the outline spans {box(extent_of(vertices))}, seemingly in degrees, and the "
                f"sensors {box(extent_of(self.sensors))}; name the sensors' system, as in "
                '{"crs": "EPSG:25832"}, and the outline is projected to it',
            )
        if options.coordinates is None and not in_unit_box(vertices):
            message = (
                "The outline and the sensors were both taken as lengths. If they are longitudes "
                'and latitudes, set {"file": {"coordinates": "degrees"}}.'
            )
            self.notices.append(Notice("coordinates_assumed", message))
        return None

    def _main_polygon(self, polygons: list[list[Floats]]) -> list[Floats]:
        if len(polygons) == 1:
            return polygons[0]
        import shapely

        probes = self.sensors[:: max(1, len(self.sensors) // 2000)].T
        counts = [
            shapely.intersects_xy(shapely.Polygon(rings[0]), *probes).sum() for rings in polygons
        ]
        best = int(np.argmax(counts))
        if sorted(counts)[-2] > counts[best] / 2:
            raise refuse(
                "/domain",
                f"the sensors are spread over several of the file's {len(polygons)} polygons; "
                "merge them into one, or keep only the one to solve on",
            )
        message = (
            f"The outline file has {len(polygons)} polygons. Only number {best + 1}, which holds "
            "the most sensors, is used."
        )
        self.notices.append(Notice("outline_chosen", message))
        return polygons[best]


def in_unit_box(points: Floats) -> bool:
    return bool(points.min() >= 0 and points.max() <= 1)


def _share_within(points: Floats, vertices: Floats) -> float:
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
