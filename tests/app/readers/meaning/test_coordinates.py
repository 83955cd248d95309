"""Coordinates that are not what they seem, under an equation and under a model."""

import numpy as np
import pyproj
import pytest

from app._readers import read_json
from tests.support import uploads
from tests.support.uploads import as_bytes, warning

LOCAL = np.random.default_rng(0).uniform([0, 0], [400, 300], (24, 2)).round(1)
CORNER = np.array([512_000, 5_403_000])
UTM = LOCAL + CORNER
DEGREES = (LOCAL / 1e5 + [-98.99, 48.75]).round(6)
AQUIFER = {"type": "groundwater", "transmissivity": "400 m^2/d"}
STEADY = {"equation": {"type": "steady"}}


def table(heading, rows):
    lines = (",".join(map(str, [*row, 10 + k % 7])) for k, row in enumerate(rows))
    return "\n".join([f"{heading},head (m)", *lines])


def project(points, source, target):
    step = pyproj.Transformer.from_crs(source, target, always_xy=True)
    return np.column_stack(step.transform(*np.transpose(points)))


@pytest.fixture(params=[STEADY, {"model": AQUIFER, "domain": None}], ids=["equation", "model"])
def physics(request):
    return request.param | {"units": {"length": "m"}}


@pytest.fixture
def read(physics):
    return lambda heading, rows, **more: uploads.read(table(heading, rows), **physics | more)


@pytest.fixture
def refusal(physics):
    return lambda heading, rows, **more: uploads.refusal(table(heading, rows), **physics | more)


def assert_places(problem, expected, within=1e-3):
    np.testing.assert_allclose(problem.sensors, expected, atol=within, rtol=0)


@pytest.mark.parametrize(
    "heading", ["X (Northing),Y (Easting)", "X [N],Y [E]", '"x (north, m)",y', "X,Y (Rechtswert)"]
)
def test_the_bracket_gives_the_axis(read, heading):
    assert_places(read(heading, UTM[:, ::-1]), UTM)
    assert_places(read(heading, UTM, columns={"x": 1, "y": 2}), UTM)


def test_other_brackets(read, refusal):
    assert_places(read("X (UTM 32 N),Y (UTM 32 N)", UTM), UTM)
    assert_places(read("X (lat),Y (lon)", DEGREES[:, ::-1]), project(DEGREES, 4326, 32614))
    assert "same direction" in refusal("X (north),Y (north)", UTM)


def test_x_and_y_that_look_like_degrees():
    text = table("x,y", DEGREES)
    assert "look like degrees" in warning(uploads.read(text, **STEADY), "coordinates_assumed")
    assert uploads.refusal(text, model=AQUIFER).startswith("/file/coordinates")
    assert not uploads.read(text, **STEADY, file={"coordinates": "planar"}).notices
    for lengths in (LOCAL / 7, LOCAL / 1e3 + 0.5, LOCAL / 100 + 40, UTM):
        assert not uploads.read(table("x,y", lengths), **STEADY).notices


