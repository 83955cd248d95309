"""`headwater.Client` and `headwater submit` give what `reconstruct` and `solve` give."""

import json
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, replace
from types import SimpleNamespace

import httpx
import numpy as np
import pandas as pd
import pytest

import headwater
from app._client.answers import check_success, problem_and_result
from tests.app.writers.helpers import in_doubt, write_json, write_residuals
from tests.app.writers.test_names import FORMULAS, ORDINARY, with_names
from tests.support.estimates import with_estimates, with_outlook
from tests.support.service import HEADWATER, Service, slow_request, small_request, wait_until

TABLE = """Well,x,y,Date,Head
A,10,10,2021-03-01,0.5
B,30,15,2021-03-02,1.5
C,20,40,2021-03-03,
D,45,35,2021-03-04,0.75
E,25,25,2021-03-05,2
"""
QUICK = {"grid": {"shape": [6, 5]}, "discretization": {"mesh_size": 0.1}}
ON_SITE = {"domain": {"type": "extent", "margin": 0.2}, "equation": {"diffusivity": 1e-3}}


@pytest.fixture
def client(service):
    with headwater.Client(service.url) as client:
        yield client


def assert_alike(found, expected):
    """Of the same types all through, with numbers that differ by rounding at most."""
    if isinstance(expected, headwater.Result):
        found, expected = (asdict(replace(each, timings={})) for each in (found, expected))
    if isinstance(expected, dict):
        assert found.keys() == expected.keys()
        for name, value in expected.items():
            assert_alike(found[name], value)
    elif isinstance(expected, tuple):
        assert isinstance(found, tuple)
        for pair in zip(found, expected, strict=True):
            assert_alike(*pair)
    elif isinstance(expected, np.ndarray):
        assert (found.shape, found.dtype) == (expected.shape, expected.dtype)
        np.testing.assert_allclose(found * 1.0, expected * 1.0, rtol=1e-6, atol=1e-9)
    else:
        assert found == (pytest.approx(expected) if isinstance(expected, float) else expected)


def test_it_returns_what_reconstruct_does(client):
    request = small_request(60, uncertainty=True, **QUICK)
    sensors = np.asfortranarray(request.pop("sensors"), np.float32)
    values = np.ma.masked_array(request.pop("measurements"), np.arange(60) == 4)
    values[9] += 1
    request |= {
        "names": np.array([f"=P,{n}" for n in range(60)]),
        "grid": {"shape": np.array([6, 5])},
    }
    steps = []
    found = client.reconstruct(sensors, values, on_iteration=steps.append, **request)
    assert_alike(found, headwater.reconstruct(sensors, values, **request))
    assert tuple(steps) == found.history and found.suspect[9] and found.summary
    assert "data:image/png" in found._repr_html_()


def test_every_field_comes_back():
    problem, result = with_names(2)
    result = with_outlook(with_estimates(in_doubt(result)))
    written = write_json(problem, result), write_residuals(problem, result)
    known, found = problem_and_result(*written)
    assert_alike(replace(found, summary=""), result)
    assert {*ORDINARY, *FORMULAS[:4], FORMULAS[7]} <= set(known.names)


def test_a_file_keeps_its_rows_and_warnings_even_if_edited(client, tmp_path):
    (tmp_path / "t.csv").write_text(TABLE)
    data = headwater.read(tmp_path / "t.csv", **ON_SITE, grid={"shape": [5, 5]})
    found = client.reconstruct(**data)
    assert_alike(found, headwater.reconstruct(**data))
    assert any("row 4" in warning.message for warning in found.warnings)
    data["measurements"] *= 2
    doubled = client.reconstruct(**data)
    assert doubled.source_total == pytest.approx(2 * found.source_total)
    assert [w.code for w in doubled.warnings] == [w.code for w in found.warnings]


@pytest.mark.parametrize(
    "wrong",
    [
        {"equation": {"diffusivity": -1}},
        {"equation": {"decay": np.nan}},
        {"measurements": np.array([1, np.inf, 2])},
        {"sensors": np.zeros((2, 9))},
        {"grid": {"shape": [10**5, 10**5]}},
        {"equatoin": {}},
    ],
)
def test_it_raises_what_reconstruct_does(client, wrong):
    raised = []
    for reconstruct in (client.reconstruct, headwater.reconstruct):
        with pytest.raises(headwater.InputError) as error:
            reconstruct(**small_request(3) | wrong)
        raised.append((error.type, error.value.errors))
    assert raised[0] == raised[1]


def test_a_failed_job_raises_by_its_cause():
    errors = [{"pointer": "/domain", "detail": "is too thin"}]
    for code, kind in {
        "time_limit": headwater.SolverError,
        "too_large": headwater.InputError,
    }.items():
        error = {"code": code, "message": "is too thin", "errors": errors}
        with pytest.raises(kind, match="is too thin"):
            check_success({"status": "failed", "error": error})


