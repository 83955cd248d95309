import csv
import io
import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pyproj
import pytest
import rasterio
from compliance_checker.runner import CheckSuite, ComplianceChecker
from matplotlib.image import imread

from app._readers import Upload, read_upload
from app._writers import FORMATS, write_document
from app._writers._figure import draw
from solver._api import solve
from solver._contract.result import Notice, PointSource
from solver._validation import validate
from tests.app.writers.helpers import (
    UNITS,
    in_doubt,
    open_netcdf,
    solved,
    with_settings,
    write_csv,
    write_json,
    write_netcdf,
    write_png,
    write_residuals,
    writer_of,
)

CORNER = np.array([512_000.0, 5_400_000.0])
FREE_TEXT = {"length": "paces", "measurement": "m a.s.l. $\\x", "source": "=1+1\0"}


@pytest.fixture(scope="module")
def boxes():
    return {dimension: solved(dimension, uncertainty=dimension < 3) for dimension in (1, 2, 3)}


@pytest.fixture(scope="module")
def site():
    """A triangle at map coordinates, twice as wide as it is tall."""
    places = np.random.default_rng(0).dirichlet([1, 1, 1], 150)
    outline = CORNER + np.array([[0, 0], [2000, 0], [0, 1000]])
    return solved(
        2,
        sensors=places @ outline,
        measurements=places.prod(axis=1) * (1 + 5 * places[:, 1]),
        domain={"type": "polygon", "outline": outline.tolist()},
        equation={"type": "steady"},
        discretization={"mesh_size": 150},
        regularization={"rule": "fixed", "lambda": 1.0},
        crs="EPSG:25832",
        units=UNITS,
        label="Süd $\\frac",
    )


def test_json_has_null_outside_and_exact_numbers(site):
    problem, result = site
    document = json.loads(write_json(problem, result), parse_constant=pytest.fail)
    assert document["source"][-1][-1] is None
    np.testing.assert_array_equal(np.array(document["source"], float), result.source)
    assert np.shape(document["source"]) == (len(document["grid"]["y"]), len(document["grid"]["x"]))
    assert (document["lambda"], document["crs"], document["units"]) == (1, "EPSG:25832", UNITS)
    assert document["history"][-1]["lambda"] == 1


@pytest.mark.parametrize("shape", [(250_001,), (700, 301), (2, 100_001), (2, 400, 300), (0,)])
def test_large_arrays_are_written_in_pieces_and_read_back_whole(shape):
    values, pieces = np.random.default_rng(0).random(shape), []
    write_document({"a": {"b": values}, "c": values.T, "d": {}}, Mock(write=pieces.append))
    expected = {"a": {"b": values.tolist()}, "c": values.T.tolist(), "d": {}}
    assert json.loads(b"".join(pieces)) == expected
    assert max(map(len, pieces)) < 2_500_000


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_netcdf_holds_all_that_the_json_does(boxes, dimension):
    problem, result = boxes[dimension]
    result = in_doubt(result)
    document, dataset = json.loads(write_json(problem, result)), open_netcdf(problem, result)
    assert dataset.source.dims == tuple("zyx"[3 - dimension :])
    for axis, values in document.pop("grid").items():
        assert dataset[axis].values.tolist() == values
        assert "_FillValue" not in dataset[axis].encoding
    for step in document.pop("history"):
        for name in ("lambda", "residual_rms", "source_norm", "mesh_size"):
            assert dataset[f"history_{name}"].sel(iteration=step["iteration"]) == step[name]
    del document["units"]
    assert dataset.attrs["source_total_interval"].tolist() == document.pop("source_total_interval")
    for name, value in document.items():
        if name in dataset:
            assert dataset[name].values.tolist() == value
        elif isinstance(value, list | dict):
            assert json.loads(dataset.attrs[name]) == value
        else:
            assert dataset.attrs[name] == value
    assert dataset.point_source_strength.values.tolist() == [3.0]


def test_the_settings_in_a_netcdf_make_it_again(site):
    problem, result = site
    dataset = open_netcdf(problem, result)
    readings = {"sensors": problem.sensors, "measurements": problem.measurements}
    again = solve(validate(readings | json.loads(dataset.attrs["settings"])))
    np.testing.assert_allclose(dataset.source, again.source, rtol=1e-9)
    assert dataset.state.attrs["units"] == "°C"
    assert np.isnan(dataset.source[-1, -1])


@pytest.mark.parametrize(
    ("dimension", "changes"),
    [
        (1, {}),
        (2, {}),
        (3, {}),
        (1, {"units": UNITS}),
        (2, {"units": {"length": "Kilometres", "measurement": "degrees Celsius"}}),
        (2, {"units": FREE_TEXT, "label": " "}),
        (3, {"units": UNITS, "crs": "EPSG:32632"}),
        (2, {"crs": "EPSG:25832"}),
        (2, {"crs": "EPSG:2263"}),
        (2, {"crs": "EPSG:2056"}),
        (2, {"crs": "EPSG:3031"}),
        (2, {"crs": "EPSG:4326"}),
        (2, {"crs": "+proj=stere +lat_0=50.00 +lon_0=10.00 +datum=WGS84 +units=m"}),
    ],
)
@pytest.mark.slow
def test_netcdf_follows_cf(boxes, tmp_path, dimension, changes):
    problem, result = boxes[dimension]
    result = in_doubt(result)
    path, report = tmp_path / "result.nc", tmp_path / "report.txt"
    path.write_bytes(write_netcdf(with_settings(problem, **changes), result))
    if not CheckSuite.checkers:
        CheckSuite.load_all_available_checkers()
    passed, crashed = ComplianceChecker.run_checker(
        str(path), ["cf:1.11"], 0, "normal", output_filename=str(report)
    )
    assert passed and not crashed, report.read_text()


