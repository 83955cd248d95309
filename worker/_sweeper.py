"""Mends whatever a crash left behind. Any number of sweepers may run at once."""

import logging
import threading
import time
from collections.abc import Callable

from worker._config import Config
from worker._errors import UnavailableError
from worker._processes import Stop
from worker._store.blobs import open_blobs
from worker._store.connection import PREFIX, Connection
from worker._store.leases import Leases
from worker._store.queue import Queue
from worker._store.records import JOB_ID

_HOUR = 3_600
# Time for the holders of leases to renew them once Redis is back.
_GRACE_SECONDS = 2.0

_log = logging.getLogger("headwater.sweeper")


def log_reclaimed(statuses: dict[str, str]) -> None:
    for job_id, status in statuses.items():
        _log.warning("job lost its worker", extra={"job_id": job_id, "status": status})


class Sweeper:
    """Requeues, resends and removes."""

    def __init__(self, config: Config, stop: Stop) -> None:
        self._config = config
        self._stop = stop
        self._connection = Connection(config)
        self._leases = Leases(self._connection, config)
        self._queue = Queue(self._connection, config)
        self._blobs = open_blobs(config)
        self._in_touch_since: float | None = None

    def start(self) -> None:
        """Each chore has a thread, so that a slow blob store holds up no job."""
        for chore, seconds in (
            (self._revive_jobs, 0.5),
            (self._remove_expired, 1),
            (self._remove_orphans, _HOUR),
        ):
            threading.Thread(target=self._repeat, args=[chore, seconds], daemon=True).start()

    def _repeat(self, chore: Callable[[], None], seconds: float) -> None:
        pause = 0.0
        while not self._stop.wait(pause):
            pause = seconds
            try:
                chore()
            except UnavailableError:
                pause = min(seconds, 60)
            except Exception:
                _log.exception("a sweep failed")

    def _revive_jobs(self) -> None:
        since, self._in_touch_since = self._in_touch_since, None
        if since is not None and time.monotonic() - since > _GRACE_SECONDS:
            log_reclaimed(self._leases.reclaim())
        self._queue.send_overdue()
        self._in_touch_since = since or time.monotonic()

    def _remove_expired(self) -> None:
        while trash := self._connection.run("expire"):
            for job_id in trash:
                self._blobs.delete(job_id)
            with self._connection.guard() as client:
                client.srem(PREFIX + "trash", *trash)

    def _remove_orphans(self) -> None:
        """Remove blobs whose record was never made, or was lost with Redis's data.

        They get the full retention, in case their records are in a Redis that is used again.
        """
        age = max(self._config.retention_seconds, _HOUR)
        for job_id in filter(JOB_ID.fullmatch, self._blobs.written_before(time.time() - age)):
            with self._connection.guard() as client:
                has_record = client.exists(f"{PREFIX}job:{job_id}")
            if not has_record:
                self._blobs.delete(job_id)
                _log.info("orphan blobs removed", extra={"job_id": job_id})
