"""Outlines as shapefiles, BLN, WKT and collections, and Gmsh's ways to save a mesh."""

from pathlib import Path

import numpy as np
import pyproj
import pytest
import shapely

from tests.support.shapefiles import layer, zipped
from tests.support.uploads import read, refusal, warning

RING = [[0, 0], [0, 30], [40, 30], [40, 0], [0, 0]]
HOLE = [[10, 10], [20, 10], [20, 20], [10, 10]]
POLYGON = {"type": "Polygon", "coordinates": [RING, HOLE]}
SITE = shapely.Polygon(RING, [HOLE])
WELLS = "x,y,value\n5,5,1\n30,25,2\n35,8,3\n"
IN_SQUARE = "x,y,value\n0.2,0.3,1\n0.7,0.6,2\n"
MESHES = Path(__file__).with_name("meshes")
STREAM = {"type": "LineString", "coordinates": [[0, 0], [40, 30]]}


def region(problem):
    return shapely.Polygon(problem.settings.domain.outline, problem.settings.domain.holes)


def bln(ring, flag, delimiter=","):
    return "".join(f"{first}{delimiter}{second}\n" for first, second in [(len(ring), flag), *ring])


@pytest.mark.parametrize(
    "outline",
    [
        SITE.wkt,
        shapely.force_3d(shapely.MultiPolygon([SITE]), 7).wkt.lower(),
        f"GEOMETRYCOLLECTION (POINT (1 1), LINESTRING (0 0, 4 4), {SITE.wkt})",
        f'id,WKT,area\n1,"{SITE.wkt}",1150\n',
        SITE.wkt.replace(", 0 0)", ")").replace(", ", ",\r\n"),
        bln(RING, 0) + bln(HOLE, 1),
        bln(HOLE, '1 "pond"', " ") + bln(RING, 0, " "),
        {
            "type": "Feature",
            "geometry": {"type": "GeometryCollection", "geometries": [STREAM, POLYGON]},
        },
        zipped(layer("gis/Site", [POLYGON]) | layer("stream", [STREAM]) | {"__MACOSX/._a.shp": ""}),
    ],
    ids=range(9),
)
def test_an_outline_keeps_its_hole_in_every_format(outline):
    problem = read(WELLS, outline, file={"coordinates": "planar"})
    assert region(problem).equals(SITE)
    assert not warning(problem, "outline_chosen")


def test_a_table_of_vertices_may_begin_like_a_bln_file():
    corners = [[4, 0], [40, 0], [40, 30], [0, 30], [0, 4]]
    text = "".join(f"{x},{y}\n" for x, y in corners)
    assert region(read(WELLS, text)).equals(shapely.Polygon(corners))


@pytest.mark.parametrize("form", ["shapefile", "wkt", "bare wkt"])
def test_an_outline_is_projected_from_its_own_system(form):
    site = shapely.transform(SITE, lambda points: points + np.array([500_000, 5_400_000]))
    to_degrees = pyproj.Transformer.from_crs(25832, 4326, always_xy=True).transform
    degrees = shapely.transform(site, to_degrees, interleaved=False)
    outline = {"wkt": f"SRID=4326;{degrees.wkt}", "bare wkt": degrees.wkt}.get(form)
    outline = outline or zipped(layer("site", [shapely.geometry.mapping(degrees)], 4326))
    problem = read("x,y,u\n500005,5400005,1\n500030,5400025,2\n", outline, crs="EPSG:25832")
    assert region(problem).symmetric_difference(site).area < 1e-3


def test_no_map_system_may_name_a_file(tmp_path):
    crs = f"+proj=utm +zone=32 +ellps=GRS80 +nadgrids={tmp_path / 'shift.gsb'}"
    assert "/crs" in refusal(WELLS, crs=crs)
    outline = POLYGON | {"crs": {"properties": {"name": crs}}}
    assert "not a known map system" in refusal(WELLS, outline, crs="EPSG:25832")
    for text in (pyproj.CRS(25832).to_wkt(), pyproj.CRS(25832).to_json()):
        assert read(WELLS, crs=text).settings.crs


def test_a_shapefile_of_points_is_a_table():
    places = [[500_005, 5_400_005], [500_030, 5_400_025]]
    points = [{"type": "Point", "coordinates": place} for place in places]
    problem = read(zipped(layer("wells", points, 25832, nitrate=[1.234, 20])))
    assert (problem.sensors.tolist(), problem.measurements.tolist()) == (places, [1.234, 20])
    assert problem.settings.crs == "EPSG:25832"


@pytest.mark.parametrize(
    ("outline", "cause"),
    [
        (SITE.wkt[:-9], "WKT in line 1 is damaged"),
        ("CURVEPOLYGON (CIRCULARSTRING (0 0, 4 0, 0 0))", "has arcs"),
        ("6,0\n500,500\n600,500\n600,600\n", "announces 6 vertices, but 3 follow"),
        (zipped({"a.shp": layer("a", [POLYGON])["a.shp"][:-20]}), "shapefile is damaged"),
        (zipped(layer("a", [POLYGON]) | layer("b", [POLYGON])), 'only one of "a", "b"'),
        (zipped(layer("a", [POLYGON]) | {"a.prj": "+proj=utm +nadgrids=a.gsb"}), "no plain"),
    ],
    ids=range(6),
)
def test_an_outline_that_cannot_be_used_says_why(outline, cause):
    assert cause in refusal(WELLS, outline)


@pytest.mark.parametrize(
    "name",
    [
        "all_elements_4",
        "parametric_2_binary",
        "parametric_4_binary",
        "parametric_40",
        "partitions_2",
        "partitions_4",
    ],
)
def test_a_mesh_is_the_same_however_gmsh_saved_it(name):
    """Gmsh 4.15 wrote these: a square whose south side is in two groups, and its east in one."""
    problem = read(IN_SQUARE, (MESHES / f"{name}.msh").read_bytes())
    mesh = problem.settings.domain
    points = np.array(mesh.points)
    areas = np.abs(np.linalg.det(np.diff(points[np.array(mesh.cells)], axis=1))) / 2
    assert (len(points), len(areas), areas.sum()) == (12, 14, pytest.approx(1))
    middles = {
        name: sorted(points[np.array(facets)].mean(axis=1).tolist())
        for name, facets in mesh.groups.items()
    }
    south = [[0.25, 0], [0.75, 0]]
    assert middles == {"south side": south, "group7": [*south, [1, 0.25], [1, 0.75]]}
    assert not warning(problem, "mesh_changed")


def test_a_mesh_that_lost_something_in_saving_names_the_option():
    meshes = {path.stem: path.read_bytes() for path in MESHES.iterdir()}
    assert "Mesh.SaveAll" in warning(read(IN_SQUARE, meshes["all_elements_2"]), "mesh_changed")
    assert "PartitionSplitMeshFiles" in refusal(IN_SQUARE, meshes["one_partition_4"])
    part = read("x,y,u\n0.9,0.3,1\n0.8,0.6,2\n", meshes["one_partition_2"])
    assert "PartitionSplitMeshFiles" in warning(part, "mesh_changed")
