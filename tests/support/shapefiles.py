"""Zipped shapefiles, as a GIS exports them."""

import io
import zipfile

import pyproj
import shapefile


def zipped(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def layer(stem, shapes, crs=None, **fields):
    """The files of a shapefile by name, from GeoJSON geometries and a list of values a field."""
    streams = {extension: io.BytesIO() for extension in ("shp", "shx", "dbf")}
    fields = fields or {"id": range(len(shapes))}
    with shapefile.Writer(**streams) as writer:
        for name, values in fields.items():
            writer.field(name, *(("C", 18) if isinstance(values[0], str) else ("N", 18, 4)))
        for shape, *record in zip(shapes, *fields.values(), strict=True):
            writer.shape(shape)
            writer.record(*record)
    parts = {f"{stem}.{extension}": stream.getvalue() for extension, stream in streams.items()}
    return parts | ({f"{stem}.prj": pyproj.CRS(crs).to_wkt("WKT1_ESRI").encode()} if crs else {})
