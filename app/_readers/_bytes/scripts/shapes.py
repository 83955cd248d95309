"""Prints a shapefile, zipped or bare, as GeoJSON. Its parts are only ever read from memory."""

import codecs
import io
import json
import math
import re
import struct
import sys
import zipfile
from pathlib import Path
from typing import Any, NoReturn

import shapefile

# The last digit of a shape's type; the others say whether it has heights or measures.
_KINDS = {"outline": ((5, "polygons"), (3, "lines")), "points": ((1, "points"), (8, "points"))}
_HEADER = 100


def fail(message: str) -> NoReturn:
    print("\n" + message, file=sys.stderr)
    sys.exit(4)


def layers_of(content: bytes, max_bytes: int) -> dict[str, dict[str, bytes]]:
    """The parts of each shapefile, by their extensions."""
    if not content.startswith(b"PK"):
        return {"": {"shp": content}}
    layers: dict[str, dict[str, bytes]] = {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > max_bytes:
            sys.exit(3)
        for member in archive.infolist():
            stem, _, extension = member.filename.lower().rpartition(".")
            # macOS adds a "._" twin of each file.
            if extension in ("shp", "dbf", "prj", "cpg") and "/._" not in f"/{stem}":
                layers.setdefault(stem, {})[extension] = archive.read(member)
    return {stem: parts for stem, parts in layers.items() if "shp" in parts}


def chosen(layers: dict[str, dict[str, bytes]], wanted: str) -> dict[str, bytes]:
    types = {stem: struct.unpack_from("<i", parts["shp"], 32)[0] for stem, parts in layers.items()}
    for digit, kind in _KINDS[wanted]:
        stems = [stem for stem, code in types.items() if code % 10 == digit and code < 30]
        if stems[1:]:
            names = ", ".join(f'"{stem[-40:]}"' for stem in stems[:4])
            fail(f"the archive has {len(stems)} shapefiles of {kind}; zip only one of {names}")
        if stems:
            return layers[stems[0]]
    if wanted == "outline":
        fail("the shapefile has no polygons or lines to take the outline from")
    fail("the shapefile has no points to take readings from; an outline goes in `domain`")


def index_of(shp: bytes) -> bytes:
    """A .shx file made anew: pyshp would follow a damaged one, or a negative length, for ever."""
    position, entries = _HEADER, []
    end = 2 * struct.unpack_from(">i", shp, 24)[0]
    while position < end:
        (length,) = struct.unpack_from(">I", shp, position + 4)
        entries.append(struct.pack(">2i", position // 2, length))
        position += 8 + 2 * length
    if position > len(shp):
        raise EOFError
    return shp[:24] + struct.pack(">i", 50 + 4 * len(entries)) + shp[28:_HEADER] + b"".join(entries)


def system_of(prj: bytes) -> str | None:
    """The code of the .prj file's system, or else its text."""
    import pyproj

    if not (text := prj.decode("utf-8-sig", "replace").strip(" \t\r\n\0")):
        return None
    if code := re.search(r'(?:AUTHORITY|ID)\["EPSG", ?"?(\d+)"?\]\s*\]$', text):
        return f"EPSG:{code[1]}"
    mend = "export the layer again, or leave the .prj out and set `crs`"
    # These can name a file or an address for PROJ to open.
    if not re.match(r"\w+\[", text) or re.search(r"(?i)=|\\|EXTENSION|FILE|GRIDS?\s*[\[(]", text):
        fail(f"the shapefile's .prj is no plain description of a map system; {mend}")
    try:
        crs = pyproj.CRS.from_wkt(text).to_2d()
    except pyproj.exceptions.CRSError:
        fail(f"the shapefile's .prj names no known map system; {mend}")
    return f"EPSG:{number}" if (number := crs.to_epsg()) else text


def encoding_of(parts: dict[str, bytes]) -> str:
    try:
        name = parts["cpg"].decode().split()[-1]
        b"text".decode(name := codecs.lookup(name).name)
    except (LookupError, ValueError):
        return "utf-8"
    return name


def properties(record: Any) -> dict[str, Any]:
    return {
        name: None if isinstance(value, float) and not math.isfinite(value) else value
        for name, value in record.as_dict().items()
    }


def geometry(shape: Any) -> Any:
    if not len(shape.points):
        return None
    if shape.shapeType % 10 in (1, 8) and len(shape.points) == 1:
        return {"type": "Point", "coordinates": list(shape.points[0][:2])}
    return shape.__geo_interface__


def main(path: str, max_bytes: int, wanted: str) -> None:
    parts = chosen(layers_of(Path(path).read_bytes(), max_bytes), wanted)
    files: dict[str, Any] = {"shp": parts["shp"], "shx": index_of(parts["shp"])}
    if wanted == "points":
        if "dbf" not in parts:
            fail("the shapefile's values are in its .dbf; zip that with the .shp and the .prj")
        files["dbf"] = parts["dbf"]
    streams: dict[str, Any] = {extension: io.BytesIO(part) for extension, part in files.items()}
    reader = shapefile.Reader(**streams, encoding=encoding_of(parts), encodingErrors="replace")
    features = []
    for index in range((len(files["shx"]) - _HEADER) // 8):
        record = reader.record(index) if wanted == "points" else None
        # A deleted record keeps its shape.
        if record is not None or wanted == "outline":
            attributes = {} if record is None else properties(record)
            features.append({"geometry": geometry(reader.shape(index)), "properties": attributes})
    crs = {"properties": {"name": system_of(parts["prj"])}} if "prj" in parts else None
    document = {"type": "FeatureCollection", "crs": crs, "features": features}
    if len(text := json.dumps(document, default=str, allow_nan=False)) > max_bytes:
        sys.exit(3)
    print(text)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), sys.argv[3])
