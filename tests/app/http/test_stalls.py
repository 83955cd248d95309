"""Clients that stop reading, or never finish asking."""

import http.client
import json
import socket
import stat
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from tests.app.http.helpers import accepted, running
from tests.support.clients import send
from tests.support.service import PATIENCE, Service, small_request, wait_until
from tests.worker.faults import paused, warm_solver

SIDE = 600


@pytest.fixture(scope="module")
def impatient(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("impatient"), max_stall_seconds=1) as started:
        yield started


def large_result(service):
    job_id = service.submit(small_request(grid={"shape": [SIDE, SIDE]}))
    return service.wait_for(job_id, "succeeded")["links"]


def answer_files(api):
    """The sizes of the nameless files that it holds open."""
    sizes = []
    for link in Path(f"/proc/{api.pid}/fd").iterdir():
        with suppress(FileNotFoundError):
            if (status := link.stat()).st_nlink == 0 and stat.S_ISREG(status.st_mode):
                sizes.append(status.st_size)
    return sizes


@pytest.mark.skipif(not psutil.LINUX, reason="looks into /proc")
def test_stalled_clients_share_one_file_and_each_can_still_have_all_of_it(service):
    path = large_result(service)["csv"]
    (api,) = running(service, "app._http")
    before = api.memory_info().rss
    clients = [send(service.port, "GET", path) for _ in range(16)]
    responses = [client.getresponse() for client in clients]
    (size,) = {int(response.headers["Content-Length"]) for response in responses}
    assert answer_files(api) == [size]
    assert api.memory_info().rss - before < 2 * size
    service.result(service.submit(small_request()))

    assert service.client.delete(path.rpartition("/")[0]).status_code == 204
    assert responses[-1].read().count(b"\n") == SIDE**2 + 1
    for each in responses + clients:
        each.close()
    wait_until(lambda: not answer_files(api), "the file to be let go")


def test_a_stalled_download_is_dropped_so_that_its_client_can_tell(impatient):
    client = send(impatient.port, "GET", large_result(impatient)["result"])
    (api,) = running(impatient, "app._http")
    response, port = client.getresponse(), client.sock.getsockname()[1]
    wait_until(lambda: all(each.raddr[1:] != (port,) for each in api.net_connections()), "the cut")
    with pytest.raises((http.client.IncompleteRead, ConnectionError)):
        response.read()
    client.close()


def test_a_slow_download_is_no_stall(impatient):
    client = send(impatient.port, "GET", large_result(impatient)["result"])
    response, pieces = client.getresponse(), []
    # Too slow to make room in a kernel's whole send buffer within the limit.
    for _ in range(80):
        pieces.append(response.read(16_000))
        time.sleep(0.05)
    assert len(json.loads(b"".join(pieces) + response.read())["source"]) == SIDE
    client.close()


@pytest.mark.parametrize(
    ("sent", "answer"),
    [
        (b"", b""),
        (b"GET /health HTTP/1.1\r\nHost: loc", b""),
        (
            b"POST /v1/jobs HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n{",
            b"HTTP/1.1 408",
        ),
    ],
    ids=["nothing", "half a head", "half a body"],
)
def test_a_request_that_never_ends_is_dropped(impatient, sent, answer):
    with socket.create_connection(("127.0.0.1", impatient.port), PATIENCE) as client:
        client.sendall(sent)
        assert client.recv(12) == answer


def test_waiting_for_a_job_is_no_stall(impatient):
    with paused(warm_solver(impatient)):
        response = impatient.client.post(
            "/v1/jobs", json=small_request(), headers={"Prefer": "wait=3"}
        )
    assert accepted(response)["status"] == "running"
