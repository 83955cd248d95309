"""Jobs that any release stored must open for ever. Never make a stored_v*/ folder again.

Each holds Redis's keys and the blobs of a job that had succeeded and of one that was running,
and what the API served for the first.
"""

import json
import shutil
from pathlib import Path

import pytest

from tests.support.service import Service, small_request
from tests.worker.faults import Redis, assert_right


@pytest.fixture(scope="module", params=["stored_v1", "stored_v2"])
def stored(request):
    return Path(__file__).with_name(request.param)


@pytest.fixture(scope="module")
def served(stored):
    return json.loads((stored / "served.json").read_text())


@pytest.fixture(scope="module")
def service(tmp_path_factory, stored, served):
    folder = tmp_path_factory.mktemp("stored")
    shutil.copytree(stored / "blobs", folder / "data" / "blobs")
    keys = json.loads((stored / "redis.json").read_text())
    with Redis(folder / "redis") as server:
        for name, value in keys["string"].items():
            server.client.set(name, value)
        for name, fields in keys["hash"].items():
            server.client.hset(name, mapping=fields)
        for name, scores in keys["zset"].items():
            server.client.zadd(name, scores)
        # The lease has run out, whatever this machine's clock says.
        server.client.zadd("headwater:leases", {served["interrupted"]: 0}, xx=True)
        with Service(folder, redis_url=server.url, api_keys="stored-key") as running:
            yield running


def assert_holds(found, expected):
    """Later releases may add fields."""
    if isinstance(expected, dict):
        for name, value in expected.items():
            assert_holds(found[name], value)
    else:
        assert found == expected


def test_finished_job_is_served_as_it_was(service, served):
    job_id = served["job"]["id"]
    assert_holds(service.job(job_id), served["job"])
    assert_holds(service.result(job_id), served["result"])
    assert job_id in service.client.get("/v1/jobs", params={"status": "succeeded"}).text

    table = service.client.get(f"/v1/jobs/{job_id}/residuals.csv").text.splitlines()
    assert [int(row.split(",")[0]) for row in table[1:]] == [2, 3, 4, 5, *range(7, 42)]
    assert service.client.get(f"/v1/jobs/{job_id}/result.nc").content.startswith(b"\x89HDF")
    assert service.client.get(f"/v1/jobs/{job_id}/result.png").content.startswith(b"\x89PNG")
    report = service.client.get(f"/v1/jobs/{job_id}/report.html").text
    assert service.result(job_id)["summary"] in report
    assert service.client.get(f"/v1/jobs/{job_id}/result.csv").text.startswith("x,y,source,state")
    assert not {"seen", "source_total_interval"} & service.result(job_id).keys()


def test_interrupted_job_is_finished(service, served):
    request = small_request(sensors=30, seed=4, grid={"shape": [6, 5]})
    assert_right(service, served["interrupted"], request)
    assert service.job(served["interrupted"])["attempts"] == 2
