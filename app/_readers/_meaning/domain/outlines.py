"""Fits the polygons of an outline file to the sensors."""

from typing import Any

import numpy as np

from app._readers._meaning.domain.domain_file import DomainFile
from app._readers._meaning.places.projection import WGS84, could_be_degrees, extent_of, parse_crs
from app._readers._meaning.places.site import Site, in_unit_box, share_within
from app._readers._options import FileOptions
from solver._contract.arrays import Floats
from solver._contract.errors import refuse
from solver._contract.result import Notice
from solver._contract.wording import box


def place_outline(site: Site, file: DomainFile, options: FileOptions) -> dict[str, Any]:
    """The polygon of an outline file that holds the sensors, in their coordinates."""
    polygons = file.polygons
    if site.sensors.shape[1] != 2:
        raise refuse("/domain", f"an outline is 2D, but the sensors are {site.sensors.shape[1]}D")
    # Islands and the other parts of a long list are too small to judge.
    site.check_outline(max((rings[0] for rings in polygons), key=len))
    if _is_swapped(site, file, options):
        polygons = [[ring[:, ::-1] for ring in rings] for rings in polygons]
    vertices = np.vstack([rings[0] for rings in polygons])
    if source := _system_of(site, file, vertices, options):
        polygons = [[site.moved(ring, source) for ring in rings] for rings in polygons]
        if "projection" in site.account:
            site.account["projection"]["description"] += "; so is the outline"
        else:
            description = f"The outline is projected from {source} to the sensors' system"
            site.account["projection"] = {
                "from": source,
                "to": site.crs,
                "description": description,
            }
    outline, *holes = _main_polygon(site, polygons)
    return {
        "type": "polygon",
        "outline": outline.tolist(),
        "holes": [h.tolist() for h in holes],
    }


def _is_swapped(site: Site, file: DomainFile, options: FileOptions) -> bool:
    """Latitude is as often first as second; the sensors show which fits."""
    if options.outline_order or file.ordered or site.unprojected is None:
        return options.outline_order == "yx"
    ring = file.polygons[0][0]
    straight, swapped = (share_within(site.unprojected, r) for r in (ring, ring[:, ::-1]))
    if min(straight, swapped) > 0.5 and not np.array_equal(extent_of(ring)[0], extent_of(ring)[1]):
        raise refuse(
            "/file/outline_order",
            "the outline has no header, and fits the sensors with longitude or latitude first; "
            'set {"file": {"outline_order": "xy"}} for longitude first, or "yx"',
        )
    site.account["outline_order"] = "yx" if swapped > max(straight, 0.5) else "xy"
    return bool(site.account["outline_order"] == "yx")


def _system_of(site: Site, file: DomainFile, vertices: Floats, options: FileOptions) -> str | None:
    """The system that the outline must be projected from, if it is not the sensors' own."""
    if file.crs and site.crs:
        return None if parse_crs(file.crs, "/domain") == parse_crs(site.crs) else file.crs
    if file.crs and parse_crs(file.crs, "/domain").is_projected:
        site.crs = file.crs
    if not could_be_degrees(vertices):
        return None
    if site.degrees:
        return site.degrees
    if not (file.degrees or file.format in ("geojson", "converted")):
        return None
    if not share_within(site.sensors, vertices):
        if site.crs:
            return WGS84
        raise refuse(
            "/crs",
            f"the outline spans {box(extent_of(vertices))}, seemingly in degrees, and the "
            f"sensors {box(extent_of(site.sensors))}; name the sensors' system, as in "
            '{"crs": "EPSG:25832"}, and the outline is projected to it',
        )
    if options.coordinates is None and file.format != "converted" and not in_unit_box(vertices):
        message = (
            "The outline and the sensors were both taken as lengths. If they are longitudes "
            'and latitudes, set {"file": {"coordinates": "degrees"}}.'
        )
        site.notices.append(Notice("coordinates_assumed", message))
    return None


def _main_polygon(site: Site, polygons: list[list[Floats]]) -> list[Floats]:
    if len(polygons) == 1:
        return polygons[0]
    import shapely

    probes = site.sensors[:: max(1, len(site.sensors) // 2000)].T
    counts = [shapely.intersects_xy(shapely.Polygon(rings[0]), *probes).sum() for rings in polygons]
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
    site.notices.append(Notice("outline_chosen", message))
    return polygons[best]
