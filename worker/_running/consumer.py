"""The Celery worker."""

import logging
import time
from collections.abc import Callable
from queue import Empty
from typing import Any, NoReturn

from celery.worker.consumer import Consumer
from kombu.asynchronous import set_event_loop
from kombu.transport import redis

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


def _consumer_class(on_empty: Callable[[], None]) -> type:
    """Celery counts itself as ready before it has fetched anything, so ask the transport."""

    class Channel(redis.Channel):  # type: ignore[misc]
        def _brpop_read(self, **options: Any) -> Any:
            try:
                return super()._brpop_read(**options)
            except Empty:
                on_empty()
                raise

    transport = type("Transport", (redis.Transport,), {"Channel": Channel})

    class Watched(_EagerToReconnect):
        def ensure_connected(self, connection: Any) -> Any:
            connection.transport_cls = transport
            return super().ensure_connected(connection)

    return Watched


def consume(
    config: Config, name: str, run: Callable[[str], None], on_empty: Callable[[], None]
) -> NoReturn:
    """Call `run` on this thread with the job id of each message, whatever happens to Redis.

    `on_empty` is called whenever Redis answers that there is no message: about once a second.
    """
    consumer_class = _consumer_class(on_empty)
    while True:
        try:
            app = celery_app(config)
            app.set_current()
            app.task(name=TASK, shared=False)(run)
            app.WorkController(
                hostname=name,
                pool_cls="solo",
                concurrency=1,
                consumer_cls=consumer_class,
                without_mingle=True,
                without_gossip=True,
                without_heartbeat=True,
            ).start()
        except Exception:
            _log.exception("the Celery worker broke down, and starts afresh")
        set_event_loop(None)
        time.sleep(1)
