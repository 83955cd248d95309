"""Shapefiles, zipped with their attributes and their map system, as GeoJSON."""

import io
import zipfile

from app._readers._bytes.isolation import run_script

_DAMAGED = "the shapefile is damaged or cut short; export it again, or as GeoJSON"


def is_shapefile(content: bytes) -> bool:
    if not content.startswith(b"PK\x03\x04"):
        return content.startswith(b"\x00\x00\x27\x0a")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return any(name.lower().endswith(".shp") for name in archive.namelist())
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
        return False


def to_geojson(content: bytes, pointer: str, max_unpacked_bytes: int) -> bytes:
    """The layer of polygons or lines for a domain, and otherwise that of points."""
    wanted = "outline" if pointer == "/domain" else "points"
    return run_script("shapes", content, pointer, _DAMAGED, max_unpacked_bytes, wanted)
