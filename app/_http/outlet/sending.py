"""Sending an answer's file at the client's pace."""

import asyncio
import logging
import os
from collections.abc import Mapping

from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from app._http.clients import while_connected
from app._http.outlet.shelf import Answer

_PIECE_BYTES = 2**18
# A client that needs longer for a piece loses its place to one that is waiting for room.
_YIELD_SECONDS = 5

_log = logging.getLogger("headwater.http")


class AnswerResponse(Response):
    """Its length is always stated, so a client knows when a download has been cut short."""

    def __init__(
        self, answer: Answer, media_type: str, headers: Mapping[str, str] | None = None
    ) -> None:
        length = {"Content-Length": str(answer.size)}
        super().__init__(headers={**(headers or {}), **length}, media_type=media_type)
        self._answer = answer

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            await send({"type": "http.response.start", "status": 200, "headers": self.raw_headers})
            await while_connected(receive, self._send_file(send))
        finally:
            self._answer.release()

    async def _send_file(self, send: Send) -> None:
        answer = self._answer
        for start in range(0, max(answer.size, 1), _PIECE_BYTES):
            piece = await asyncio.to_thread(os.pread, answer.file.fileno(), _PIECE_BYTES, start)
            more = start + _PIECE_BYTES < answer.size
            sending = asyncio.ensure_future(
                send({"type": "http.response.body", "body": piece, "more_body": more})
            )
            try:
                while not (await asyncio.wait([sending], timeout=_YIELD_SECONDS))[0]:
                    if answer.room.is_wanted:
                        _log.warning("a stalled download was cut to make room")
                        return
                sending.result()
            finally:
                sending.cancel()
