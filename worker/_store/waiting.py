"""Waiting for jobs to finish: one subscription wakes all of a process's waiters."""

import asyncio
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import redis

from worker._job import Job
from worker._store.connection import PREFIX, Connection

# A subscription can die without a sign, so waiters also look for themselves this often.
_RECHECK_SECONDS = 2.0


class Waiting:
    """Lets coroutines sleep until a job finishes."""

    def __init__(self, connection: Connection) -> None:
        self._client: Any = connection.client
        self._lock = threading.Lock()
        self._waiters: dict[asyncio.Event, tuple[str, asyncio.AbstractEventLoop]] = {}
        self._closed = threading.Event()
        self._listener = threading.Thread(target=self._listen, name="listener", daemon=True)
        self._readers = ThreadPoolExecutor(8, "reader")

    async def wait(self, job_id: str, seconds: float, read: Callable[[], Job]) -> Job:
        """What the blocking `read` returns, once that is a finished job or the time is up."""
        loop = asyncio.get_running_loop()
        deadline = time.monotonic() + seconds
        woken = asyncio.Event()
        with self._lock:
            self._waiters[woken] = (job_id, loop)
            if self._listener.ident is None:
                self._listener.start()
        try:
            while True:
                woken.clear()
                job = await loop.run_in_executor(self._readers, read)
                remaining = deadline - time.monotonic()
                if job.finished or remaining <= 0:
                    return job
                with suppress(TimeoutError):
                    async with asyncio.timeout(min(remaining, _RECHECK_SECONDS)):
                        await woken.wait()
        finally:
            with self._lock:
                del self._waiters[woken]

    def close(self) -> None:
        self._closed.set()
        if self._listener.is_alive():
            self._listener.join()
        self._readers.shutdown(wait=False)

    def _listen(self) -> None:
        while not self._closed.is_set():
            with suppress(redis.RedisError, OSError), self._client.pubsub() as subscription:
                subscription.subscribe(PREFIX + "finished")
                while not self._closed.is_set():
                    if message := subscription.get_message(timeout=0.2):
                        # Any job may have finished before the subscription was confirmed.
                        self._wake(message["data"] if message["type"] == "message" else None)
            self._closed.wait(0.2)

    def _wake(self, finished: str | None) -> None:
        with self._lock:
            for woken, (job_id, loop) in self._waiters.items():
                if finished in (None, job_id) and not loop.is_closed():
                    loop.call_soon_threadsafe(woken.set)
