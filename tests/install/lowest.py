"""With each direct dependency at its lower bound, Headwater does its work. Run by `make lowest`.

Only Headwater runs in that environment. The client, the S3 server and the readers of the
downloads are those of this one.
"""

import io
import json
import sys
import tomllib

import httpx
import meshio
import numpy as np
import openpyxl
import pandas as pd
import pytest
import tifffile
import xarray as xr
from matplotlib.image import imread
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

from tests.install.test_install import ROOT, TOTAL, UV, run
from tests.support.service import Process, Service, free_port, small_request, wait_until
from tests.support.shapefiles import layer, zipped

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
# A new machine downloads the wheels first.
pytestmark = pytest.mark.timeout(900)


@pytest.fixture(scope="module")
def commands(tmp_path_factory):
    place = tmp_path_factory.mktemp("lowest")
    run(UV, "venv", "--python", sys.executable, place, folder=ROOT)
    # `uv pip` neither reads nor writes uv.lock.
    lowest = ("--resolution", "lowest-direct", "--only-binary", ":all:", "-r", "pyproject.toml")
    run(UV, "pip", "install", "--python", place, *lowest, folder=ROOT, seconds=800)
    run(UV, "pip", "install", "--python", place, "--no-deps", "--editable", ".", folder=ROOT)
    return place / "bin"


def serving(commands, folder, **settings):
    service = Service(folder, **settings)
    service.command[0] = str(commands / "headwater")
    return service


@pytest.fixture(scope="module")
def service(commands, tmp_path_factory):
    with serving(commands, tmp_path_factory.mktemp("service")) as service:
        yield service


def upload(service, **files):
    response = service.client.post("/v1/jobs", files=files)
    assert response.status_code == 202, response.text
    return service.result(response.json()["id"])


def readings(count):
    request = small_request(count)
    return pd.DataFrame(request["sensors"], columns=["x", "y"]).assign(
        value=request["measurements"]
    )


def test_each_bound_is_the_version_that_is_tested(commands):
    if PROJECT["requires-python"] != ">={}.{}".format(*sys.version_info):
        pytest.skip("the oldest versions have no wheels for a newer Python")
    listing = run(UV, "pip", "list", "--python", commands / "python", "--format=json", folder=ROOT)
    installed = {canonicalize_name(item["name"]): item["version"] for item in json.loads(listing)}
    for requirement in map(Requirement, PROJECT["dependencies"]):
        bounds = [Version(part.version) for part in requirement.specifier if part.operator == ">="]
        assert bounds == [Version(installed[canonicalize_name(requirement.name)])], requirement


@pytest.mark.parametrize("words", ["", "serve", "worker", "solve", "example"])
def test_help(commands, tmp_path, words):
    assert "Usage:" in run(commands / "headwater", *words.split(), "--help", folder=tmp_path)


def test_solve_without_a_server(commands, tmp_path):
    readings(2_000).to_csv(tmp_path / "readings.csv", index=False)
    output = run(commands / "headwater", "solve", "readings.csv", folder=tmp_path)
    assert json.loads(output)["source_total"] == TOTAL


def test_a_model_in_real_units(commands, tmp_path):
    run(commands / "headwater", "example", "--site", "groundwater", "-o", ".", folder=tmp_path)
    words = ["solve", "readings.csv", "--settings", "settings.json"]
    result = json.loads(run(commands / "headwater", *words, folder=tmp_path))
    assert result["source_total"] == pytest.approx(-800, rel=0.03)


def test_the_main_job_in_each_format(service):
    job_id = service.submit(small_request(2_000, crs="EPSG:25832", units={"length": "m"}))
    result = service.result(job_id)
    assert result["source_total"] == TOTAL

    def download(name):
        return io.BytesIO(
            service.client.get(f"/v1/jobs/{job_id}/{name}").raise_for_status().content
        )

    dataset = xr.load_dataset(download("result.nc"), engine="h5netcdf")
    np.testing.assert_array_equal(dataset.source, result["source"])
    assert dataset.crs.grid_mapping_name == "transverse_mercator"
    np.testing.assert_allclose(
        pd.read_csv(download("result.csv")).source, np.ravel(result["source"]), atol=1e-12
    )
    assert len(pd.read_csv(download("residuals.csv"))) == 2_000
    assert imread(download("result.png"))[..., :3].std() > 0.02
    assert "data:image/png;base64," in download("report.html").read().decode()
    np.testing.assert_allclose(
        tifffile.imread(download("result.tif"))[0, ::-1], result["source"], rtol=1e-6, atol=1e-9
    )
    kinds = {
        each["properties"]["kind"] for each in json.load(download("result.geojson"))["features"]
    }
    assert {"contour", "well"} <= kinds


def test_submit_with_a_shapefile(commands, service, tmp_path):
    square = {"type": "Polygon", "coordinates": [[[0, 0], [0, 1], [1, 1], [1, 0], [0, 0]]]}
    (tmp_path / "site.zip").write_bytes(zipped(layer("site", [square])))
    readings(2_000).to_csv(tmp_path / "readings.csv", index=False)
    words = ["readings.csv", "--domain", "site.zip", "--server", str(service.client.base_url)]
    output = run(commands / "headwater", "submit", *words, folder=tmp_path)
    assert json.loads(output)["source_total"] == TOTAL


def test_the_other_routes(service):
    for path in ("/", "/static/main.js", "/docs", "/openapi.json", "/metrics", "/v1/example"):
        assert service.client.get(path).status_code == 200, path
    assert service.client.get("/static/%00").status_code == 404
    assert service.client.post("/v1/jobs", json=small_request(grid=1)).status_code == 422


def test_a_workbook_and_an_outline(service):
    book, table = openpyxl.Workbook(), readings(2_000)
    for row in [list(table), *table.to_numpy().tolist()]:
        book.active.append(row)
    book.save(file := io.BytesIO())
    domain = {"type": "polygon", "outline": [[0, 0], [1, 0], [1, 1], [0, 1]]}
    result = upload(service, data=file.getvalue(), settings=json.dumps({"domain": domain}))
    assert result["source_total"] == TOTAL


@pytest.mark.parametrize("version", ["gmsh22", "gmsh"])
def test_a_mesh_file(service, tmp_path, version):
    points = [[0.0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]
    mesh = meshio.Mesh(points, [("triangle", [[0, 1, 2], [0, 2, 3]])])
    mesh.write(tmp_path / "site.msh", version)
    table = readings(2_000).to_csv(index=False)
    result = upload(service, data=table, domain=(tmp_path / "site.msh").read_bytes())
    assert result["source_total"] == TOTAL


def test_blobs_in_a_bucket(commands, tmp_path):
    port = free_port()
    endpoint = f"http://127.0.0.1:{port}"
    moto = [sys.executable, "-m", "moto.server", "--host", "127.0.0.1", "--port", port]
    credentials = {
        "AWS_ENDPOINT_URL": endpoint,
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy",
        "AWS_REGION": "us-east-1",
    }
    settings = {"blob_url": "s3://sources/headwater", "environment": credentials}
    with Process(tmp_path / "s3", moto), httpx.Client(base_url=endpoint, trust_env=False) as bucket:
        wait_until(lambda: bucket.put("/sources").is_success, "the S3 server")
        with serving(commands, tmp_path / "service", **settings) as service:
            job_id = service.submit(small_request(2_000))
            assert service.result(job_id)["source_total"] == TOTAL
            assert job_id in bucket.get("/sources").text
            assert service.client.delete(f"/v1/jobs/{job_id}").is_success
            assert job_id not in bucket.get("/sources").text
