"""What the routes share, and the threads that keep blocking work off the event loop."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from app._http.access import Access
from app._http.helpers.pool import Pool
from app._http.intake.bodies import Receiver
from app._http.metrics import Metrics
from app._http.outlet.shelf import Shelf
from worker._face import Config, Job, Jobs

Value = TypeVar("Value")


class Service:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.jobs = Jobs(config)
        self.access = Access(config)
        self.metrics = Metrics()
        self.receiver = Receiver(config.max_body_bytes, config.max_stall_seconds)
        self.pool = Pool(config)
        self.shelf = Shelf(self.pool)
        self.stopping = asyncio.Event()
        self._quick = ThreadPoolExecutor(32, "quick")

    async def call(self, work: Callable[[], Value]) -> Value:
        """Run something short that blocks, such as a round trip to Redis."""
        return await asyncio.get_running_loop().run_in_executor(self._quick, work)

    async def wait(self, job_id: str, seconds: float, owner: str) -> Job:
        """The job once it has finished, `seconds` have passed, or this API is told to stop."""
        waiting = asyncio.ensure_future(self.jobs.wait(job_id, seconds, owner=owner))
        stopping = asyncio.ensure_future(self.stopping.wait())
        try:
            await asyncio.wait([waiting, stopping], return_when=asyncio.FIRST_COMPLETED)
            if waiting.done():
                return waiting.result()
        finally:
            waiting.cancel()
            stopping.cancel()
        return await self.call(lambda: self.jobs.get(job_id, owner=owner))

    def close(self) -> None:
        self.pool.close()
        self._quick.shutdown(wait=False, cancel_futures=True)
        self.jobs.close()
