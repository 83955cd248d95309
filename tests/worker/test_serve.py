"""Starting and stopping `headwater serve` and `headwater worker`."""

import os
import shutil
import signal
import socket
import time
from contextlib import suppress

import psutil
import pytest

from tests.support.service import (
    HEADWATER,
    Process,
    Service,
    Worker,
    free_port,
    is_alive,
    small_request,
    wait_until,
)
from tests.worker.faults import assert_all_right, assert_right, fill, kill, warm_solver


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    """In a folder with a user's own modules, whose path is too long for a socket."""
    folder = tmp_path_factory.mktemp("serve") / ("Brunnen; Süd #1 100% " + "x" * 90)
    folder.mkdir()
    for name in ("app", "worker", "solver", "celery"):
        (folder / f"{name}.py").write_text("raise SystemExit('the user\\'s own module')")
    with Service(folder) as running:
        yield running
        running.stop()


def refusal(folder, *arguments, **settings):
    """The one line with which a command declines to start."""
    with Process(folder, [HEADWATER, *arguments], **settings) as process:
        assert process.popen.wait(60) != 0
        [line] = process.log().splitlines()
        return line


def lasting_children(service):
    """All but the API's helpers, which come and go."""
    return [service.processes(role)[0] for role in ("api", "redis", "worker", "solver")]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["Ctrl-C", "SIGTERM"])
def test_one_signal_stops_all_and_loses_nothing(service, number):
    jobs, _ = fill(service)
    family = service.family()
    assert service.stop(number) == 0
    assert not any(map(is_alive, family))
    assert "Traceback" not in service.log()

    service.start()
    assert_all_right(service, jobs)
    assert [service.job(job_id)["attempts"] for job_id in jobs] == [1, 1, 1]


def test_orphans_of_a_killed_run_are_ended(service):
    jobs, _ = fill(service)
    supervisor, *orphans = service.family()
    lasting = lasting_children(service)
    # Paused, they cannot follow their parent by themselves.
    for orphan in orphans:
        with suppress(psutil.NoSuchProcess):
            orphan.suspend()
    kill(supervisor)
    assert all(map(is_alive, lasting))

    service.start()
    assert not any(map(is_alive, orphans))
    assert_all_right(service, jobs)


def test_second_serve_on_the_folder_leaves_the_first_alone(service, tmp_path):
    warm_solver(service)
    children = lasting_children(service)
    line = refusal(tmp_path, "serve", data_dir=service.data_dir, port=free_port())
    assert "in use by another" in line
    assert all(map(is_alive, children))
    assert service.finish(service.submit(small_request()))["status"] == "succeeded"


def test_copy_of_a_folder_in_use_is_a_backup(service, tmp_path):
    job_id = service.submit(small_request())
    result = service.result(job_id)
    children = lasting_children(service)
    shutil.copytree(service.data_dir, tmp_path / "data")
    with Service(tmp_path, workers=0) as restored:
        assert restored.result(job_id) == result
    assert all(map(is_alive, children))


def test_busy_port(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
        line = refusal(tmp_path, "serve", "--port", port)
    assert f"Port {port} on 127.0.0.1 is already in use" in line


def test_bad_setting(tmp_path):
    assert "HEADWATER_MAX_QUEUE_DEPTH" in refusal(tmp_path, "serve", max_queue_depth="many")


def test_worker_without_a_service(tmp_path):
    assert "HEADWATER_REDIS_URL" in refusal(tmp_path, "worker")


def test_damaged_redis_data_is_reported_and_kept(tmp_path):
    damaged = tmp_path / "data" / "redis" / "appendonlydir" / "appendonly.aof.manifest"
    damaged.parent.mkdir(parents=True)
    damaged.write_text("damaged\n")
    service = Service(tmp_path)
    with Process(tmp_path, service.command, **service.settings) as process:
        assert process.popen.wait(60) != 0
        assert "server.log" in process.log().splitlines()[-1]
    assert damaged.read_text() == "damaged\n"


def test_api_alone_and_a_worker_beside_it(tmp_path):
    data_dir = tmp_path.parent / "a b;ü%20#"
    blobs = data_dir / "blobs"
    old, recent, foreign = blobs / ("a" * 32), blobs / ("b" * 32), blobs / "notes"
    for folder in (old, recent, foreign):
        folder.mkdir(parents=True)
        (folder / "problem").touch()
    for folder in (old, foreign):
        os.utime(folder, (time.time() - 8 * 86_400,) * 2)

    with Service(tmp_path / "api", workers=0, data_dir=data_dir) as service:
        wait_until(lambda: not old.exists(), "the old orphan blob to be swept")
        job_id = service.submit(small_request())
        assert service.client.get("/health").json()["workers"] == 0
        assert service.job(job_id)["status"] == "queued"
        with Worker(tmp_path / "worker", data_dir=data_dir) as worker:
            assert_right(service, job_id, small_request())
            assert service.client.get("/health").json()["workers"] == 1

            warm_solver(worker).suspend()
            interrupted = service.submit(small_request())
            service.wait_for(interrupted, "running")
            assert worker.stop(signal.SIGINT) == 0
        service.wait_for(interrupted, "queued", attempts=0)
        assert service.client.get("/health").json()["workers"] == 0

        # Children do not outlive a supervisor that is killed.
        supervisor, *children = service.family()
        kill(supervisor)
        if os.uname().sysname == "Linux":
            wait_until(lambda: not any(map(is_alive, children)), "the children to follow")
    assert recent.exists()
    assert foreign.exists()
