"""Clients that leave, and clients that stall."""

import asyncio
import logging
import socket
from collections.abc import Coroutine
from contextlib import suppress
from typing import Any, TypeVar

from starlette.requests import ClientDisconnect
from starlette.types import Receive
from uvicorn.protocols.http.h11_impl import H11Protocol

Value = TypeVar("Value")
# The kernel would queue megabytes, and a slow client that drains those would seem to take nothing.
_MOST_UNSENT_BYTES = 2**16

_log = logging.getLogger("headwater.http")


async def while_connected(receive: Receive, work: Coroutine[Any, Any, Value]) -> Value:
    """What `work` returns. It is cancelled if the client leaves; any body must have been read."""

    async def watch() -> None:
        while (await receive())["type"] != "http.disconnect":
            pass

    working, watching = asyncio.ensure_future(work), asyncio.ensure_future(watch())
    try:
        await asyncio.wait([working, watching], return_when=asyncio.FIRST_COMPLETED)
        if working.done():
            return working.result()
        raise ClientDisconnect
    finally:
        working.cancel()
        watching.cancel()


def impatient_protocol(seconds: float) -> type[H11Protocol]:
    """uvicorn's own waits for ever for a request's head, and for a client to take its answer."""

    class Impatient(H11Protocol):
        _resumed = 0

        def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
            super().connection_made(transport)
            with suppress(OSError):
                transport.get_extra_info("socket").setsockopt(
                    socket.IPPROTO_TCP, socket.TCP_NOTSENT_LOWAT, _MOST_UNSENT_BYTES
                )
            self._look(None)

        def connection_lost(self, exc: Exception | None) -> None:
            self._looking.cancel()
            super().connection_lost(exc)

        def resume_writing(self) -> None:
            self._resumed += 1
            super().resume_writing()

        def _look(self, before: object) -> None:
            """Drop the connection if it is the client's turn, and was at the last look too."""
            unsent = self.transport.get_write_buffer_size()
            is_between = self.cycle is None or self.cycle.response_complete
            # An idle connection has a timeout of uvicorn's, until the next head begins.
            awaits_head = is_between and self.timeout_keep_alive_task is None
            state = (id(self.cycle), self._resumed, unsent) if unsent or awaits_head else None
            if state is not None and state == before:
                _log.info("a stalled client was dropped")
                self.transport.abort()
            self._looking: asyncio.TimerHandle = self.loop.call_later(seconds, self._look, state)

    return Impatient