def test_the_steps_of_a_job(client, tmp_path):
    first = client.submit(**small_request(40, **QUICK))
    second = client.rerun(first, regularization={"penalty": "h1"})
    assert (client.result(first).penalty, client.result(second).penalty) == ("l2", "h1")
    client.download(second, "result.tif", tmp_path / "map.tif")
    assert (tmp_path / "map.tif").read_bytes().startswith(b"II*")
    assert json.loads(client.download(second, "result.geojson"))["features"]
    client.delete(first)
    with pytest.raises(headwater.HeadwaterError, match="job"):
        client.result(first)


@pytest.mark.parametrize(
    "dates",
    [
        np.array(["2020-01-11", "2020-01-21"] * 2, "datetime64[D]"),
        pd.Series(pd.to_datetime(["2020-01-11", "2020-01-21"] * 2, utc=True)),
    ],
)
def test_it_takes_dates_and_a_key(strict, dates):
    model = {"type": "groundwater", "transmissivity": "40 m2/d", "storativity": 0.01}
    request = small_request(4, times=dates, units={"length": "m", "measurement": "m"})
    request["model"] = model | {"start": np.datetime64("2020-01-01")}
    with headwater.Client(strict.url, key="first-key") as client:
        job = client.submit(**request)
        assert strict.client.get(f"/v1/jobs/{job}/readings").json()["times"] == [10, 20, 10, 20]
        assert client.wait(job, timeout=0)["status"] == "queued"
        client.cancel(job)
        with pytest.raises(headwater.HeadwaterError, match="cancelled"):
            client.result(job)
    with pytest.raises(headwater.HeadwaterError, match="needs a key"):
        headwater.Client(strict.url).wait(job)


def test_a_lost_answer_makes_no_second_job_and_a_full_queue_is_waited_out(strict, monkeypatch):
    earlier = [strict.submit(small_request(5)) for _ in range(5)]
    client, pauses, statuses = headwater.Client(strict.url, "first-key"), [], []

    def pause(seconds):
        pauses.append(seconds)
        strict.client.delete(f"/v1/jobs/{earlier.pop()}")

    def lose_one(response):
        statuses.append(response.status_code)
        if statuses == [429, 202]:
            raise httpx.ReadError("lost")

    clock = SimpleNamespace(monotonic=time.monotonic, sleep=pause)
    monkeypatch.setattr("app._client.connection.time", clock)
    client._connection._http.event_hooks = {"response": [lose_one]}
    job = client.submit(**small_request(5))
    assert statuses == [429, 202, 202] and pauses[0] >= 1
    assert {one["id"] for one in strict.client.get("/v1/jobs").json()["jobs"]} == {job, *earlier}


@pytest.mark.slow
def test_an_interruption_cancels_the_job(client, service):
    def interrupt(step):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        client.reconstruct(**slow_request(label="interrupted"), on_iteration=interrupt)
    (job,) = service.client.get("/v1/jobs?limit=1").json()["jobs"]
    assert (job["label"], job["status"]) == ("interrupted", "cancelled")


@pytest.mark.slow
def test_it_outlasts_a_restart(tmp_path):
    with (
        Service(tmp_path, workers=0) as service,
        headwater.Client(service.url) as client,
        ThreadPoolExecutor() as pool,
    ):
        request = small_request(**QUICK)
        pending = pool.submit(client.reconstruct, **request)
        wait_until(lambda: service.client.get("/v1/jobs").json()["jobs"], "the job")
        service.kill()
        with pytest.raises(headwater.HeadwaterError, match="does not answer"):
            headwater.Client(service.url, patience=0).submit(**request)
        service.settings["workers"] = 1
        service.start()
        assert_alike(pending.result(), headwater.reconstruct(**request))
        assert len(service.client.get("/v1/jobs").json()["jobs"]) == 1


@pytest.mark.slow
def test_submit_prints_and_writes_what_solve_does(service, tmp_path):
    (tmp_path / "t.csv").write_text(TABLE)

    def run(*command, settings=ON_SITE):
        flags = ["--settings", json.dumps(settings), "-o", "a.geojson", "--residuals", "r.csv"]
        done = subprocess.run(
            [HEADWATER, *command, "t.csv", *flags], cwd=tmp_path, capture_output=True, text=True
        )
        lines = [s for s in done.stderr.splitlines() if not s.startswith(("Solved in", "The job"))]
        kinds = [
            one["properties"]["kind"]
            for one in json.loads((tmp_path / "a.geojson").read_text())["features"]
        ]
        return done.returncode, lines, kinds, (tmp_path / "r.csv").read_text()[:150]

    remote = run("submit", "--server", service.url)
    assert remote == run("solve") and remote[0] == 0
    code, (line,), *_ = run("submit", "--server", service.url, settings={})
    assert code == 1 and line.startswith("error: /domain: is needed")
