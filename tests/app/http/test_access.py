"""Keys, other sites' pages, and users' text."""

import httpx
import pytest

from tests.app.http.helpers import WAIT, accepted, as_table, problem
from tests.support.service import small_request, wait_until

SECOND = {"Authorization": "Bearer second-key"}
ELSEWHERE = "https://elsewhere.example"


@pytest.fixture
def stranger(strict):
    with httpx.Client(base_url=strict.url, trust_env=False) as client:
        yield client


def test_every_route_but_health_needs_a_key(stranger):
    paths = stranger.get("/openapi.json").json()["paths"]
    assert stranger.get("/health").json()["authentication"] is True
    del paths["/health"]
    for path, operations in paths.items():
        for method, operation in operations.items():
            response = stranger.request(method, path.replace("{id}", "0" * 32))
            problem(response, 401, "unauthorized")
            assert response.headers["www-authenticate"].startswith("Bearer")
            assert operation["security"]
    assert stranger.get("/").status_code == stranger.get("/docs").status_code == 200


@pytest.mark.parametrize(
    "header",
    [b"Bearer first-ke", b"Bearer first-key2", b"Bearer", b"Basic first-key", b"Bearer \xe9\xff"],
)
def test_a_wrong_key_is_refused(stranger, header):
    problem(stranger.get("/v1/jobs", headers={b"Authorization": header}), 401)


def test_a_key_sees_only_its_own_jobs(strict):
    same = {"Idempotency-Key": "shared"}
    mine = strict.job(strict.submit(small_request(), headers=same))
    theirs = strict.submit(small_request(), headers=same | SECOND)
    assert theirs != mine["id"]
    listed = strict.client.get("/v1/jobs", headers=SECOND).json()["jobs"]
    assert [job["id"] for job in listed] == [theirs]
    for name, path in mine["links"].items():
        method = "POST" if name == "cancel" else "GET"
        problem(strict.client.request(method, path, headers=SECOND), 404, "job_not_found")
    problem(strict.client.get(mine["links"]["self"], headers=SECOND | WAIT), 404)
    problem(strict.client.delete(mine["links"]["self"], headers=SECOND), 404)
    assert strict.job(mine["id"]) == mine
    assert "first-key" not in strict.log()


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": ELSEWHERE},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "no-cors", "Sec-Fetch-Dest": "image"},
        {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Mode": "navigate", "Sec-Fetch-Dest": "iframe"},
        {"Host": "rebound.example", "Origin": "http://rebound.example"},
        {"Host": "localhost.rebound.example:8000"},
        {"Host": "[broken"},
    ],
    ids=str,
)
def test_another_sites_page_can_neither_submit_nor_read(service, solved, headers):
    before = service.client.get("/v1/jobs?limit=1").json()["jobs"][0]["id"]
    for response in (
        service.client.post("/v1/jobs", json=small_request(), headers=headers),
        service.client.get(solved[0]["links"]["png"], headers=headers),
        service.client.options("/v1/jobs", headers=headers),
    ):
        problem(response, 403)
        assert not any(name.startswith("access-control") for name in response.headers)
    assert service.client.get("/v1/jobs?limit=1").json()["jobs"][0]["id"] == before


@pytest.mark.parametrize("host", ["localhost:8000", "127.0.0.1:8000", "[::1]:8000", "LOCALHOST"])
def test_our_own_page_may_submit(service, host):
    headers = {"Host": host, "Origin": f"http://{host}", "Sec-Fetch-Site": "same-origin"}
    accepted(service.client.post("/v1/jobs", json=small_request(), headers=headers))


def test_a_link_may_be_followed_but_a_form_not_posted(service):
    link = {
        "Sec-Fetch-Site": "cross-site",
        "Sec-Fetch-Mode": "navigate",
        "Sec-Fetch-Dest": "document",
    }
    assert service.client.get("/", headers=link).status_code == 200
    files = {"data": as_table(small_request())}
    problem(service.client.post("/v1/jobs", files=files, headers=link), 403, "cross_origin")


def test_a_service_with_keys_answers_to_any_name(strict):
    assert strict.client.get("/v1/jobs", headers={"Host": "lab.example"}).status_code == 200


def test_names_and_origins_can_be_allowed():
    from starlette.datastructures import Headers

    from app._http.access import Access
    from app._http.problems import Refusal
    from worker._config import Config

    access = Access(Config(allowed_hosts="Lab:8000", allowed_origins="https://maps.example/"))
    access.check_caller("POST", Headers({"host": "lab:9000"}))
    access.check_caller("POST", Headers({"host": "localhost", "origin": "https://maps.example"}))
    with pytest.raises(Refusal):
        access.check_caller("POST", Headers({"host": "lab", "origin": ELSEWHERE}))


@pytest.mark.parametrize("path", ["/", "/v1/jobs", "/nothing"])
def test_answers_carry_the_security_headers(service, path):
    headers = service.client.get(path).headers
    assert headers["x-content-type-options"] == "nosniff"
    assert headers["cross-origin-resource-policy"] == "same-origin"
    policy = headers["content-security-policy"]
    assert "default-src 'self'" in policy and "frame-ancestors 'none'" in policy
    assert "unsafe" not in policy


def test_only_the_pages_own_files_are_served(service):
    for path in ("/static/%2e%2e/_example.py", "/static/..%2f_example.py"):
        problem(service.client.get(path), 404)


def test_users_text_stays_out_of_headers_and_inert_in_logs(service):
    text = '=1+1"\r\nX-Marker: 1\n{"message": "forged"}\n\x1b[31m<b>λ$'
    request = small_request(label=text, units={"source": text})
    job = accepted(service.client.post("/v1/jobs", json=request, headers=WAIT))
    assert job["label"] == text
    for name in ("result", "netcdf", "csv", "png", "residuals"):
        response = service.client.get(job["links"][name])
        assert response.status_code == 200
        assert "marker" not in str(response.headers.raw).lower()
    wait_until(lambda: service.events("request", job_id=job["id"], status=202), "the log line")
    assert not service.events("forged") and "\x1b" not in service.log()
