import pytest

from tests.support.service import Service, small_request


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """A service as it comes: no keys, and the default limits."""
    with Service(tmp_path_factory.mktemp("plain")) as running:
        yield running


@pytest.fixture(scope="session")
def solved(service):
    """A job that has succeeded, with its request."""
    request = small_request(label="plate 7", grid={"shape": [21, 11]}, units={"length": "m"})
    request["measurements"][4] = None
    return service.wait_for(service.submit(request), "succeeded"), request


@pytest.fixture(scope="session")
def _strict(tmp_path_factory):
    with Service(
        tmp_path_factory.mktemp("strict"),
        workers=0,
        api_keys="first-key,second-key",
        max_body_bytes=3_000_000,
        max_readings=1_000,
        max_mesh_nodes=5_000,
        max_grid_points=10_000,
        max_formula_length=50,
        max_json_depth=8,
        max_queue_depth=5,
        max_wait_seconds=1,
    ) as running:
        yield running


@pytest.fixture
def strict(_strict):
    """A service with two keys, low limits and an empty queue. It has no worker, so jobs wait."""
    yield _strict
    for key in _strict.settings["api_keys"].split(","):
        headers = {"Authorization": f"Bearer {key}"}
        for job in _strict.client.get("/v1/jobs?limit=200", headers=headers).json()["jobs"]:
            _strict.client.delete(job["links"]["self"], headers=headers)
