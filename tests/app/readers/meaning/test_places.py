import numpy as np
import pyproj
import pytest

from app._readers import Upload, preview
from app._readers._request.draft import Draft
from app._readers._request.steps import complete
from solver._api import solve
from solver._contract.limits import Limits
from solver._contract.parsing.settings import read_settings
from solver._mesh import region_of
from tests.support.uploads import as_bytes, columns_of, read, refusal, warning

STATIONS = np.array([[9.0, 50.0], [9.5, 50.25], [9.25, 50.5], [9.75, 50.125]])
RING = [[8.5, 49.5], [10, 49.5], [10, 51], [8.5, 51], [8.5, 49.5]]
HOLE = [[8.6, 49.6], [8.8, 49.6], [8.8, 49.8], [8.6, 49.6]]
TO_UTM = pyproj.Transformer.from_crs(4326, 32632, always_xy=True).transform

MESH = """$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
3
1 1 "river"
1 2 "fault"
2 3 "all"
$EndPhysicalNames
$Nodes
6
1 0 0 0
2 9 9 0
3 1 0 0
4 1 1 0
5 0 1 0
6 2 0.5 0
$EndNodes
$Elements
4
1 1 2 1 1 1 5
2 1 2 2 2 3 4
3 3 2 3 1 1 3 4 5
4 2 2 3 1 3 6 4
$EndElements
"""
IN_MESH = "x,y,value\n0.2,0.2,1\n1.5,0.5,2\n0.4,0.9,3\n"


def rows(points, header="lon,lat,value"):
    return "\n".join([header, *(f"{a},{b},{k}" for k, (a, b) in enumerate(np.asarray(points)))])


def vertices(ring, header=""):
    return "\n".join([header, *(f"{a} {b}" for a, b in ring)])


def features(points, **members):
    return members | {
        "type": "FeatureCollection",
        "features": [
            {
                "type": "Feature",
                "geometry": {"type": "Point", "coordinates": list(point)},
                "properties": {"name": "a", "head": k + 0.125},
            }
            for k, point in enumerate(np.asarray(points).tolist())
        ],
    }


def in_utm(points):
    return np.column_stack(TO_UTM(*np.transpose(points)))


def test_degrees_become_utm_metres():
    problem = read(rows(STATIONS[:, ::-1], "Latitude,Longitude,value"))
    # On the central meridian, the northing is 0.9996 of the meridian's arc.
    arc = pyproj.Geod(ellps="WGS84").inv(9, 0, 9, 50)[2]
    np.testing.assert_allclose(problem.sensors[0], [500_000, 0.9996 * arc], atol=0.01, rtol=0)
    assert problem.settings.crs == problem.input["projection"]["to"] == "EPSG:32632"
    assert problem.settings.units.length == "m"


@pytest.mark.parametrize(
    "points",
    [
        [[-70.1, -33.2], [-70.4, -33.5]],
        [[179.9, -17], [-179.8, -17.2]],
        [[0, 88], [120, 88.5]],
        [[-2, 44], [20, 52]],
    ],
)
def test_distances_are_kept_anywhere(points):
    distance = pyproj.Geod(ellps="WGS84").inv(*points[0], *points[1])[2]
    sensors = read(rows(points)).sensors
    assert np.linalg.norm(sensors[1] - sensors[0]) == pytest.approx(distance, rel=0.005)


def test_other_ways_to_say_degrees():
    expected = in_utm(STATIONS)
    plain = rows(STATIONS, "x,y,value")
    sexagesimal = rows(STATIONS).replace("9.75,50.125", "9°45'E,50° 7′ 30″ N")
    for problem in (
        read(plain, crs="EPSG:4326"),
        read(plain, file={"coordinates": "degrees"}),
        read(plain, columns={"longitude": 1, "latitude": 2}),
        read(sexagesimal),
        read(features(STATIONS)),
        read(features(np.column_stack([STATIONS, range(4)]))),
    ):
        np.testing.assert_allclose(problem.sensors, expected, atol=1e-6, rtol=0)
    assert (
        read(rows(STATIONS), file={"coordinates": "planar"}).sensors.tolist() == STATIONS.tolist()
    )
    assert "not degrees" in refusal(rows(expected))


