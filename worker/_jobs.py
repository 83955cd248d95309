"""Jobs as the API sees them. The types are in `worker._job`, the errors in `worker._errors`."""

import logging
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from solver._contract.problem import Problem
from solver._contract.result import Result
from worker._config import Config
from worker._disk import has_room
from worker._errors import (
    DiskFullError,
    IdempotencyConflictError,
    NotReadyError,
    QueueFullError,
    StoredDataError,
    UnavailableError,
)
from worker._job import Figures, Health, Idempotency, Job, Page, Status
from worker._store.blobs import PROBLEM, open_blobs
from worker._store.connection import Connection
from worker._store.formats import Sent, decode_problem, decode_result, decode_sent, encode_problem
from worker._store.queue import Queue
from worker._store.records import Records
from worker._store.waiting import Waiting

_log = logging.getLogger("headwater.jobs")


class Jobs:
    """One for each process, shared by its threads. Making it connects to nothing.

    All methods but `wait` block, so call them off the event loop. All but `health` raise
    `UnavailableError` within about two seconds when Redis or the blob store fails.

    `owner` is any string that stands for the caller, such as the bearer key itself (only its
    hash is stored), or "" on a keyless service. Any string may be passed as `job_id`: one that
    is not this owner's job raises `JobNotFoundError`.
    """

    def __init__(self, config: Config) -> None:
        self._config = config
        self._connection = Connection(config)
        self._records = Records(self._connection, config)
        self._blobs = open_blobs(config)
        self._queue = Queue(self._connection, config)
        self._waiting = Waiting(self._connection)

    def admit(self, *, owner: str = "", idempotency: Idempotency | None = None) -> Job | None:
        """What `submit` checks first, for a quick refusal before a large body is parsed.

        Returns the job that `idempotency` already stands for, if any. Raises
        `IdempotencyConflictError` or `QueueFullError`; a repeat is answered even by a full queue
        or a full disk.
        """
        if earlier := self._records.admit(owner, idempotency):
            return earlier
        # The blobs may be elsewhere, and the embedded server's reserve is not for new jobs.
        if self._config.redis_url is None and not has_room(self._config.data_dir):
            raise DiskFullError
        self._blobs.probe()
        return None

    def submit(
        self,
        problem: Problem,
        *,
        sent: Sent | None = None,
        owner: str = "",
        idempotency: Idempotency | None = None,
    ) -> Job:
        """Store and queue a problem; once this returns, the job will come to an end.

        A repeated `idempotency` returns the earlier job. Raises as `admit` does.
        """
        if earlier := self.admit(owner=owner, idempotency=idempotency):
            return earlier
        job_id = secrets.token_hex(16)
        self._blobs.write(job_id, PROBLEM, encode_problem(problem, sent), leave_room=True)
        try:
            job = self._records.create(
                job_id, owner, idempotency, label=problem.settings.label, input=problem.input
            )
        except (IdempotencyConflictError, QueueFullError):
            # Not after a timeout: Redis may yet make the record, and then needs the blob.
            self._discard(job_id)
            raise
        if job.id != job_id:
            self._discard(job_id)
            return job
        # The record is the promise; the sweeper sends a message that fails to go here.
        with suppress(UnavailableError):
            self._queue.publish(job_id)
        _log.info("job accepted", extra={"job_id": job_id, "label": job.label})
        return job

    def get(self, job_id: str, *, owner: str = "") -> Job:
        """The job as it stands."""
        return self._records.get(job_id, owner)

    async def wait(self, job_id: str, seconds: float, *, owner: str = "") -> Job:
        """The job as soon as it has finished, or as it stands after `seconds`.

        The wait is capped at `max_wait_seconds`, and holds no thread.
        """
        seconds = min(seconds, self._config.max_wait_seconds)
        return await self._waiting.wait(job_id, seconds, lambda: self.get(job_id, owner=owner))

    def list(
        self,
        *,
        owner: str = "",
        status: Status | None = None,
        cursor: str | None = None,
        limit: int = 50,
    ) -> Page:
        """Up to `limit` of the owner's jobs, newest first. Raises `BadCursorError`."""
        return self._records.page(owner, status, cursor, limit)

    def cancel(self, job_id: str, *, owner: str = "") -> Job:
        """Mark the job cancelled, and so stop it. A finished job is returned unchanged."""
        job = self._records.cancel(job_id, owner)
        _log.info("job asked to stop", extra={"job_id": job_id, "status": job.status})
        return job

    def delete(self, job_id: str, *, owner: str = "") -> None:
        """Stop the job, and remove its record and its data."""
        self._records.delete(job_id, owner)
        self._discard(job_id)
        _log.info("job deleted", extra={"job_id": job_id})

    def problem(self, job_id: str, *, owner: str = "") -> Problem:
        """What was submitted. Raises `StoredDataError`."""
        self.get(job_id, owner=owner)
        return decode_problem(self._read(job_id, PROBLEM, owner))

    def submission(self, job_id: str, *, owner: str = "") -> tuple[Problem, Sent]:
        """The problem, and what was `sent` with it. Raises `StoredDataError`."""
        self.get(job_id, owner=owner)
        blob = self._read(job_id, PROBLEM, owner)
        return decode_problem(blob), decode_sent(blob)

    def result(self, job_id: str, *, owner: str = "") -> Result:
        """What was found. Raises `NotReadyError` or `StoredDataError`."""
        job = self.get(job_id, owner=owner)
        if job.result_blob is None:
            raise NotReadyError(job.status)
        return decode_result(self._read(job_id, job.result_blob, owner))

    def stored_bytes(self, job: Job, *, owner: str = "") -> int:
        """The size of what `problem` and `result` would read. Raises `StoredDataError`."""
        names = [PROBLEM, job.result_blob] if job.result_blob else [PROBLEM]
        with self._unless_deleted(job.id, owner):
            return sum(self._blobs.size(job.id, name) for name in names)

    def health(self) -> Health:
        """Whether `submit` would succeed now, and nothing is known to stop the job. Never raises.

        Having no worker is no fault, since an API may run alone; having only stuck ones is.
        """
        reason, workers, queued = None, 0, 0
        try:
            figures = self._records.figures()
            workers, queued = figures.workers, figures.queued
            self.admit()
            self._queue.probe()
            # Only sending shows whether messages can be sent, and a repeated one does no harm.
            self._queue.send_overdue()
            if figures.stuck and not workers:
                reason = f"No worker can take jobs. {figures.stuck}"
        except (UnavailableError, QueueFullError) as error:
            reason = str(error)
        return Health(accepting=reason is None, reason=reason, workers=workers, queued=queued)

    def figures(self) -> Figures:
        """The figures for /metrics."""
        return self._records.figures()

    def close(self) -> None:
        """Let go of connections and threads."""
        self._waiting.close()
        self._queue.close()
        self._connection.close()

    def _read(self, job_id: str, name: str, owner: str) -> memoryview:
        with self._unless_deleted(job_id, owner):
            return self._blobs.read(job_id, name)

    @contextmanager
    def _unless_deleted(self, job_id: str, owner: str) -> Iterator[None]:
        try:
            yield
        except StoredDataError:
            # A job that was deleted just now is not found, rather than damaged.
            self.get(job_id, owner=owner)
            raise

    def _discard(self, job_id: str) -> None:
        """Remove blobs that have no record. The sweeper removes any that stay."""
        with suppress(UnavailableError):
            self._blobs.delete(job_id)
