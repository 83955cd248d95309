"""The main job from end to end, against truths that owe nothing to the solver."""

import json

import numpy as np
import orjson
import pandas as pd
import pytest
import xarray as xr
from scipy.interpolate import RegularGridInterpolator

from tests.app.http.helpers import JSON, accepted
from tests.support.oracle import Oracle
from tests.support.series import on_grid, paper_source, sample


def submit(service, **request):
    body = orjson.dumps(request, option=orjson.OPT_SERIALIZE_NUMPY)
    return accepted(service.client.post("/v1/jobs", content=body, headers=JSON))["id"]


def distance(found, truth):
    return np.linalg.norm(np.subtract(found, truth)) / np.linalg.norm(truth)


@pytest.fixture(scope="module")
def example(service, tmp_path_factory):
    """The paper's Example 4.4: its JSON result, and the path of its NetCDF file."""
    sensors, measurements = sample(count=250_000, noise=0.001)
    job_id = submit(service, sensors=sensors, measurements=measurements)
    result = service.result(job_id)
    path = tmp_path_factory.mktemp("example") / "result.nc"
    path.write_bytes(service.client.get(f"/v1/jobs/{job_id}/result.nc").content)
    return result, path


def test_the_papers_example_gives_the_papers_lambda(example):
    result, _ = example
    assert result["lambda"] == pytest.approx(5.53e-8, rel=0.1)
    assert result["converged"] and result["history"][-1]["iteration"] <= 8
    assert result["noise_level"] == pytest.approx(0.001, rel=0.01)
    assert result["sensor_count"] == 250_000 and result["warnings"] == []
    assert distance(result["source"], on_grid(paper_source, result["grid"])) < 0.3


def test_the_netcdf_equals_the_json(example):
    result, path = example
    with xr.open_dataset(path, engine="h5netcdf") as dataset:
        for name in ("source", "state"):
            assert dataset[name].dims == ("y", "x")
            assert dataset[name].values.tolist() == result[name]
        assert {axis: dataset[axis].values.tolist() for axis in "xy"} == result["grid"]
        for name in ("lambda", "noise_level", "residual_rms", "source_norm", "source_total"):
            assert float({**dataset.attrs, **dataset.variables}[name]) == result[name]


def test_the_netcdf_follows_the_cf_conventions(example, tmp_path):
    from compliance_checker.runner import CheckSuite, ComplianceChecker

    _, path = example
    with xr.open_dataset(path, engine="h5netcdf") as dataset:
        checker = dataset.attrs["Conventions"].lower().replace("-", ":")
    report = tmp_path / "report.txt"
    CheckSuite.load_all_available_checkers()
    passed, crashed = ComplianceChecker.run_checker(
        str(path), [checker], 0, "normal", output_filename=str(report)
    )
    assert passed and not crashed, report.read_text()


def test_a_fixed_lambda_gives_the_oracles_field(service):
    sensors, measurements = sample(count=300)
    oracle = Oracle(2, 12, a=lambda x, y: 1 + x / 2 + y / 4, c=lambda x, y: 3 * y)
    forward = oracle.forward(sensors, g=lambda t: 1 + np.sin(20 * t), final_time=0.2, step=0.01)
    job_id = submit(
        service,
        sensors=sensors,
        measurements=measurements,
        equation={
            "diffusivity": "1 + x/2 + y/4",
            "decay": "3*y",
            "time_profile": "1 + sin(20*t)",
            "final_time": 0.2,
        },
        regularization={"rule": "fixed", "lambda": 1e-6},
        discretization={"mesh_size": 1 / 12, "time_step": 0.01},
        grid={"shape": [13, 13]},
    )
    expected = oracle.solve(forward, measurements, 1e-6).reshape(oracle.shape)
    assert distance(service.result(job_id)["source"], expected) < 1e-5


def test_other_units_give_the_same_field(service):
    sensors, measurements = sample(count=5_000)
    width, corner, diffusivity, scale = 2_000, np.array([512_000, 5_403_000]), 0.02, 1e-9
    plain = submit(service, sensors=sensors, measurements=measurements)
    mapped = submit(
        service,
        sensors=corner + width * sensors,
        measurements=scale * measurements,
        domain={"type": "box", "bounds": np.column_stack([corner, corner + width]).tolist()},
        equation={"diffusivity": diffusivity, "final_time": width**2 / diffusivity},
    )
    converted = np.array(service.result(mapped)["source"]) * width**2 / (diffusivity * scale)
    assert distance(converted, service.result(plain)["source"]) < 0.02


@pytest.mark.slow
def test_a_processors_power_map_is_recovered(service, reference_data):
    folder = reference_data / "chip"
    result = service.result(service.submit(json.loads((folder / "request.json").read_bytes())))
    truth = pd.read_csv(folder / "true_source.csv")
    found = RegularGridInterpolator((result["grid"]["y"], result["grid"]["x"]), result["source"])
    assert distance(found(truth[["y", "x"]].to_numpy()), truth["source"]) <= 0.27
    assert result["source_total"] == pytest.approx(40.2073, rel=0.03)
    assert result["converged"] or result["warnings"]
