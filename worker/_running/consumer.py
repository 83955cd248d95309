"""The Celery worker."""

import logging
import time
from collections.abc import Callable
from typing import Any, NoReturn

from celery.worker.consumer import Consumer
from kombu.asynchronous import set_event_loop

from worker._config import Config
from worker._store.queue import TASK, celery_app

_log = logging.getLogger("headwater.worker")


class _EagerToReconnect(Consumer):  # type: ignore[misc]
    """Celery's own backs off to 30 s, for which jobs would wait after an outage."""

    def ensure_connected(self, connection: Any) -> Any:
        return connection.ensure_connection(interval_start=0.2, interval_step=0.2, interval_max=1)

    def on_connection_error_after_connected(self, error: Exception) -> None:
        _log.warning("lost the queue", extra={"cause": str(error)})
        self.connection.collect()


def consume(config: Config, name: str, run: Callable[[str], None]) -> NoReturn:
    """Call `run` on this thread with the job id of each message, whatever happens to Redis."""
    while True:
        try:
            app = celery_app(config)
            app.set_current()
            app.task(name=TASK, shared=False)(run)
            app.WorkController(
                hostname=name,
                pool_cls="solo",
                concurrency=1,
                consumer_cls=_EagerToReconnect,
                without_mingle=True,
                without_gossip=True,
                without_heartbeat=True,
            ).start()
        except Exception:
            _log.exception("the Celery worker broke down, and starts afresh")
        set_event_loop(None)
        time.sleep(1)