def pack(degrees):
    whole, seconds = np.divmod(np.abs(degrees) * 3600, 3600)
    return np.copysign(whole * 1e4 + seconds // 60 * 100 + seconds % 60, degrees).round(4)


def test_packed_degrees(read):
    expected = project(DEGREES, 4326, 32614)
    problem = read("lon,lat", pack(DEGREES))
    assert_places(problem, expected, 0.01)
    assert "DDMMSS" in warning(problem, "coordinates_assumed")
    minutes = np.trunc(DEGREES) * 100 + (DEGREES - np.trunc(DEGREES)) * 60
    assert_places(read("lon,lat", minutes), expected)
    assert_places(read("lon (DD.MMSS),lat (DD.MMSS)", pack(DEGREES) / 1e4), expected, 0.01)
    wide = LOCAL / 2e3 + [9, 48]
    assert "DDMMSS" in warning(read("x,y", pack(wide)), "coordinates_assumed")
    assert "DD.MMSS" in warning(read("lon,lat", pack(wide) / 1e4), "coordinates_assumed")
    assert not read("lon,lat", wide).notices


@pytest.mark.parametrize("heading", ["lon,E/W,lat,N/S", "lon,ref,lat,ref", "lon,,lat,"])
def test_columns_of_hemispheres(read, refusal, heading):
    equator = DEGREES - [0, 48.7515]
    rows = [(-x, "W", abs(y), "NS"[int(y < 0)]) for x, y in equator]
    problem = read(heading, rows)
    assert_places(problem, project(equator, 4326, problem.settings.crs))
    assert "row 26" in refusal(heading, [*rows, (-98.99, "E", 0.001, "N")])


def test_a_part_of_the_site_is_no_hemisphere_or_zone(read):
    problem = read("lon,lat,area", [(*point, "S") for point in DEGREES])
    assert_places(problem, project(DEGREES, 4326, 32614))
    problem = read("x,y,zone", [(*point, 1 + k % 2) for k, point in enumerate(UTM)])
    assert_places(problem, UTM)
    assert problem.settings.crs is None


@pytest.mark.parametrize(("zone", "code"), [("32N", 32632), ("32 U", 32632), ("55G", 32755)])
def test_a_column_of_utm_zones_names_the_system(read, refusal, zone, code):
    rows = [(*point, zone) for point in UTM]
    problem = read("x,y,Zone", rows)
    assert (problem.settings.crs, problem.notices) == (f"EPSG:{code}", ())
    assert refusal("x,y,Zone", rows, crs="EPSG:25833").startswith("/crs")


@pytest.mark.parametrize("crs", [None, "EPSG:25833"])
def test_a_site_in_two_zones(read, crs):
    degrees = LOCAL / 1e5 + [11.997, 50]
    zones = np.where(degrees[:, 0] < 12, 32, 33)
    rows = [(*project([p], 4326, 32600 + z)[0], z) for p, z in zip(degrees, zones, strict=True)]
    problem = read("x,y,utm_zone", rows, crs=crs)
    assert_places(problem, project(degrees, 4326, crs or 32632), 0.01)
    assert bool(warning(problem, "coordinates_assumed")) == (crs is None)


@pytest.mark.parametrize(
    ("heading", "points", "point", "slip"),
    [
        ("lon,lat", DEGREES, (98.989, 48.751), "minus"),
        ("lon,lat", DEGREES, (-98.989, 48_751), "decimal point"),
        ("x,y", UTM, (512_100, 540_310), "lost digit"),
        ("x,y", UTM, (12_100, 5_403_100), "lost digit"),
        ("x,y", UTM, (5_122_100, 5_403_100), "digit too many"),
        ("x,y", UTM, (512_100, 5_043_100), "wrong order"),
        ("x,y", UTM, (512_100, 0), "written as 0"),
        ("x,y", UTM, (5_403_100, 512_100), "swapped"),
    ],
)
def test_a_mistyped_place_is_named(read, refusal, heading, points, point, slip):
    message = refusal(heading, [point, *points])
    assert "row 2 at" in message
    assert slip in message
    problem = read(heading, [point, *points], file={"outside": "drop"})
    assert_places(problem, read(heading, points).sensors)
    assert slip in warning(problem, "sensors_outside")


def test_distant_wells_and_second_clusters_stay(read):
    for points in ([*UTM, UTM[0] + [3000, 0]], [*UTM, *np.add(UTM[:6], [30_000, 100])]):
        problem = read("x,y", points)
        assert (len(problem.sensors), warning(problem, "distant_place")) == (len(points), "")
    for points in ([*UTM, UTM[0] + [40_000, 0]], [*LOCAL + 2000, (-2100, 2100)]):
        problem = read("x,y", points)
        assert len(problem.sensors) == 25
        assert "row 26" in warning(problem, "distant_place")
    date_line = [
        ((x + 279) % 360 - 360 * ((x + 279) % 360 > 180), y) for x, y in DEGREES - [0.013, 0]
    ]
    assert not warning(read("lon,lat", date_line), "distant_place")


def test_a_row_at_the_origin_has_no_place_unless_the_site_holds_it(read):
    for heading, points in (("x,y", UTM), ("lon,lat", DEGREES), ("x,y", LOCAL + 1000)):
        problem = read(heading, [*points, (0, 0)])
        assert_places(problem, read(heading, points).sensors)
        assert "row 26" in warning(problem, "missing_readings")
    for points in (LOCAL, LOCAL - 100, LOCAL / 400, LOCAL + 200):
        assert len(read("x,y", [*points, (0, 0)]).sensors) == 25
    assert len(read("x,y", [*LOCAL + 1000, (0, 0)], file={"missing": []}).sensors) == 25


def test_a_mistyped_vertex_is_named():
    ring = np.array([[0, 0], [400, 0], [400, 300], [0, 300]]) + CORNER
    assert not uploads.read(table("x,y", UTM), ring.tolist(), **STEADY).notices
    ring[2, 1] //= 10
    message = uploads.refusal(table("x,y", UTM), ring.tolist(), **STEADY)
    assert all(part in message for part in ("outline", "vertex 3", "lost digit"))
    domain = {"type": "polygon", "outline": ring.tolist()}
    assert uploads.refusal(table("x,y", UTM), domain=domain, **STEADY) == message
    ring[2, 1] = 5_433_300
    problem = uploads.read(table("x,y", UTM), ring.tolist(), **STEADY)
    assert "vertex 3" in warning(problem, "distant_place")


def test_systems_that_distort_lengths(read):
    mercator = project(DEGREES, 4326, 3857)
    # Web Mercator stretches lengths by 1 / cos(latitude).
    for problem in (
        read("x,y", mercator, crs="EPSG:3857"),
        read("lon,lat", DEGREES, crs="EPSG:3857"),
    ):
        assert warning(problem, "projection_distorts").count("52%") == 1
    assert "EPSG:32614" in warning(
        read("lon,lat", DEGREES, crs="EPSG:32616"), "projection_distorts"
    )
    assert not read("x,y", UTM, crs="EPSG:25832").notices
    request = {"sensors": mercator.tolist(), "measurements": list(range(24)), "crs": "EPSG:3857"}
    request |= {"model": AQUIFER, "units": {"measurement": "m"}}
    assert warning(read_json(as_bytes(request)), "projection_distorts")


def test_a_system_in_feet(read, refusal):
    carolina = np.add(DEGREES, [20, -13])
    assert refusal("lon,lat", carolina, crs="EPSG:2264").startswith("/units/length")
    problem = read("lon,lat", carolina, crs="EPSG:2264", units={"length": "ft"})
    assert_places(problem, project(carolina, 4326, 2264))
    headed = uploads.read(table("x (m),y (m)", problem.sensors), crs="EPSG:2264", **STEADY)
    assert "foot" in warning(headed, "length_unit_differs")


def test_a_depth_beside_the_height_of_the_ground():
    box = STEADY | {"domain": {"bounds": [[0, 400], [0, 300], [0, 130]]}}
    rows = np.array([(*p, 100 + k, depth) for k, p in enumerate(LOCAL) for depth in (10, 30)])

    def read(heading, rows, **more):
        problem = uploads.read(table(f"x,y,{heading}", rows), **box, **more)
        return problem.sensors[:, 2], warning(problem, "columns_assumed")

    heights, message = read("elevation (m),sample depth (ft)", rows)
    np.testing.assert_allclose(heights, rows[:, 2] - 0.3048 * rows[:, 3])
    assert "sample depth" in message
    heights, message = read("elevation,sample depth", rows[::2])
    assert (heights.tolist(), "sample depth" in message) == (rows[::2, 2].tolist(), True)
    heights, message = read("ground elevation,depth", rows)
    assert (heights.tolist(), "varies by 23" in message) == (rows[:, 3].tolist(), True)
    heights, message = read("ground elevation,depth", rows, columns={"z": 3})
    assert (heights.tolist(), message) == ((rows[:, 2] - rows[:, 3]).tolist(), "")
    rows[:, 2] -= rows[:, 3]
    heights, message = read("elevation,sample depth", rows)
    assert (heights.tolist(), message) == (rows[:, 2].tolist(), "")
