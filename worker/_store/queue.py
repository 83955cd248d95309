"""The Celery queues. A message only wakes a worker, so it may be lost or repeated."""

import json
import logging
from itertools import takewhile
from typing import Any
from urllib.parse import quote, urlencode, urlsplit, urlunsplit

from celery import Celery
from kombu import Queue as Channel
from redis.connection import parse_url

from worker._config import Config
from worker._errors import UnavailableError
from worker._store.connection import PREFIX, TIMEOUT, Connection, redis_url

TASK = "headwater.run"
# Workers look at `_AGAIN` first, which is for jobs whose turn has come and that have no message.
_AGAIN = PREFIX + "messages:again"
_NEW = PREFIX + "messages:new"
# Twice as many as the jobs that the sweeper asks about at a time.
_LOOKED_AT = 200
# Time for a new job's message to arrive.
_MESSAGE_DELAY_MILLISECONDS = 1_000
_UNREACHABLE = (
    "The queue cannot be used just now. If this lasts, check that Redis's ACL allows the keys "
    "headwater:* and _kombu.*, and the commands on lists."
)

_log = logging.getLogger("headwater.store")


def _broker_url(url: str) -> str:
    """A redis-py URL as kombu spells it."""
    given = parse_url(url)  # type: ignore[no-untyped-call]
    parts = urlsplit(url)
    user, password = (quote(given.get(name, ""), safe="") for name in ("username", "password"))
    login = f"{user}:{password}@" if password else ""
    database = given.get("db", 0)
    if parts.scheme == "unix":
        return f"redis+socket://{login}{quote(given['path'])}?virtual_host={database}"
    tls = {name: value for name, value in given.items() if name.startswith("ssl_")}
    if parts.scheme == "rediss":
        # Left to itself, kombu does not check the certificate.
        tls.setdefault("ssl_cert_reqs", "required")
    address = parts.netloc.rpartition("@")[2]
    return urlunsplit((parts.scheme, login + address, f"/{database}", urlencode(tls), ""))


def celery_app(config: Config) -> Any:
    """An app without a result backend or redelivery: the records do both jobs."""
    app = Celery("headwater", set_as_current=False, fixups=[])
    url = _broker_url(redis_url(config))
    app.conf.update(
        broker_url=url,
        broker_read_url=url,
        broker_write_url=url,
        broker_connection_timeout=TIMEOUT,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
        broker_pool_limit=64,
        broker_transport_options={
            "socket_timeout": TIMEOUT,
            "socket_connect_timeout": TIMEOUT,
            "socket_keepalive": True,
            "max_retries": 0,
            "ack_emulation": False,
            "queue_order_strategy": "sorted",
            "priority_steps": [0],
        },
        task_queues=[Channel(name, routing_key=name) for name in (_AGAIN, _NEW)],
        task_default_queue=_NEW,
        task_publish_retry=False,
        task_ignore_result=True,
        task_serializer="json",
        accept_content=["json"],
        # The solo pool fetches nothing while it works, and a limit would only add pauses.
        worker_prefetch_multiplier=0,
        worker_enable_remote_control=False,
    )
    return app


class Queue:
    """Sends workers the ids of jobs."""

    def __init__(self, connection: Connection, config: Config) -> None:
        self._connection = connection
        self._app = celery_app(config)

    def publish(self, job_id: str, *, again: bool = False) -> None:
        try:
            self._app.send_task(
                TASK, [job_id], task_id=job_id, queue=_AGAIN if again else _NEW, ignore_result=True
            )
        except Exception as error:
            # Whatever Celery raises, the job is on record by now and must be reported as accepted.
            _log.warning("message not sent", extra={"job_id": job_id, "cause": str(error)})
            raise UnavailableError(_UNREACHABLE) from error

    def probe(self) -> None:
        """Declare the queues, as is done before a message is sent or fetched."""
        try:
            with self._app.pool.acquire(block=True, timeout=TIMEOUT) as connection:
                for queue in self._app.amqp.queues.values():
                    queue(connection.default_channel).declare()
                    # A connection writes a binding only once, whether or not that succeeds.
                    connection.default_channel.get_table(queue.exchange.name)
        except Exception as error:
            _log.warning("the queue is unavailable", extra={"cause": str(error)})
            raise UnavailableError(_UNREACHABLE) from error

    def send_overdue(self) -> None:
        """Send the messages that were lost. Raises `UnavailableError` if that cannot be done."""
        if waiting := self._connection.run("waiting", _MESSAGE_DELAY_MILLISECONDS):
            for job_id in self._overdue(waiting):
                self.publish(job_id, again=True)
                _log.info("job sent again", extra={"job_id": job_id})

    def _overdue(self, waiting: list[str]) -> list[str]:
        """Of these jobs, longest waiting first, those whose turn has come but have no message."""
        with self._connection.guard() as client:
            new, again = (
                {json.loads(message)["headers"]["id"] for message in messages}
                for messages in (client.lrange(_NEW, -_LOOKED_AT, -1), client.lrange(_AGAIN, 0, -1))
            )
        first = takewhile(lambda job_id: job_id not in new, waiting)
        return [job_id for job_id in first if job_id not in again]

    def close(self) -> None:
        self._app.close()