def test_a_hemisphere_in_the_heading_gives_the_sign():
    west = read(rows(STATIONS, "Longitude (°W),Latitude (°N),value"))
    np.testing.assert_array_equal(west.sensors, read(rows(STATIONS * [-1, 1])).sensors)
    assert "/units/length" in refusal(rows(STATIONS), units={"length": "km"})


def test_the_users_own_system_is_used_and_judged():
    assert read(rows(STATIONS), crs="EPSG:31467").sensors[0, 0] == pytest.approx(3.5e6, abs=200)
    assert warning(read(rows(STATIONS), crs="EPSG:3857"), "projection_distorts")


def test_geojson_points_in_other_systems():
    named = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
    problem = read(features(in_utm(STATIONS), crs=named))
    assert (problem.settings.crs, problem.measurements[1]) == ("EPSG:32632", 1.125)
    np.testing.assert_array_equal(problem.sensors, in_utm(STATIONS))
    local = read(features(STATIONS / 100), domain=None)
    assert local.sensors[0].tolist() == [0.09, 0.5]
    assert warning(local, "coordinates_assumed")
    assert "no Point" in refusal({"type": "Polygon", "coordinates": [RING]})


@pytest.mark.parametrize(
    "outline",
    [
        {"type": "Polygon", "coordinates": [RING]},
        {"type": "Feature", "geometry": {"type": "LineString", "coordinates": RING}},
        {"type": "MultiPolygon", "coordinates": [[np.add(RING, 5).tolist()], [RING]]},
        {"type": "polygon", "outline": RING},
        RING,
        vertices(RING),
        vertices(np.fliplr(RING)),
        vertices(np.fliplr(RING), "lat lon"),
        vertices(in_utm(RING), "Easting Northing"),
    ],
)
def test_the_outline_is_projected_with_the_sensors(outline):
    domain = read(rows(STATIONS), outline).settings.domain
    np.testing.assert_allclose(domain.outline, in_utm(RING), atol=1e-6, rtol=0)


def test_an_outline_in_degrees_for_sensors_in_metres():
    data, outline = (
        rows(in_utm(STATIONS), "x,y,u"),
        {"type": "Polygon", "coordinates": [RING, HOLE]},
    )
    assert "/crs" in refusal(data, outline)
    domain = read(data, outline, crs="EPSG:32632").settings.domain
    np.testing.assert_allclose(domain.holes[0], in_utm(HOLE), atol=1e-6, rtol=0)


def test_an_outline_that_fits_either_way_round_is_not_guessed():
    data, ring = rows(STATIONS - [0, 41]), [[8, 7], [12, 7], [12, 11], [8, 11]]
    assert "/file/outline_order" in refusal(data, vertices(ring))
    assert len(read(data, vertices(ring), file={"outline_order": "xy"}).sensors) == 4


def test_a_box_may_be_in_degrees_or_metres():
    degrees = read(rows(STATIONS), domain={"bounds": [[9, 10], [50, 51]]}).settings.domain.bounds
    assert degrees[0][0] == pytest.approx(500_000, abs=20)
    assert read(rows(STATIONS), domain={"bounds": degrees}).settings.domain.bounds == degrees


def test_a_few_sensors_beyond_an_outline_are_dropped_but_many_are_refused():
    stray = [[10.1, 50]]
    data = rows(np.vstack([stray, *[STATIONS] * 3]))
    assert "row 2:" in warning(read(data, RING), "sensors_outside")
    assert "row 2" in refusal(data, RING, file={"outside": "refuse"})
    data = rows(np.vstack([stray, STATIONS]))
    assert '"outside": "drop"' in refusal(data, RING)
    assert read(data, RING, file={"outside": "drop"}).rows.tolist() == [3, 4, 5, 6]
    assert "twice" in refusal(data, RING, domain={"type": "extent"})


def test_a_mesh_keeps_its_boundary_groups_and_says_what_changed():
    problem = read(IN_MESH, MESH.replace("\n", "\r\n"), boundary=[{"on": "river", "value": 1}])
    mesh = problem.settings.domain
    points = np.array(mesh.points)
    sides = np.diff(points[np.array(mesh.cells)], axis=1)
    assert (len(points), np.abs(np.linalg.det(sides)).sum() / 2) == (5, 1.5)
    assert {name: points[np.array(nodes)].tolist() for name, nodes in mesh.groups.items()} == {
        "river": [[[0, 0], [0, 1]]]
    }
    assert all(word in warning(problem, "mesh_changed") for word in ("quadrilateral", '"fault"'))


