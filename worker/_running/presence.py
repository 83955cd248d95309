"""Whether a worker counts: only while it fetches messages or works on a job."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from worker._errors import UnavailableError
from worker._store.leases import Leases

# An empty queue answers once a second.
_SILENT_SECONDS = 5
_NOT_CONSUMING = "A worker reaches Redis, but cannot fetch from the queue. Its log has the cause."

_log = logging.getLogger("headwater.worker")


class Presence:
    """Celery's thread says what happens, and the main thread has it reported regularly."""

    def __init__(self, leases: Leases, name: str) -> None:
        self._leases = leases
        self._name = name
        self._lock = threading.Lock()
        self._heard_at = time.monotonic()
        self._counts = self._is_working = False
        self._obstacle = ""

    def start(self) -> None:
        """The queue is about to be asked, so silence counts from now."""
        self._heard_at = time.monotonic()

    def confirm(self) -> None:
        """The queue has answered."""
        was_counted = self._counts
        self._heard_at, self._counts, self._obstacle = time.monotonic(), True, ""
        if not was_counted:
            self.report()

    @contextmanager
    def working(self) -> Iterator[None]:
        self._is_working = True
        try:
            self.confirm()
            yield
        finally:
            self._heard_at, self._is_working = time.monotonic(), False

    def obstruct(self, reason: str) -> None:
        """No job can be taken, until the next `confirm`."""
        if reason != self._obstacle:
            _log.warning("worker takes no jobs", extra={"cause": reason})
        self._heard_at, self._counts, self._obstacle = time.monotonic(), False, reason

    def report(self) -> None:
        with self._lock:
            if not self._is_working and time.monotonic() - self._heard_at > _SILENT_SECONDS:
                self.obstruct(_NOT_CONSUMING)
            try:
                if self._counts:
                    self._leases.announce(self._name)
                else:
                    self._leases.withdraw(self._name, self._obstacle)
            except UnavailableError:
                # Silence is to be expected while Redis is away.
                self._heard_at = time.monotonic()

    def leave(self) -> None:
        with self._lock, suppress(UnavailableError):
            self._counts, self._obstacle = False, ""
            self._leases.withdraw(self._name)
