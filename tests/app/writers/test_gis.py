"""GeoTIFF as GDAL reads it, and GeoJSON against GDAL's own transformation."""

import json
from contextlib import contextmanager
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import rasterio
import shapely
from rasterio.warp import transform

from solver._contract.result import PointSource, ZoneTotal
from tests.app.writers.helpers import UNITS, in_doubt, solved, with_settings, writer_of
from tests.app.writers.test_names import NAMES, ODD, with_names
from tests.support.estimates import with_outlook

write_tif, write_geojson = writer_of("result.tif"), writer_of("result.geojson")
LOCAL = 'LOCAL_CS["Plant grid",UNIT["metre",1]]'
SYSTEMS = {
    "metres": ("EPSG:25832", (500_000, 5_400_000)),
    "survey feet": ("EPSG:2263", (1_000_000, 200_000)),
    "south": ("EPSG:32756", (330_000, 6_250_000)),
    "northing first": ("EPSG:31467", (3_500_000, 5_400_000)),
    "with heights": ("EPSG:25832+5783", (500_000, 5_400_000)),
    "no code": ("+proj=stere +lat_0=85 +lon_0=10 +datum=WGS84 +units=m", (1_000, -2_000)),
    "no code, feet": ("+proj=tmerc +lat_0=40 +lon_0=-77 +datum=NAD83 +units=us-ft", (9e4, 2e5)),
    "shifted datum": ("+proj=utm +zone=33 +ellps=intl +towgs84=-87,-98,-121", (4e5, 5e6)),
}
solved = cache(solved)


def site(crs, corner, **settings):
    """The unit square as 1,000 units from this corner, with a clockwise zone."""
    problem, result = solved(2)
    corner = np.array(corner, float)
    zone = {"name": "Yard", "outline": corner + np.array([[0, 0], [0, 400], [900, 0]])}
    domain = {"bounds": np.column_stack([corner, corner + 1000])}
    problem = with_settings(problem, crs=crs, domain=domain, zones=[zone], **settings)
    point = PointSource(tuple(corner + 250), 3.0, (2.5, 4.0), ((400.0, 0.0), (0.0, 100.0)))
    result = replace(
        result,
        grid={axis: at + 1000 * result.grid[axis] for axis, at in zip("xy", corner, strict=True)},
        source=np.where(result.grid["x"] > 0.9, np.nan, result.source),
        point_sources=(point,),
        zones=(ZoneTotal(name="Yard", total=2.0, interval=(1.0, 3.0), mean=0.1),),
    )
    return replace(problem, sensors=corner + 1000 * problem.sensors), with_outlook(result)


@contextmanager
def raster(problem, result):
    with rasterio.MemoryFile(write_tif(problem, result)) as file, file.open() as image:
        yield image


def features(problem, result, kind):
    found = json.loads(write_geojson(problem, result))["features"]
    return [
        (shapely.geometry.shape(one["geometry"]), one["properties"])
        for one in found
        if one["properties"]["kind"] == kind
    ]


def degrees(crs, x, y):
    return np.ravel(transform(crs, "EPSG:4326", [x], [y]))


@pytest.mark.parametrize("system", SYSTEMS)
def test_both_files_lie_where_the_site_does(system):
    crs, corner = SYSTEMS[system]
    problem, result = site(crs, corner)
    x, y = result.grid["x"][3], result.grid["y"][2]
    with raster(problem, result) as image:
        row, column = image.index(x, y)
        assert image.read(1)[row, column] == result.source[2, 3]
        np.testing.assert_allclose(image.xy(row, column), (x, y), rtol=0, atol=1e-6)
        np.testing.assert_allclose(degrees(image.crs, x, y), degrees(crs, x, y), rtol=0, atol=1e-8)

    ((point, facts),) = features(problem, result, "point_source")
    expected = degrees(crs, *result.point_sources[0].position)
    np.testing.assert_allclose(point.coords[0], expected, rtol=0, atol=2e-5)
    assert (facts["strength"], facts["low"], facts["high"]) == (3, 2.5, 4)
    for kind in ("source_region", "zone"):
        ((area, _),) = features(problem, result, kind)
        assert area.exterior.is_ccw and area.contains(point)


def test_bands_have_names_units_and_nodata():
    problem, result = site(*SYSTEMS["metres"], units=UNITS, label="<b>R&D</b> Süd")
    with raster(problem, result) as image:
        assert image.crs.to_epsg() == 25832
        assert image.descriptions[:2] == ("source", "state")
        assert image.units[:2] == ("K s-1", "°C")
        assert image.descriptions[-1] == f"forecast at {result.forecast.dates[-1]}"
        np.testing.assert_array_equal(image.read(image.count)[::-1], result.forecast.state[-1])
        np.testing.assert_array_equal(image.read_masks(1)[::-1] == 0, np.isnan(result.source))
        assert image.tags()["label"] == "<b>R&D</b> Süd"


