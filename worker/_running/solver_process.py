"""A worker's handle on the process that solves.

Only killing a process stops a long call into C, and only a process's memory can be measured.
"""

import json
import logging
import os
import signal
import subprocess
from multiprocessing.connection import Connection, Pipe
from typing import Any

import psutil

from worker._config import Config
from worker._errors import StartupError
from worker._processes import Stop, describe_exit, python_command
from worker._store.leases import Lease

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)

_log = logging.getLogger("headwater.worker")


class SolverProcess:
    """One child at a time; see `child` for what is said to it and back."""

    def __init__(self, config: Config, stop: Stop) -> None:
        threads = dict.fromkeys(_THREAD_VARIABLES, str(config.threads))
        self._environment = config.environment() | threads
        self._stop = stop
        self._process: subprocess.Popen[bytes] | None = None
        self._pipe: Connection[Any, Any]
        self.idle_memory = 0

    @property
    def pid(self) -> int | None:
        return self._process.pid if self._process else None

    def ensure_ready(self) -> None:
        """Start a child if there is none, and wait until it is warm or the worker must stop."""
        while not self._stop and (self._process is None or self._process.poll() is not None):
            self.kill()
            self._start()
            event, code = self.receive(0)
            while not (event or self._stop):
                event, code = self.receive(0.1)
            if event == "died" and code >= 0:
                raise StartupError(f"The solver cannot start ({describe_exit(code)}).")
            if event == "ready":
                self.idle_memory = self.memory()
                _log.info("solver ready", extra={"solver_pid": self.pid})

    def send(self, lease: Lease) -> None:
        try:
            self._pipe.send_bytes(json.dumps([lease.job_id, lease.result_blob]).encode())
        except OSError:
            # It has died, which `receive` will report.
            return

    def receive(self, seconds: float) -> tuple[str, Any]:
        """The next event; "" if none came in time, or "died" with the return code."""
        try:
            if not self._pipe.poll(seconds):
                return "", None
            event, detail = json.loads(self._pipe.recv_bytes())
        except (EOFError, OSError):
            return "died", self.kill(grace=2)
        return event, detail

    def has_spoken(self) -> bool:
        """Whether `receive` would return at once."""
        return self._pipe.poll()

    def memory(self) -> int:
        """The child's resident bytes."""
        try:
            return psutil.Process(self.pid).memory_info().rss if self._process else 0
        except psutil.Error:
            return 0

    def kill(self, grace: float = 0) -> int | None:
        """End the child if there is one, and give its return code."""
        process, self._process = self._process, None
        if process is None:
            return None
        self._pipe.close()
        try:
            return process.wait(grace)
        except subprocess.TimeoutExpired:
            process.kill()
            return process.wait()

    def _start(self) -> None:
        self._pipe, theirs = Pipe()
        # The child inherits the mask. Ctrl-C reaches it too, and must not look like a crash.
        mask = signal.pthread_sigmask(
            signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM, signal.SIGHUP}
        )
        try:
            with theirs:
                self._process = subprocess.Popen(
                    python_command("worker._running.child", str(theirs.fileno()), str(os.getpid())),
                    env=self._environment,
                    stdin=subprocess.DEVNULL,
                    pass_fds=[theirs.fileno()],
                )
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
