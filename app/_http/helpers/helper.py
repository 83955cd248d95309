"""A helper's main loop. It ends when the API closes the socket.

The helper starts by saying "ready PID". For each task the API sends one byte with the files'
descriptors, a line of JSON that names the files, and the body unless that is in a file. The
helper may ask "storing", which a line break answers. It ends with "done", "refused" or "full".
"""

import errno
import gc
import logging
import os
import socket
from contextlib import ExitStack, suppress
from typing import Any

import orjson

from app._http.helpers.task import Task
from app._http.helpers.work import Work
from app._http.problems import internal_error, refusal_for, unavailable
from worker._face import Config

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

_log = logging.getLogger("headwater.http")


def serve(channel: socket.socket, config: Config) -> None:
    def before_storing() -> None:
        channel.sendall(b"storing\n")
        if not channel.recv(1):
            raise SystemExit

    work = Work(config, before_storing)
    # A body may become millions of lists, none in a cycle; collect between tasks instead.
    gc.disable()
    with suppress(ConnectionError):
        channel.sendall(b"ready %d\n" % os.getpid())
        while (received := socket.recv_fds(channel, 1, 2))[0]:
            channel.sendall(_reply(channel, received[1], work) + b"\n")
            gc.collect()


def _reply(channel: socket.socket, descriptors: list[int], work: Work) -> bytes:
    with channel.makefile("rb") as stream:
        line = stream.readline()
        if not line.endswith(b"\n"):
            raise SystemExit
        fields, names = orjson.loads(line)
        task, files = Task(**fields), dict(zip(names, descriptors, strict=True))
        given: dict[str, Any] = {}
        if task.has_body and "body" not in files:
            given["body"] = stream.read(task.weight)
            if len(given["body"]) < task.weight:
                raise SystemExit
    try:
        with ExitStack() as cleanup:
            for descriptor in descriptors:
                cleanup.callback(os.close, descriptor)
            if "body" in files:
                given["body"] = _read(files["body"], task.weight)
            if "output" in files:
                output = os.fdopen(files["output"], "wb", closefd=False)
                given["output"] = cleanup.enter_context(output)
            answer: bytes | None = getattr(work, task.action)(**given, **task.arguments)
        return b"done " + (answer or b"")
    except Exception as error:
        refusal = refusal_for(error)
        if isinstance(error, OSError) and error.errno in _NO_ROOM:
            if "output" in files:
                return b"full"
            refusal = unavailable("The temporary folder's disk is full. Try again later.")
        if refusal is None:
            _log.exception("request failed")
            refusal = internal_error()
        return b"refused " + orjson.dumps(vars(refusal))


def _read(descriptor: int, size: int) -> bytes:
    """By position, since a helper that was stopped on this body shares the file's offset."""
    content = b""
    while piece := os.pread(descriptor, size - len(content), len(content)):
        content += piece
    return content
