"""One attempt at a job: claim it, watch the solver, and record how it ended."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from worker._config import Config
from worker._errors import UnavailableError
from worker._job import failure, storage_failure
from worker._processes import Stop, describe_exit
from worker._running.solver_process import SolverProcess
from worker._store.blobs import Blobs
from worker._store.leases import MAX_RETURNS, Lease, Leases

_LOOK_SECONDS = 0.05
# A renewal also shows new history and learns of a cancellation, so it is frequent.
_RENEW_SECONDS = 0.2
# However short the time limit of a solve, its result gets this long to be stored.
_LEAST_SAVE_SECONDS = 60
_SMALLER = "Set a larger discretization.mesh_size or a smaller grid.shape"
_STOPPED_TOO_OFTEN = failure(
    "worker_lost",
    f"The job was interrupted {MAX_RETURNS} times, the last time because its worker was stopped. "
    "Submit it again, and let the workers run for as long as it takes.",
)

_Answer = TypeVar("_Answer")
_log = logging.getLogger("headwater.worker")


class Attempt:
    """Whatever interrupts it, the lease runs out and the sweeper queues the job again."""

    def __init__(
        self,
        job_id: str,
        *,
        config: Config,
        leases: Leases,
        blobs: Blobs,
        solver: SolverProcess,
        stop: Stop,
    ) -> None:
        self._lease = Lease(job_id)
        self._config = config
        self._leases = leases
        self._blobs = blobs
        self._solver = solver
        self._stop = stop
        self._history: list[dict[str, Any]] = []
        self._steps_shown = 0

    def run(self, worker: str) -> None:
        """Raises `UnavailableError` only if the worker must stop while Redis is away."""
        number = self._insist(lambda: self._leases.claim(self._lease, worker))
        if not number:
            return
        started = time.monotonic()
        self._solver.send(self._lease)
        self._note("job started", attempt=number, solver_pid=self._solver.pid)
        event, detail = self._watch(started)
        if event in ("done", "failed") and self._insist(
            lambda: self._leases.finish(self._lease, self._history, detail)
        ):
            seconds = round(time.monotonic() - started, 3)
            if event == "done":
                self._note("job succeeded", seconds=seconds)
                return
            self._note("job failed", logging.WARNING, seconds=seconds, error=detail)
        elif event == "died":
            status = self._insist(lambda: self._leases.abandon(self._lease))
            self._note("solver died", logging.WARNING, cause=describe_exit(detail), status=status)
        elif event == "unsaved":
            status = self._insist(lambda: self._leases.abandon(self._lease, detail))
            self._note("result not stored", logging.WARNING, error=detail, status=status)
        elif event in ("stopping", "unread"):
            status = self._insist(lambda: self._leases.hand_back(self._lease, detail))
            self._note("job handed back", cause=event, status=status)
            # Give a worker that can reach the blobs the chance to take it.
            self._stop.wait(UnavailableError.retry_after)
        else:
            self._note("job dropped", cause="it was cancelled, or its lease ran out")
        with suppress(UnavailableError):
            self._blobs.delete(self._lease.job_id, self._lease.result_blob)

    def _watch(self, started: float) -> tuple[str, Any]:
        """Follow the solver until it ends the job, or until it has to be killed."""
        deadline = started + self._config.max_run_seconds
        overrun = "failed", self._too_slow()
        renewed = measured = started
        while True:
            event, detail = self._solver.receive(_LOOK_SECONDS)
            now = time.monotonic()
            if event == "iteration":
                self._history.append(detail)
            elif event == "solved":
                self._history = detail
                deadline = now + max(self._config.max_run_seconds, _LEAST_SAVE_SECONDS)
                overrun = "unsaved", storage_failure("store the result in time")
            elif event:
                return event, detail
            if self._stop:
                return self._kill("stopping", _STOPPED_TOO_OFTEN)
            # What the solver has said already comes first: this process may have been held up.
            if now > deadline and not self._solver.has_spoken():
                return self._kill(*overrun)
            if now - measured >= _LOOK_SECONDS:
                measured = now
                if self._solver.memory() > self._config.max_memory_bytes:
                    return self._kill("failed", self._too_big())
            if now - renewed >= _RENEW_SECONDS:
                if not self._renew():
                    return self._kill("lost")
                renewed = time.monotonic()

    def _kill(self, event: str, detail: Any = None) -> tuple[str, Any]:
        self._solver.kill()
        return event, detail

    def _renew(self) -> bool:
        has_news = len(self._history) != self._steps_shown
        try:
            is_held = self._leases.renew(self._lease, self._history if has_news else None)
        except UnavailableError:
            # Nobody can take the lease while Redis is away, so the work goes on.
            return True
        self._steps_shown = len(self._history)
        return is_held

    def _insist(self, call: Callable[[], _Answer]) -> _Answer:
        while True:
            try:
                return call()
            except UnavailableError:
                if self._stop.wait(_RENEW_SECONDS):
                    raise

    def _too_slow(self) -> dict[str, Any]:
        return failure(
            "time_limit",
            f"The job ran past the time limit of {self._config.max_run_seconds:g} s. {_SMALLER}, "
            "or raise HEADWATER_MAX_RUN_SECONDS.",
        )

    def _too_big(self) -> dict[str, Any]:
        limit = self._config.max_memory_bytes.human_readable(decimal=True, separator=" ")
        return failure(
            "memory_limit",
            f"The job needed more than the memory limit of {limit}. {_SMALLER}, "
            "or raise HEADWATER_MAX_MEMORY_BYTES.",
        )

    def _note(self, message: str, level: int = logging.INFO, **fields: Any) -> None:
        _log.log(level, message, extra={"job_id": self._lease.job_id, **fields})
