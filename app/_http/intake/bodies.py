"""Receiving a body in little memory: all but small ones go to a temporary file."""

import asyncio
import errno
import tempfile
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager
from typing import IO

from starlette.requests import Request

from app._http.problems import Refusal, unavailable
from worker._face import has_room

SMALL_BYTES = 2**20
_WRITE_BYTES = 2**21
_LEAST_ROOM = 2**30


class Receiver:
    """Takes bodies of up to `limit` bytes, and bounds the disk that all of them use at once."""

    def __init__(self, limit: int, idle_seconds: float) -> None:
        self._limit = limit
        self._idle_seconds = idle_seconds
        self._room = max(4 * limit, _LEAST_ROOM)

    def check(self, request: Request) -> None:
        """Refuse what the headers give away, before any is read."""
        if request.headers.get("content-encoding", "identity").lower() != "identity":
            raise Refusal(
                415,
                "unsupported_media_type",
                "Compressed bodies are not read. Send the body as it is, without Content-Encoding.",
                headers={"Accept-Encoding": "identity"},
            )
        stated = request.headers.get("content-length", "")
        if stated.isdecimal():
            self._check_size(int(stated))

    @asynccontextmanager
    async def receive(self, request: Request) -> AsyncIterator[tuple[bytes | IO[bytes], int]]:
        """The bytes of a small body, or the file that holds a large one; and their number.

        The file has no name, so nothing is left behind however this process ends.
        """
        with ExitStack() as cleanup:
            file: IO[bytes] | None = None
            pending: list[bytes] = []
            size = written = 0

            async def spill() -> IO[bytes]:
                nonlocal file, written
                self._take_room(size - written, cleanup)
                try:
                    file = file or cleanup.enter_context(tempfile.TemporaryFile(buffering=0))
                    await asyncio.to_thread(_write, file, pending)
                except OSError:
                    raise unavailable(
                        "The temporary folder's disk has no room for the body. Try again later."
                    ) from None
                pending.clear()
                written = size
                return file

            async for chunk in _chunks(request, self._idle_seconds):
                size += len(chunk)
                self._check_size(size)
                pending.append(chunk)
                if size - written >= _WRITE_BYTES:
                    await spill()
            yield b"".join(pending) if size <= SMALL_BYTES else await spill(), size

    def _check_size(self, size: int) -> None:
        if size > self._limit:
            detail = (
                f"The body is larger than the limit of {self._limit:,} bytes. "
                "Send fewer readings or digits, or raise HEADWATER_MAX_BODY_BYTES."
            )
            raise Refusal(413, "body_too_large", detail, errors=[{"pointer": "", "detail": detail}])

    def _take_room(self, size: int, cleanup: ExitStack) -> None:
        # Waiting for room instead could deadlock: each body would hold what the others need.
        if size > self._room:
            raise unavailable("Too many large bodies are arriving at once. Try again shortly.")
        self._room -= size
        cleanup.callback(self._give_room, size)

    def _give_room(self, size: int) -> None:
        self._room += size


async def _chunks(request: Request, idle_seconds: float) -> AsyncIterator[bytes]:
    stream = request.stream()
    while True:
        try:
            async with asyncio.timeout(idle_seconds):
                chunk = await anext(stream, None)
        except TimeoutError:
            detail = f"Nothing more of the body came for {idle_seconds:g} s. Send it again."
            raise Refusal(408, "timeout", detail, headers={"Connection": "close"}) from None
        if chunk is None:
            return
        yield chunk


def _write(file: IO[bytes], chunks: list[bytes]) -> None:
    if not has_room(tempfile.gettempdir(), sum(map(len, chunks))):
        raise OSError(errno.ENOSPC, "The rest is kept for results")
    for chunk in chunks:
        rest = memoryview(chunk)
        while rest:
            rest = rest[file.write(rest) :]
