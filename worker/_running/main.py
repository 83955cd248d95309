"""A worker's life: Celery runs jobs on one thread, the sweeper has another."""

import logging
import secrets
import socket
import threading
from contextlib import suppress

from worker._config import Config
from worker._errors import UnavailableError
from worker._logs import configure_logs
from worker._processes import Stop
from worker._running.attempt import Attempt
from worker._running.consumer import consume
from worker._running.presence import Presence
from worker._running.solver_process import SolverProcess
from worker._store.blobs import open_blobs
from worker._store.connection import Connection
from worker._store.leases import Leases
from worker._sweeper import Sweeper, log_reclaimed

_HAND_BACK_SECONDS = 4

_log = logging.getLogger("headwater.worker")


def run_worker(config: Config, name: str | None = None) -> None:
    """Run jobs until asked to stop. A `name` takes over from the dead worker that bore it."""
    stop = Stop()
    configure_logs(config.log_level, "worker")
    _Worker(config, name or f"{socket.gethostname()}-{secrets.token_hex(4)}", stop).live()


class _Worker:
    def __init__(self, config: Config, name: str, stop: Stop) -> None:
        self._config = config
        self._name = name
        self._stop = stop
        self._leases = Leases(Connection(config), config)
        self._presence = Presence(self._leases, name)
        self._blobs = open_blobs(config)
        self._solver = SolverProcess(config, stop)
        # Held by whichever thread is using the solver.
        self._busy = threading.Lock()

    def live(self) -> None:
        _log.info("worker started", extra={"worker": self._name})
        try:
            with suppress(UnavailableError):
                log_reclaimed(self._leases.reclaim(self._name))
            Sweeper(self._config, self._stop).start()
            self._solver.ensure_ready()
            self._presence.start()
            arguments = (self._config, self._name, self._take, self._presence.confirm)
            threading.Thread(target=consume, args=arguments, name="celery", daemon=True).start()
            while not self._stop:
                self._tend()
                self._stop.wait(min(self._config.lease_seconds / 4, 2))
        finally:
            self._busy.acquire(timeout=_HAND_BACK_SECONDS)
            self._solver.kill()
            self._presence.leave()
        _log.info("worker stopped", extra={"worker": self._name})

    def _tend(self) -> None:
        self._presence.report()
        if self._busy.acquire(blocking=False):
            try:
                self._solver.ensure_ready()
            finally:
                self._busy.release()

    def _take(self, job_id: str) -> None:
        self._wait_for_blobs()
        with self._presence.working(), self._busy:
            try:
                self._attempt(job_id)
            except Exception:
                _log.exception("the attempt broke off", extra={"job_id": job_id})
                self._solver.kill()
            # Celery fetches no message until this returns, so warm workers get the next ones.
            self._solver.ensure_ready()
        if self._stop:
            threading.Event().wait()

    def _wait_for_blobs(self) -> None:
        """Else an outage would use up the attempts of one queued job after another.

        The job is not claimed yet, so the sweeper offers it to the other workers meanwhile.
        """
        while not self._stop:
            try:
                return self._blobs.check_in_use()
            except UnavailableError as error:
                self._presence.obstruct(str(error))
                self._stop.wait(0.5)

    def _attempt(self, job_id: str) -> None:
        self._solver.ensure_ready()
        if self._stop:
            return
        with suppress(UnavailableError):
            Attempt(
                job_id,
                config=self._config,
                leases=self._leases,
                blobs=self._blobs,
                solver=self._solver,
                stop=self._stop,
            ).run(self._name)
        # Memory that one job leaves behind must not count against the next.
        allowance = (self._config.max_memory_bytes - self._solver.idle_memory) / 4
        if self._solver.memory() - self._solver.idle_memory > max(allowance, 0):
            self._solver.kill()
