"""Runs tasks in helpers, under limits of time and memory, without letting one hold up the rest.

Nobody can tell a task's cost from its size, so all but the plainly heavy start in the quick lane.
One that outstays its time there moves to a slow lane; if that is full, it is stopped, and starts
afresh when its turn comes.
"""

import asyncio
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import IO

import orjson

from app._http.helpers.handle import Helper, Nursery
from app._http.helpers.lane import Lane
from app._http.helpers.task import NoRoomError, Task
from app._http.problems import Refusal, unavailable
from worker._face import Config

_QUICK_PLACES, _SLOW_PLACES = 4, 2
_QUICK_SECONDS = 1.0
_QUICK_BYTES = 4 * 2**20
_LOOK_SECONDS = 0.05
# An allocator keeps much of what it once needed, and a fork is cheap. So a helper that has grown
# this much retires at once, and any other soon.
_RETIRE_BYTES = 32 * 2**20
_RETIRE_SECONDS = 5

_log = logging.getLogger("headwater.http")


class _OutstayedError(Exception):
    pass


@dataclass
class _Run:
    """One try at a task. Once it is storing a job, stopping it could leave half of one."""

    task: Task
    lane: Lane
    slow_lane: Lane
    is_storing: bool = False


class Pool:
    def __init__(self, config: Config) -> None:
        self._config = config
        self._nursery = Nursery(config)
        self._quick = Lane(_QUICK_PLACES)
        # Apart, so that neither bodies nor downloads wait for the other.
        self._slow = {has_body: Lane(_SLOW_PLACES) for has_body in (True, False)}
        self._idle: list[Helper] = []
        self._retiring: asyncio.TimerHandle | None = None

    def warm(self) -> None:
        """Have a helper ready for the next task."""
        if not self._idle:
            try:
                self._idle.append(self._nursery.order())
            except OSError as error:
                _log.warning("no helper could be started", extra={"cause": repr(error)})

    async def perform(
        self,
        task: Task,
        body: bytes | IO[bytes] = b"",
        open_output: Callable[[], IO[bytes]] | None = None,
    ) -> bytes:
        """What the task returns. Cancelling this stops the work.

        `open_output` gives a new file for each try. Raises `Refusal` or `NoRoomError`.
        """
        slow_lane = self._slow[task.has_body]
        if task.weight <= _QUICK_BYTES:
            with suppress(_OutstayedError):
                return await self._try(_Run(task, self._quick, slow_lane), body, open_output)
        return await self._try(_Run(task, slow_lane, slow_lane), body, open_output)

    def close(self) -> None:
        if self._retiring:
            self._retiring.cancel()
        self._dismiss_idle()
        self._nursery.close()

    async def _try(
        self, run: _Run, body: bytes | IO[bytes], open_output: Callable[[], IO[bytes]] | None
    ) -> bytes:
        await run.lane.enter(run.task.weight)
        try:
            files = {} if isinstance(body, bytes) else {"body": body}
            if open_output:
                files["output"] = open_output()
            word, answer = await self._ask(run, body if isinstance(body, bytes) else b"", files)
        except (OSError, EOFError) as error:
            _log.warning("a helper was lost", extra={"cause": repr(error)})
            raise unavailable(
                "The process that worked on the request stopped, perhaps for lack of memory. "
                "Try again, or ask for less at a time."
            ) from None
        finally:
            run.lane.leave()
        if word == b"refused":
            raise Refusal(**orjson.loads(answer))
        if word == b"full":
            raise NoRoomError
        return answer

    async def _ask(
        self, run: _Run, body: bytes, files: dict[str, IO[bytes]]
    ) -> tuple[bytes, bytes]:
        async def converse() -> tuple[bytes, bytes]:
            await helper.send(run.task, body, files)
            while (reply := await helper.receive())[0] == b"storing":
                run.is_storing = True
                await helper.say(b"\n")
            return reply

        helper, talk = self._take(), None
        try:
            await helper.wait_until_ready()
            talk, started = asyncio.ensure_future(converse()), time.monotonic()
            while not (await asyncio.wait([talk], timeout=_LOOK_SECONDS))[0]:
                if not run.is_storing:
                    self._check(run, time.monotonic() - started, helper.growth())
            reply = talk.result()
        except BaseException:
            if talk:
                # The loop must let go of the socket before that is closed.
                talk.cancel()
                talk.add_done_callback(lambda _: self._drop(helper, run))
            else:
                asyncio.get_running_loop().call_soon(helper.dismiss)
            raise
        self._put_back(helper)
        return reply

    def _check(self, run: _Run, seconds: float, growth: int) -> None:
        config = self._config
        if growth > config.max_memory_bytes:
            limit = config.max_memory_bytes.human_readable(decimal=True, separator=" ")
            raise _too_costly(run.task, f"needed more than {limit} of memory", "MEMORY_BYTES")
        if seconds > config.max_request_seconds:
            fault = f"took over {config.max_request_seconds:g} s"
            raise _too_costly(run.task, fault, "REQUEST_SECONDS")
        if seconds > _QUICK_SECONDS and run.lane is not run.slow_lane:
            if not run.slow_lane.try_to_enter():
                raise _OutstayedError
            run.lane.leave()
            run.lane = run.slow_lane

    def _take(self) -> Helper:
        while self._idle:
            if (helper := self._idle.pop()).is_alive():
                return helper
            helper.dismiss()
        return self._nursery.order()

    def _drop(self, helper: Helper, run: _Run) -> None:
        if run.is_storing:
            helper.dismiss()
        else:
            helper.kill()

    def _put_back(self, helper: Helper) -> None:
        if helper.growth() > _RETIRE_BYTES:
            helper.dismiss()
            self.warm()
            return
        self._idle.append(helper)
        if self._retiring is None:
            self._retiring = asyncio.get_running_loop().call_later(_RETIRE_SECONDS, self._retire)

    def _retire(self) -> None:
        self._retiring = None
        self._dismiss_idle()
        self.warm()

    def _dismiss_idle(self) -> None:
        while self._idle:
            self._idle.pop().dismiss()


def _too_costly(task: Task, fault: str, setting: str) -> Refusal:
    advice = f"or raise HEADWATER_MAX_{setting}."
    if task.has_body:
        detail = f"Reading the body {fault}. Send fewer readings or a simpler domain, {advice}"
        return Refusal(413, "body_too_large", detail, errors=[{"pointer": "", "detail": detail}])
    return unavailable(f"Writing the answer {fault}. Ask for less or another format, {advice}")
