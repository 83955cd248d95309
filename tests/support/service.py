"""Real Headwater processes on loopback.

    with Service(tmp_path, api_keys="one,two", max_queue_depth=3) as service:
        job = service.finish(service.submit(small_request()))
        service.client.get(f"/v1/jobs/{job['id']}/result")

Keywords are settings: `max_queue_depth=3` sets HEADWATER_MAX_QUEUE_DEPTH.
"""

import json
import os
import random
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import httpx
import numpy as np
import psutil

HEADWATER = str(Path(sys.executable).with_name("headwater"))
PATIENCE = 90


def wait_until(condition, what="the condition", seconds=PATIENCE):
    """The first true value of `condition()`. A refused or broken connection counts as false."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            if value := condition():
                return value
        time.sleep(0.05)
    raise AssertionError(f"Waited {seconds} s in vain for {what}")


def free_port():
    """A port below those that the kernel gives to outgoing connections."""
    while True:
        port = random.SystemRandom().randrange(15_000, 32_000)
        with socket.socket() as probe, suppress(OSError):
            probe.bind(("127.0.0.1", port))
            return port


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def small_request(sensors=200, seed=0, **settings):
    """Noisy readings of the steady state under the source 2π² sin(πx) sin(πy)."""
    generator = np.random.default_rng(seed)
    points = generator.random((sensors, 2))
    readings = np.sin(np.pi * points).prod(axis=1) + generator.normal(0, 0.01, sensors)
    return {"sensors": points.tolist(), "measurements": readings.tolist(), **settings}


def slow_request(cells=300, **settings):
    """A job that takes seconds, most of them inside calls to C; more `cells` take longer."""
    return small_request(
        sensors=2_000,
        equation={"diffusivity": "1 + x*y"},
        discretization={"mesh_size": 1 / cells},
        **settings,
    )


class Process:
    """A command that runs in `folder` under these settings alone, with its output in a file."""

    def __init__(self, folder, command, *, environment=None, **settings):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.command = [str(word) for word in command]
        self.settings = settings
        self.environment = environment or {}
        self.log_path = self.folder / "output.log"
        self.popen = None
        self._seen = set()

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.__exit__(True)
            raise

    def __exit__(self, failed, *_):
        if failed:
            print(self.log()[-20_000:])
        self.kill()

    def start(self):
        inherited = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("HEADWATER_", "AWS_")) and not name.lower().endswith("_proxy")
        }
        # Compiling every library afresh would triple the time that each process takes to start.
        inherited.pop("PYTHONDONTWRITEBYTECODE", None)
        own = {f"HEADWATER_{name.upper()}": str(value) for name, value in self.settings.items()}
        with self.log_path.open("ab") as log:
            self.popen = subprocess.Popen(
                self.command,
                cwd=self.folder,
                env=inherited | self.environment | own,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        return self

    def family(self):
        """The process and all its descendants, eldest first."""
        if self.popen is None or self.popen.poll() is not None:
            return []
        process = psutil.Process(self.popen.pid)
        members = [process, *process.children(recursive=True)]
        self._seen.update(members)
        return members

    def stop(self, number=signal.SIGTERM):
        """Signal the process group, as a terminal does, and return the exit status."""
        self.family()
        os.killpg(self.popen.pid, number)
        return self.popen.wait(PATIENCE)

    def kill(self):
        """kill -9 everything that it ever started, and at once."""
        with suppress(psutil.NoSuchProcess):
            self.family()
        for number in (signal.SIGSTOP, signal.SIGKILL):
            for member in self._seen:
                with suppress(psutil.NoSuchProcess):
                    member.send_signal(number)
        if self.popen:
            self.popen.wait(PATIENCE)
        wait_until(lambda: not any(map(is_alive, self._seen)), "the processes to die")
        self._seen.clear()

    def log(self):
        return self.log_path.read_text(errors="replace")

    def events(self, message, **fields):
        """The log entries with this message and these fields."""
        lines = self.log().split("\n")[:-1]
        entries = [json.loads(line) for line in lines if line.startswith("{")]
        wanted = {"message": message, **fields}.items()
        return [entry for entry in entries if all(entry.get(k) == v for k, v in wanted)]


class Worker(Process):
    """`headwater worker`."""

    def __init__(self, folder, **settings):
        super().__init__(folder, [HEADWATER, "worker"], **settings)


class Api(Process):
    """The API alone, with an httpx `client` that sends the first API key."""

    def __init__(self, folder, command=(sys.executable, "-P", "-m", "app._http"), **settings):
        super().__init__(folder, command, **{"port": free_port()} | settings)
        self.port = self.settings["port"]
        self.url = f"http://127.0.0.1:{self.port}"
        key = self.settings.get("api_keys", "").split(",")[0]
        self.client = httpx.Client(
            base_url=self.url,
            headers={"Authorization": f"Bearer {key}"} if key else {},
            timeout=PATIENCE,
            trust_env=False,
            # A kept connection would outlive an API that a test kills.
            limits=httpx.Limits(max_keepalive_connections=0),
        )

    def __exit__(self, *details):
        super().__exit__(*details)
        self.client.close()


class Service(Api):
    """`headwater serve` with one worker.

    `start` returns when a job can be accepted, and may be called again after `stop` or `kill`.
    """

    def __init__(self, folder, *arguments, **settings):
        defaults = {"data_dir": Path(folder) / "data", "workers": 1}
        super().__init__(folder, [HEADWATER, "serve", *arguments], **defaults | settings)
        self.data_dir = Path(self.settings["data_dir"])

    def start(self):
        super().start()
        self.wait_until_healthy()
        return self

    def wait_until_healthy(self):
        def is_healthy():
            assert self.popen.poll() is None, f"serve has exited:\n{self.log()[-5_000:]}"
            return self.client.get("/health").status_code == 200

        wait_until(is_healthy, "the service to be healthy")

    def submit(self, request, **options):
        """The id of the accepted job."""
        response = self.client.post("/v1/jobs", json=request, **options)
        assert response.status_code == 202, response.text
        return response.json()["id"]

    def job(self, job_id):
        response = self.client.get(f"/v1/jobs/{job_id}")
        assert response.status_code == 200, response.text
        return response.json()

    def wait_for(self, job_id, *statuses, **fields):
        """The job, once it has one of these statuses and these fields. Outages are waited out."""

        def arrived():
            response = self.client.get(f"/v1/jobs/{job_id}")
            if response.status_code == 503:
                return None
            assert response.status_code == 200, response.text
            job = response.json()
            if job["status"] in statuses and fields.items() <= job.items():
                return job
            assert job["finished_at"] is None, f"The job ended otherwise: {job}"
            return None

        return wait_until(arrived, f"job {job_id} to be {' or '.join(statuses)} {fields}")

    def finish(self, job_id):
        """The job, once it has ended in any way."""
        return self.wait_for(job_id, "succeeded", "failed", "cancelled")

    def result(self, job_id):
        """The JSON result, once the job has succeeded."""
        self.wait_for(job_id, "succeeded")
        response = self.client.get(f"/v1/jobs/{job_id}/result")
        assert response.status_code == 200, response.text
        return response.json()

    def processes(self, role):
        """The living children in a role: "api", "redis", "worker", or a worker's "solver"."""
        marks = {
            "api": {"app._http"},
            "redis": {"valkey-server", "redis-server"},
            "worker": {"worker._running"},
            "solver": {"worker._running.child"},
        }[role]
        found = []
        for member in self.family():
            with suppress(psutil.Error):
                if marks & {member.name(), *member.cmdline()} and is_alive(member):
                    found.append(member)
        return found
