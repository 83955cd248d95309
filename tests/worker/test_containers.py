"""The Dockerfile and docker-compose.yml, with their commands run as plain processes."""

import json
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from tests.support.service import HEADWATER, Process, Service, small_request
from tests.worker.faults import Redis, assert_right
from worker._config import Config

ROOT = Path(__file__).parents[2]
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
API, WORKER, REDIS = (COMPOSE["services"][name] for name in ("api", "worker", "redis"))
DOCKERFILE = (ROOT / "Dockerfile").read_text().replace("\\\n", " ")


def instruction(name):
    """What follows the last instruction of this name."""
    lines = [line for line in DOCKERFILE.splitlines() if line.startswith(f"{name} ")]
    return lines[-1].removeprefix(f"{name} ")


def settings(service):
    """The settings that a container sees, where the shell around Compose sets none."""
    variables = dict(word.split("=") for word in shlex.split(instruction("ENV")))
    variables |= service["environment"]
    return {
        name.removeprefix("HEADWATER_").lower(): "" if value == f"${{{name}:-}}" else value
        for name, value in variables.items()
        if name.startswith("HEADWATER_")
    }


def test_it_is_safe_as_it_stands():
    assert API["ports"] == [f"127.0.0.1:8000:{settings(API)['port']}"]
    assert "ports" not in REDIS
    assert all(COMPOSE["networks"][name]["internal"] for name in REDIS["networks"])
    assert instruction("USER").split(":")[0] not in ("0", "root")


def test_workers_can_be_scaled_and_share_the_apis_blobs():
    assert not {"ports", "container_name"} & set(WORKER)
    folder = settings(API)["blob_url"].removeprefix("file://")
    assert settings(WORKER)["blob_url"] == f"file://{folder}"
    assert API["volumes"] == WORKER["volumes"] == [f"blobs:{folder}"]
    assert folder in instruction("RUN").split(), "the image's user must own the volume"


def test_every_variable_is_a_setting():
    assert set(settings(API) | settings(WORKER)) <= set(Config.model_fields)
    Config(**settings(API)).check_exposure()


def test_build_context_holds_what_is_copied():
    kept = (ROOT / ".dockerignore").read_text().split()
    for line in DOCKERFILE.splitlines():
        if line.startswith("COPY") and "--from" not in line:
            for source in line.split()[1:-1]:
                assert (ROOT / source).exists()
                assert f"!{source}" in kept


@pytest.mark.slow
def test_commands_run_a_job_that_outlasts_redis(tmp_path):
    assert json.loads(instruction("ENTRYPOINT")) == ["headwater"]
    assert REDIS["command"][0] == "redis-server"
    assert API["command"][0] == "serve"

    def on_this_machine(service, name):
        """Only addresses and paths differ from a container's."""
        own = settings(service)
        del own["port"]
        return own | {
            "host": "127.0.0.1",
            "data_dir": tmp_path / name / "data",
            "redis_url": own["redis_url"].replace("redis:6379", f"127.0.0.1:{redis.port}"),
            "blob_url": own["blob_url"].replace("file://", tmp_path.as_uri()),
        }

    def health_check():
        program, *arguments = json.loads(instruction("HEALTHCHECK").partition("CMD")[2])
        assert program == "python"
        port = {"HEADWATER_PORT": str(api.settings["port"])}
        return subprocess.run([sys.executable, *arguments], env=port).returncode

    with (
        Redis(tmp_path / "redis", *REDIS["command"][1:]) as redis,
        Process(
            tmp_path / "worker",
            [HEADWATER, *WORKER["command"]],
            **on_this_machine(WORKER, "worker"),
        ) as worker,
        Service(tmp_path / "api", *API["command"][1:], **on_this_machine(API, "api")) as api,
    ):
        assert health_check() == 0
        job_id = api.submit(small_request())
        redis.kill()
        assert health_check() == 1
        redis.start()
        assert_right(api, job_id, small_request())
        assert not api.processes("worker")
        assert (worker.stop(), api.stop()) == (0, 0)