@pytest.mark.parametrize("crs", ["EPSG:25832", "EPSG:2263", "EPSG:28992", "EPSG:3031"])
def test_gdal_places_the_netcdf(site, tmp_path, crs):
    problem, result = site
    path = tmp_path / "result.nc"
    path.write_bytes(write_netcdf(with_settings(problem, crs=crs), result))
    x, y = result.grid["x"], result.grid["y"]
    with rasterio.open(f"netcdf:{path}:source") as raster:
        assert pyproj.CRS(raster.crs.to_wkt()).to_epsg() == pyproj.CRS(crs).to_epsg()
        np.testing.assert_allclose(raster.xy(0, 0), (x[0], y[-1]), atol=1e-3, rtol=0)
        assert next(raster.sample([(x[5], y[2])]))[0] == result.source[2, 5]
        assert raster.read(1, masked=True).mask[0, -1]


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_grid_table_pairs_each_place_with_its_value(boxes, dimension):
    problem, result = boxes[dimension]
    rows = list(csv.DictReader(io.StringIO(write_csv(problem, result).decode())))
    assert len(rows) == result.source.size
    for row in rows:
        index = [result.grid[axis].tolist().index(float(row[axis])) for axis in result.grid]
        assert float(row["source"]) == result.source[tuple(reversed(index))]


def test_grid_table_is_empty_outside(site):
    heading, *_, last = write_csv(*site).decode().splitlines()
    assert last == "514000.0,5401000.0" + "," * (heading.count(",") - 1)


def test_residuals_name_the_lines_of_the_file():
    table = "Plate 7\nx,t,value\n0.2,1,0.05\n\n0.4,1,n/a\n0.5,2,0.1\n0.7,2,0.08\n0.9,3,0.03\n"
    problem = read_upload(Upload(table.encode()), b'{"label": "=HYPERLINK(1)"}')
    result = solve(problem)
    text = write_residuals(problem, result).decode()
    rows = list(csv.DictReader(io.StringIO(text)))
    assert [(row["row"], row["time"]) for row in rows] == [
        ("3", "1.0"),
        ("6", "2.0"),
        ("7", "2.0"),
        ("8", "3.0"),
    ]
    assert [float(row["fitted"]) for row in rows] == result.fitted.tolist()
    assert float(rows[1]["residual"]) == 0.1 - result.fitted[1]
    assert {row["suspect"] for row in rows} <= {"0", "1"}
    assert "=" not in text


def test_residuals_keep_a_missing_reading_as_empty_cells(boxes):
    row = list(csv.DictReader(io.StringIO(write_residuals(*boxes[2]).decode())))[7]
    assert (row["row"], row["measured"], row["residual"]) == ("8", "", "")


def source_image(figure):
    return next(axes for axes in figure.axes if axes.get_title("left") == "Source").images[0]


def test_the_map_is_in_true_proportion(site):
    figure = draw(*site)
    figure.canvas.draw()
    origin, corner = source_image(figure).axes.transData.transform([CORNER, CORNER + 500])
    assert corner[0] - origin[0] == pytest.approx(corner[1] - origin[1])


@pytest.mark.parametrize(
    ("heading", "label"),
    [(None, "value (°C)"), ("$\\oops$ temp", "$\\oops$ temp (°C)"), ("T [°C]", "T [°C]")],
)
def test_the_readings_are_labelled_as_in_the_file(heading, label):
    problem, result = solved(2, units=UNITS)
    problem = replace(problem, input={"columns": {"value": {"number": 3, "name": heading}}})
    figure = draw(problem, result)
    figure.canvas.draw()
    bars = [bar for axes in figure.axes for bar in (axes, *axes.child_axes)]
    assert label in [bar.get_ylabel() for bar in bars]


def test_colours_are_centred_on_zero_where_the_source_has_both_signs(boxes):
    problem, result = boxes[2]
    shifted = result.source + 0.3 * result.source.max()
    assert source_image(draw(problem, replace(result, source=shifted))).get_clim() == (
        -shifted.max(),
        shifted.max(),
    )
    assert source_image(draw(problem, replace(result, source=abs(shifted)))).get_clim()[0] == 0


@pytest.mark.parametrize("dimension", [1, 2, 3])
@pytest.mark.filterwarnings("error")
def test_pictures_survive_odd_results_and_labels(boxes, dimension):
    problem, result = boxes[dimension]
    odd = replace(
        result,
        source=np.zeros_like(result.source),
        history=(),
        warnings=(Notice("odd", "$\\oops$ " * 200),) * 8,
        point_sources=(PointSource((0.25,) * dimension, 3.0),),
    )
    picture = write_png(with_settings(problem, units=FREE_TEXT, label="$\\oops$ 井"), odd)
    pixels = imread(io.BytesIO(picture))
    assert pixels.shape[1] == 1800
    assert pixels[..., :3].std() > 0.02


def test_writers_give_the_same_bytes_in_threads(site):
    writers = [writer_of(name) for name in FORMATS] * 2
    with ThreadPoolExecutor(len(writers)) as pool:
        files = list(pool.map(lambda write: write(*site), writers))
    assert files[: len(FORMATS)] == files[len(FORMATS) :]