def test_meshes_that_cannot_be_used_are_named():
    assert "damaged" in refusal(IN_MESH, MESH[:-60])
    assert "pyramid" in refusal(IN_MESH, MESH.replace("3 3 2 3 1 1 3 4 5", "3 7 2 3 1 1 3 4 5 2"))
    assert "x–y plane" in refusal(IN_MESH, MESH.replace("2 0.5 0", "2 0.5 1"))


@pytest.mark.parametrize(
    ("name", "groups", "measure"),
    [
        ("annulus", ["exter", "inter"], np.pi * (0.5**2 - 0.1**2)),
        ("box", ["front", "back", "top"], 1),
        ("cylinder_stokes", [], 50 - np.pi / 2),
        ("mixedtriquad", ["boundary"], np.pi / 8),
        ("oriented_squares", [], 1),
        ("quadratic_tri", [], np.pi / 4),
        ("square", ["left", "right", "top"], 1),
    ],
)
def test_real_meshes(reference_data, name, groups, measure):
    mesh = Upload((reference_data / "meshes" / f"{name}.msh").read_bytes())
    draft = Draft(Upload(b"x,y,z,u\n0,0,0,1\n1,1,1,2"), None, mesh, None, Limits(), 2**28, 32)
    complete(draft)
    domain = read_settings(draft.settings).domain
    assert list(domain.groups) == groups
    assert region_of(domain, 2).measure == pytest.approx(measure, rel=0.03)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("campbell_toa5.dat", "coordinates are missing"),
        ("dwd_germany_border.txt", "lacks readings"),
        ("gslib_cluster.dat", '"Primary" and column 4 "Secondary"'),
        ("nl_waterinfo_semicolon.csv", "one station, at (612093.755, 5750138.06)"),
        ("usgs_sites.geojson", "/columns/value"),
        ("usgs_sites.rdb", "no column looks like the measured value"),
    ],
)
def test_real_exports_say_what_they_lack(reference_data, name, cause):
    assert cause in refusal((reference_data / "exports" / name).read_bytes(), domain=None)


def test_real_exports_read_once_the_value_is_chosen(reference_data):
    path = reference_data / "exports" / "gslib_cluster.dat"
    problem = read(path.read_bytes(), columns={"value": "Primary"})
    np.testing.assert_array_equal(problem.measurements, np.loadtxt(path, skiprows=7)[:, 2])
    export, altitude = path.with_name("usgs_sites.rdb").read_bytes(), {"value": "alt_va"}
    assert "several datums" in refusal(export, columns=altitude)
    sites = read(export, columns=altitude, file={"where": {"alt_datum_cd": "NGVD29"}})
    assert columns_of(sites) == {"x": 6, "y": 5, "value": 9, "name": 2}
    assert sites.measurements[0] == 2550
    assert sites.settings.crs == "EPSG:32617"


def test_german_stations_with_their_border_give_a_map(reference_data):
    stations = (reference_data / "exports" / "dwd_temperature_whitespace.txt").read_bytes()
    border = (reference_data / "exports" / "dwd_germany_border.txt").read_bytes()
    problem = read(
        stations,
        border,
        equation={"type": "steady"},
        boundary=[{"value": 15}],
        regularization={"rule": "fixed", "lambda": 1e5},
        discretization={"mesh_size": 30_000},
    )
    result = solve(problem)
    cell = np.diff(result.grid["x"])[0] * np.diff(result.grid["y"])[0]
    assert np.isfinite(result.source).sum() * cell / 1e6 == pytest.approx(357_000, rel=0.03)
    assert np.corrcoef(result.fitted, problem.measurements)[0, 1] > 0.7
    assert "25 of 493" in warning(problem, "sensors_outside")


def test_the_preview_draws_the_outline_among_the_sensors():
    outline = Upload(as_bytes({"type": "Polygon", "coordinates": [RING, HOLE]}))
    found = preview(Upload(as_bytes(rows(STATIONS))), None, outline)
    assert [len(ring) for ring in found["outline"]] == [5, 4]
    np.testing.assert_allclose(found["outline"][0], in_utm(RING))
    np.testing.assert_allclose(found["sensors"], in_utm(STATIONS))