@pytest.mark.parametrize("crs", [None, LOCAL])
def test_a_local_site_keeps_its_coordinates(crs):
    problem, result = site(crs, (20, 30), units={"length": "m"})
    with raster(problem, result) as image:
        assert image.xy(0, 0) == pytest.approx((20, 1030))
        assert "Plant grid" in image.crs.to_wkt() if crs else image.crs is None
    ((region, _),) = features(problem, result, "source_region")
    assert region.area == pytest.approx(np.pi * 5.991 * 20 * 10, rel=0.002)
    assert region.centroid.coords[0] == pytest.approx((270, 280))
    advised = features(problem, result, "next_sensor")
    assert [place.coords[0] for place, _ in advised] == [s.position for s in result.next_sensors]
    peaks = [facts["value"] for _, facts in features(problem, result, "forecast_place")]
    assert peaks == result.forecast.values.max(axis=0).tolist()


def test_a_label_in_feet_is_converted_for_the_map():
    problem, result = site("EPSG:25832", np.array([5e5, 5.4e6]) / 0.3048, units={"length": "ft"})
    with raster(problem, result) as image:
        assert image.xy(image.height - 1, 0) == pytest.approx((5e5, 5.4e6))
    ((zone, _),) = features(problem, result, "zone")
    assert zone.bounds[:2] == pytest.approx(degrees("EPSG:25832", 5e5, 5.4e6), abs=1e-6)


def test_an_area_is_cut_at_the_date_line():
    (x,), (y,) = transform("EPSG:4326", "EPSG:32760", [179.998], [-17])
    ((zone, _),) = features(*site("EPSG:32760", (x, y)), "zone")
    assert [part.exterior.is_ccw and part.length < 0.1 for part in zone.geoms] == [True, True]


def test_contours_lie_at_their_levels():
    problem, result = solved(2)
    plane = result.grid["x"] + 2 * result.grid["y"][:, None]
    lines = features(problem, replace(result, source=plane, state=0 * plane), "contour")
    assert [facts["level"] for _, facts in lines] == [0.5, 1, 1.5, 2, 2.5]
    for line, facts in lines:
        np.testing.assert_allclose(shapely.get_coordinates(line) @ [1, 2], facts["level"])


def test_a_well_shows_its_last_reading():
    problem, result = solved(2)
    times = np.arange(150.0)[::-1]
    problem = replace(problem, sensors=np.tile(problem.sensors[:10], (15, 1)), times=times)
    wells = {well.coords[0]: facts for well, facts in features(problem, result, "well")}
    found = [wells[tuple(place)] for place in problem.sensors[:10]]
    last = [*range(7), 17, 8, 9]
    assert [well["measured"] for well in found] == problem.measurements[last].tolist()
    assert [well["readings"] for well in found] == [15] * 7 + [14, 15, 15]


def test_a_line_is_one_row_and_a_solid_has_layers():
    problem, result = solved(1)
    with raster(problem, result) as image:
        np.testing.assert_array_equal(image.read(1), [result.source])
        assert image.xy(0, 12) == pytest.approx((1, 0))
    ((bar, _),) = features(problem, in_doubt(result), "source_region")
    assert bar.length == pytest.approx(2 * 1.96 * 0.004**0.5)

    problem, result = solved(3)
    result = replace(result, source=np.ones_like(result.source) * result.grid["z"][:, None, None])
    with raster(problem, result) as image:
        np.testing.assert_allclose(image.read(1), 0.5)
        layer = image.descriptions.index("state at z = 0.25") + 1
        np.testing.assert_array_equal(image.read(layer)[::-1], result.state[1])
    assert features(problem, in_doubt(result), "point_source")[0][1]["z"] == 0.25


def test_names_stay_text():
    problem, result = with_names(2)
    names = [facts["name"] for _, facts in features(problem, result, "well")]
    assert len(names) == len(NAMES) and {"=1+1", "@SUM(A1)", "007", *ODD[:3]} <= set(names)

    name = '=HYPERLINK("x")</script>'
    problem, result = site(None, (0, 0), label=name)
    problem = with_settings(problem, zones=[{"name": name, "bounds": [[0, 9], [0, 9]]}])
    assert features(problem, result, "zone")[0][1]["name"] == name
    assert json.loads(write_geojson(problem, result))["label"] == name
