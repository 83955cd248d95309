"""Work whose cost a client controls holds up nobody, has limits, and stops with that client."""

import select
from contextlib import suppress

import psutil
import pytest

from tests.app.http.helpers import accepted, problem, running
from tests.support.clients import costly_table, send
from tests.support.service import Service, is_alive, small_request, wait_until

CSV = {"Content-Type": "text/csv"}
# Small enough to be taken for a quick one at first.
COSTLY = costly_table(330_000)


@pytest.fixture(scope="module")
def tight(tmp_path_factory):
    limits = {"max_request_seconds": 4, "max_memory_bytes": "40MB"}
    with Service(tmp_path_factory.mktemp("tight"), workers=0, **limits) as started:
        yield started


def helpers(service):
    """Forks have their nursery's command line, and it is the eldest."""
    return [each for each in running(service, "app._http.helpers.nursery")[1:] if is_alive(each)]


def at_work(service):
    try:
        return [each for each in helpers(service) if each.status() == psutil.STATUS_RUNNING]
    except psutil.NoSuchProcess:
        return at_work(service)


def seconds_used(process):
    try:
        return sum(process.cpu_times()[:2])
    except psutil.NoSuchProcess:
        return 0


@pytest.mark.parametrize("path", ["/v1/jobs", "/v1/preview"])
def test_costly_posts_let_a_small_job_pass_and_end_when_their_clients_leave(service, path):
    def abandoned():
        return len(service.events("request", status=499, path=path))

    before = abandoned()
    clients = [send(service.port, "POST", path, COSTLY, **CSV) for _ in range(8)]
    try:
        wait_until(lambda: len(at_work(service)) >= 2, "the work to begin")
        job_id = service.submit(small_request())
        # Frozen, they can end only by being killed.
        frozen = []
        for helper in at_work(service):
            with suppress(psutil.NoSuchProcess):
                helper.suspend()
                frozen.append(helper)
        answered = select.select([client.sock for client in clients], [], [], 0)[0]
    finally:
        for client in clients:
            client.close()
    assert frozen and len(answered) < 4
    wait_until(lambda: not all(map(is_alive, frozen)), "a helper to be ended")
    wait_until(lambda: abandoned() - before >= 5, "the posts to be given up")
    # One that was frozen between two tasks is not killed. It then has nothing to go on with.
    spent = {helper: seconds_used(helper) for helper in frozen}
    for helper in frozen:
        with suppress(psutil.NoSuchProcess):
            helper.resume()

    def is_quiet():
        assert all(seconds_used(helper) < earlier + 1 for helper, earlier in spent.items())
        return not at_work(service)

    wait_until(is_quiet, "all work to stop")
    service.wait_for(job_id, "succeeded")


def test_an_unused_helper_takes_over_and_is_held_to_the_time_limit(tight):
    tight.submit(small_request())
    (used,) = helpers(tight)
    wait_until(lambda: not is_alive(used), "the helper to retire")
    (helper,) = wait_until(lambda: helpers(tight), "another helper")
    wait_until(lambda: helper.status() == psutil.STATUS_SLEEPING, "it to be ready")
    helper.suspend()
    document = problem(tight.client.post("/v1/jobs", json=small_request()), 413)
    assert "4 s" in document["detail"] and "HEADWATER_MAX_REQUEST_SECONDS" in document["detail"]
    wait_until(lambda: not is_alive(helper), "the helper to be ended")
    tight.submit(small_request())


def test_work_past_the_memory_limit_is_ended_and_the_setting_named(tight):
    body = b'{"label": [' + b"[]," * 5_000_000 + b"[]]}"
    document = problem(tight.client.post("/v1/jobs", content=body), 413)
    assert "40.0 MB" in document["detail"] and "HEADWATER_MAX_MEMORY_BYTES" in document["detail"]
    tight.submit(small_request())


def test_a_helper_that_dies_costs_one_request_and_a_dead_nursery_none(service):
    client = send(service.port, "POST", "/v1/jobs", costly_table(400_000), **CSV)
    wait_until(lambda: at_work(service), "the work to begin")
    processes = list(running(service, "app._http.helpers.nursery"))
    for process in processes:
        process.kill()
    # On a busy machine a killed process lingers, and could be handed the next request.
    wait_until(lambda: not any(map(is_alive, processes)), "the helpers to end")
    response = client.getresponse()
    assert response.status == 503 and int(response.headers["Retry-After"]) > 0
    client.close()
    accepted(service.client.post("/v1/jobs", json=small_request()))
