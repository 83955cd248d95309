"""Longitude and latitude → metres."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from solver._contract.arrays import Floats
from solver._contract.crs import names_a_file
from solver._contract.distortion import FAITHFUL
from solver._contract.errors import refuse
from solver._contract.wording import box, clip

WGS84 = "EPSG:4326"


def parse_crs(name: Any, pointer: str = "/crs") -> Any:
    import pyproj

    if isinstance(name, str) and len(name) <= 10_000 and not names_a_file(name):
        try:
            crs = pyproj.CRS.from_user_input(name)
            if crs.is_projected or crs.is_geographic or crs.is_engineering:
                return crs
        except (pyproj.exceptions.CRSError, ValueError, TypeError, AttributeError, RecursionError):
            pass
    raise refuse(
        pointer, f'"{clip(name)}" is not a known map system; give a code such as EPSG:25832'
    )


def as_points(given: Any) -> Floats | None:
    """A setting that has not been validated, if it is rows of numbers."""
    try:
        rows = np.array(given)
    except (ValueError, OverflowError):
        return None
    return rows.astype(float) if rows.ndim == 2 and rows.size and rows.dtype.kind in "if" else None


def could_be_degrees(points: Floats) -> bool:
    return points.shape[1] >= 2 and bool((np.abs(points[:, :2]) <= [360, 90]).all())


def extent_of(points: Floats) -> Floats:
    return np.column_stack([points.min(axis=0), points.max(axis=0)])


def transform(points: Floats, source: str, target: str, pointer: str) -> Floats:
    """The points in another system; any third coordinate stays as it is."""
    import pyproj

    moved = points.copy()
    try:
        step = pyproj.Transformer.from_crs(parse_crs(source), parse_crs(target), always_xy=True)
        moved[:, 0], moved[:, 1] = step.transform(points[:, 0].tolist(), points[:, 1].tolist())
    except pyproj.exceptions.ProjError:
        moved[:] = np.nan
    if not np.isfinite(moved[:, :2]).all():
        span = box(extent_of(points[:, :2]))
        raise refuse(pointer, f"the places in {span} cannot be projected to {clip(target)}")
    return moved


@dataclass(frozen=True)
class Projection:
    source: str
    target: str
    name: str
    # The largest relative error of a length among the sensors.
    distortion: float

    def account(self) -> dict[str, Any]:
        return {
            "from": self.source,
            "to": self.target,
            "description": f"Longitude and latitude ({clip(self.source)}) are projected to "
            f"{self.name}, which keeps lengths within {100 * self.distortion:.2g}% here",
        }


def choose_projection(sensors: Floats, source: str, target: str | None) -> Projection:
    """The user's system, or else a conformal one: only there does diffusion stay isotropic."""
    if not could_be_degrees(sensors):
        raise refuse(
            "/file/coordinates",
            f"the longitudes and latitudes span {box(extent_of(sensors[:, :2]))}, which are not "
            'degrees; swap the columns, or set {"file": {"coordinates": "planar"}}',
        )
    # Unwrapped around the first sensor, a site on the date line stays in one piece.
    east = (sensors[:, 0] - sensors[0, 0] + 180) % 360 - 180 + sensors[0, 0]
    (west_end, east_end), (south, north) = extent_of(np.column_stack([east, sensors[:, 1]]))
    longitude, latitude = ((west_end + east_end) / 2 + 180) % 360 - 180, (south + north) / 2
    probes = np.meshgrid(np.linspace(west_end, east_end, 5), np.linspace(south, north, 5))

    def candidate(crs: str, name: str | None = None) -> Projection:
        import pyproj

        system = parse_crs(crs)
        try:
            factors = pyproj.Proj(system).get_factors(probes[0].ravel(), probes[1].ravel())
        except pyproj.exceptions.ProjError:
            raise refuse("/crs", "longitude and latitude cannot be projected to it") from None
        scales = np.array([factors.meridional_scale, factors.parallel_scale])
        name = name or f"{clip(system.name, 60)} ({clip(crs, 20)})"
        return Projection(
            source, crs, name, float(np.nan_to_num(np.abs(scales - 1), nan=9, posinf=9).max())
        )

    if target is not None:
        return candidate(target)
    zone = int((longitude + 180) // 6) % 60 + 1
    utm = candidate(f"EPSG:{(32600 if latitude >= 0 else 32700) + zone}")
    if utm.distortion <= FAITHFUL and -80 <= latitude <= 84:
        return utm
    return candidate(
        f"+proj=stere +lat_0={latitude:.2f} +lon_0={longitude:.2f} +datum=WGS84 +units=m",
        f"metres by a stereographic projection about latitude {latitude:.2f}, "
        f"longitude {longitude:.2f}",
    )
