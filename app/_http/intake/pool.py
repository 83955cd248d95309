"""Processes that read large bodies.

A parser written in C holds the interpreter's lock until it is done, so in a thread it would stall
every other request. A process also takes its memory with it when it goes. `multiprocessing` is
not used because it speaks pickle: a reader gets the body's file descriptor and a line of JSON.
"""

import asyncio
import logging
import os
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from typing import IO

import orjson

from app._http.intake.tasks import Task
from app._http.problems import Refusal, unavailable
from worker._face import Config

_log = logging.getLogger("headwater.http")

_READERS = 2
_LONGEST_READ_SECONDS = 300
# An allocator keeps much of what it once needed, so a reader retires after a body this large.
_RETIRE_BYTES = 64 * 2**20


class Pool:
    """At most `_READERS` bodies are read at once; the others wait in their files."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._threads = ThreadPoolExecutor(_READERS, "reader")
        self._lock = threading.Lock()
        self._idle: list[_Reader] = []
        self._all: set[_Reader] = set()

    def warm(self) -> None:
        """Have a reader ready, so that the next large body does not wait for its imports."""
        self._threads.submit(self._keep_one)

    async def perform(self, task: Task, body: IO[bytes]) -> bytes:
        """As `tasks.perform`, but every error comes as a `Refusal`."""
        loop = asyncio.get_running_loop()
        return await loop.run_in_executor(self._threads, self._perform, task, body)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for reader in list(self._all):
            self._retire(reader)

    def _perform(self, task: Task, body: IO[bytes]) -> bytes:
        reader, keep = None, False
        try:
            size = os.fstat(body.fileno()).st_size
            reader = self._take()
            refusal, answer = reader.ask(task, body)
            keep = size < _RETIRE_BYTES
        except TimeoutError:
            detail = f"Reading the body took over {_LONGEST_READ_SECONDS} s. Send a smaller one."
            raise Refusal(413, "body_too_large", detail) from None
        except (OSError, EOFError) as error:
            _log.warning("a reader was lost", extra={"cause": repr(error)})
            raise unavailable(
                "The process that read the body stopped, perhaps for lack of memory. "
                "Try again, or send a smaller body."
            ) from None
        finally:
            if reader and keep:
                self._idle.append(reader)
            elif reader:
                self._retire(reader)
        if refusal:
            raise refusal
        if not keep:
            self._keep_one()
        return answer

    def _take(self) -> "_Reader":
        with self._lock:
            while self._idle:
                reader = self._idle.pop()
                if reader.is_alive():
                    return reader
                self._retire(reader)
            return self._start()

    def _keep_one(self) -> None:
        with self._lock:
            if not self._all:
                try:
                    self._idle.append(self._start())
                except OSError as error:
                    _log.warning("no reader could be started", extra={"cause": repr(error)})

    def _start(self) -> "_Reader":
        reader = _Reader(self._config)
        self._all.add(reader)
        return reader

    def _retire(self, reader: "_Reader") -> None:
        self._all.discard(reader)
        reader.stop()


class _Reader:
    def __init__(self, config: Config) -> None:
        self._channel, theirs = socket.socketpair()
        self._channel.settimeout(_LONGEST_READ_SECONDS)
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "app._http.intake.reader"],
                stdin=theirs.fileno(),
                env=config.environment(),
            )

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def ask(self, task: Task, body: IO[bytes]) -> tuple[Refusal | None, bytes]:
        socket.send_fds(self._channel, [b"."], [body.fileno()])
        self._channel.sendall(orjson.dumps(asdict(task)) + b"\n")
        with self._channel.makefile("rb") as replies:
            line = replies.readline()
        if not line.endswith(b"\n"):
            raise EOFError
        kind, _, answer = line[:-1].partition(b" ")
        return (Refusal(**orjson.loads(answer)) if kind == b"refused" else None), answer

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        self._channel.close()
