"""Answers as files: written once by a helper, and shared by all who ask at the same time.

The files have no names, so nothing is left behind however this process ends. They are in the
temporary folder or, while that is full, in a smaller room in memory.
"""

import asyncio
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from typing import IO

from app._http.helpers.pool import Pool
from app._http.helpers.task import NoRoomError, Task
from app._http.outlet.room import Room
from app._http.problems import unavailable
from worker._face import has_room

_DISK_ROOM = 2 * 2**30
_MEMORY_ROOM = 128 * 2**20
# As text, with its coordinates beside it, a stored number takes up to about this many times more.
_SWELLING = 6


class Answer:
    """Whoever has it from the shelf must `release` it."""

    file: IO[bytes]
    size: int
    room: Room
    writing: "asyncio.Future[None]"

    def __init__(self, forget: Callable[[], object]) -> None:
        self.holders = self.share = 0
        self._forget = forget

    def release(self) -> None:
        self.holders -= 1
        if not self.holders:
            self._forget()
            self.writing.cancel()
            self.writing.add_done_callback(lambda _: self.clear())

    def clear(self) -> None:
        if hasattr(self, "file"):
            self.file.close()
        if self.share:
            self.room.give_back(self.share)
            self.share = 0


class Shelf:
    def __init__(self, pool: Pool) -> None:
        self._pool = pool
        self._places = (Room(_DISK_ROOM), _open_on_disk), (Room(_MEMORY_ROOM), _open_in_memory)
        self._answers: dict[object, Answer] = {}

    async def fetch(self, task: Task, body: bytes | IO[bytes] = b"") -> Answer:
        """The task's answer. The work stops when all who wait for it have been cancelled."""
        # A task's text holds its owner; and its weight, which changes when a job gets its result.
        key = object() if task.has_body else repr(task)
        if (answer := self._answers.get(key)) is None:
            answer = self._answers[key] = Answer(lambda: self._answers.pop(key))
            answer.writing = asyncio.ensure_future(self._write(answer, task, body))
        answer.holders += 1
        try:
            await asyncio.shield(answer.writing)
        except BaseException:
            answer.release()
            raise
        return answer

    async def _write(self, answer: Answer, task: Task, body: bytes | IO[bytes]) -> None:
        guess = _SWELLING * task.weight
        for answer.room, open_file in self._places:

            def open_output(open_file: Callable[[int], IO[bytes]] = open_file) -> IO[bytes]:
                if hasattr(answer, "file"):
                    answer.file.close()
                answer.file = open_file(guess)
                return answer.file

            answer.share = await answer.room.take(guess)
            with suppress(NoRoomError):
                await self._pool.perform(task, body, open_output)
                answer.size = os.fstat(answer.file.fileno()).st_size
                answer.share = answer.room.correct(answer.share, answer.size)
                return
            answer.clear()
        raise unavailable("The temporary folder's disk is full. Try again later.")


def _open_on_disk(size: int) -> IO[bytes]:
    with suppress(OSError):
        if has_room(tempfile.gettempdir(), size):
            return tempfile.TemporaryFile(buffering=0)
    raise NoRoomError


def _open_in_memory(size: int) -> IO[bytes]:
    if not hasattr(os, "memfd_create"):
        raise NoRoomError
    return os.fdopen(os.memfd_create("answer"), "r+b", buffering=0)
