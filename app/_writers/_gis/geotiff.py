"""The grids as the bands of a GeoTIFF, north up, with a pixel centred on each point."""

import io
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, Any
from xml.sax.saxutils import escape

import numpy as np
import tifffile

from app._writers._gis.plan import source_over_height
from app._writers._json import fields_of, units_of
from app._writers._placement import map_system
from app._writers._text import plain_name
from solver._contract.arrays import Floats
from solver._contract.problem import Problem
from solver._contract.result import Result

_PIXEL_SCALE, _TIE_POINT, _GEO_KEYS, _GEO_TEXTS = 33550, 33922, 34735, 34737
_GDAL_METADATA, _GDAL_NODATA = 42112, 42113
_MODEL_TYPE, _RASTER_TYPE, _GEOGRAPHIC, _PROJECTED, _CITATION = 1024, 1025, 2048, 3072, 3073
_PIXEL_IS_AREA, _USER_DEFINED = 1, 32767
_UNIT_OF = {"source": "source", "source_std": "source", "state": "measurement"}
# A TIFF has at most 65,535 bands.
_MOST_LAYERS = 10_000


@dataclass(frozen=True)
class _Band:
    name: str
    values: Floats
    unit: str | None


def write(problem: Problem, result: Result, file: IO[bytes]) -> None:
    crs, scale = map_system(problem)
    bands = list(_bands(result, units_of(problem)))
    x = result.grid["x"] * scale
    y = result.grid.get("y", np.zeros(1)) * scale
    across = float(x[-1] - x[0]) / (len(x) - 1)
    up = float(y[-1] - y[0]) / (len(y) - 1) if len(y) > 1 else across
    tags: list[Any] = [
        (_PIXEL_SCALE, "d", 3, (across, up, 0)),
        (_TIE_POINT, "d", 6, (0, 0, 0, x[0] - across / 2, y[-1] + up / 2, 0)),
        (_GDAL_METADATA, "s", 0, _metadata(problem, result, bands)),
        (_GDAL_NODATA, "s", 0, "nan"),
        *(() if crs is None else _system_tags(crs)),
    ]
    # The writer seeks, which standard output cannot.
    buffer = io.BytesIO()
    tifffile.imwrite(
        buffer,
        np.stack([np.atleast_2d(band.values)[::-1] for band in bands]),
        photometric="minisblack",
        planarconfig="separate",
        compression="zlib",
        compressionargs={"level": 1},
        maxworkers=1,
        software=f"Headwater {result.version}",
        metadata=None,
        extratags=tags,
    )
    file.write(buffer.getbuffer())


def _bands(result: Result, units: dict[str, str]) -> Iterator[_Band]:
    heights = result.grid.get("z")
    if heights is not None:
        yield _Band("source integrated over z", *source_over_height(result, units))
    for name, values in fields_of(result).items():
        unit = units.get(_UNIT_OF.get(name, ""))
        if heights is None:
            yield _Band(name, values, unit)
            continue
        for layer in range(0, len(heights), -(-len(heights) // _MOST_LAYERS)):
            yield _Band(f"{name} at z = {heights[layer]:.9g}", values[layer], unit)
    if (forecast := result.forecast) and heights is None:
        times = forecast.dates or [f"{time:.9g}" for time in forecast.times]
        for time, state in zip(times, forecast.state, strict=True):
            yield _Band(f"forecast at {time}", state, units.get("measurement"))


def _metadata(problem: Problem, result: Result, bands: list[_Band]) -> bytes:
    def item(attributes: str, text: str | None) -> str:
        # GDAL undoes the escapes twice.
        return f"<Item {attributes}>{escape(escape(plain_name(text)))}</Item>" if text else ""

    items = [
        item('name="label"', problem.settings.label),
        item('name="warnings"', " ".join(notice.message for notice in result.warnings)),
    ]
    for index, band in enumerate(bands):
        items += [
            item(f'name="DESCRIPTION" sample="{index}" role="description"', band.name),
            item(f'name="UNITTYPE" sample="{index}" role="unittype"', band.unit),
        ]
    return f"<GDALMetadata>{''.join(items)}</GDALMetadata>".encode()


def _system_tags(crs: Any) -> list[Any]:
    """An EPSG code, or else the whole definition, in the form that ArcGIS writes and GDAL reads."""
    # At 70 a system is equivalent in all but its name, but its datum may be a guess.
    code = None if crs.is_bound or crs.is_engineering else crs.to_epsg(min_confidence=90)
    keys = [(_RASTER_TYPE, 0, 1, _PIXEL_IS_AREA)]
    texts = []
    if code and code < _USER_DEFINED:
        kind, key = (2, _GEOGRAPHIC) if crs.is_geographic else (1, _PROJECTED)
        keys += [(_MODEL_TYPE, 0, 1, kind), (key, 0, 1, code)]
    else:
        text = f"ESRI PE String = {_definition(crs).replace('|', ' ')}|".encode("ascii", "replace")
        keys += [(_MODEL_TYPE, 0, 1, _USER_DEFINED), (_CITATION, _GEO_TEXTS, len(text), 0)]
        texts = [(_GEO_TEXTS, "s", 0, text)]
    directory = [number for row in [(1, 1, 0, len(keys)), *sorted(keys)] for number in row]
    return [(_GEO_KEYS, "H", len(directory), directory), *texts]


def _definition(crs: Any) -> str:
    from pyproj.exceptions import CRSError

    try:
        # ESRI's dialect has no shift of the datum, and no local systems.
        text = crs.to_wkt("WKT1_GDAL" if crs.is_bound or crs.is_engineering else "WKT1_ESRI")
    except CRSError:
        text = None
    return str(text or crs.to_wkt())
