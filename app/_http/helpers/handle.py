"""The API's ends of the nursery and of a helper; see `helper` for what is said."""

import asyncio
import socket
import subprocess
import sys
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import IO

import orjson
import psutil

from app._http.helpers.task import Task
from worker._face import Config

# A fork keeps only the thread that makes it.
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


class Nursery:
    """Started when it is first needed, and again if it has died."""

    def __init__(self, config: Config) -> None:
        self._environment = config.environment() | _ONE_THREAD
        self._process: subprocess.Popen[bytes] | None = None
        self._orders: socket.socket

    def order(self) -> "Helper":
        """A new helper, which may not be ready yet."""
        if self._process is None or self._process.poll() is not None:
            self.close()
            self._orders, theirs = socket.socketpair()
            self._orders.setblocking(False)
            with theirs:
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-m", "app._http.helpers.nursery"],
                    stdin=theirs.fileno(),
                    env=self._environment,
                )
        ours, theirs = socket.socketpair()
        with theirs:
            socket.send_fds(self._orders, [b"."], [theirs.fileno()])
        return Helper(ours, psutil.Process(self._process.pid))

    def close(self) -> None:
        """End it, and every helper with it."""
        process, self._process = self._process, None
        if process is not None:
            self._orders.close()
            try:
                process.wait(1)
            except subprocess.TimeoutExpired:
                _kill(psutil.Process(process.pid))
                process.wait()


class Helper:
    """Its methods raise `OSError` or `EOFError` once it has died."""

    def __init__(self, channel: socket.socket, nursery: psutil.Process) -> None:
        channel.setblocking(False)
        self._channel = channel
        self._nursery = nursery
        self._process: psutil.Process | None = None
        self._inherited = 0
        self._heard = b""

    async def wait_until_ready(self) -> None:
        if self._process is None:
            _, pid = await self.receive()
            try:
                self._process = psutil.Process(int(pid))
            except psutil.Error:
                raise EOFError from None
            self._inherited = _resident(self._nursery)

    async def send(self, task: Task, body: bytes, files: dict[str, IO[bytes]]) -> None:
        socket.send_fds(self._channel, [b"."], [file.fileno() for file in files.values()])
        await self.say(orjson.dumps([asdict(task), list(files)]) + b"\n" + body)

    async def say(self, content: bytes) -> None:
        await asyncio.get_running_loop().sock_sendall(self._channel, content)

    async def receive(self) -> tuple[bytes, bytes]:
        """The first word of the next line, and its rest."""
        while b"\n" not in self._heard:
            piece = await asyncio.get_running_loop().sock_recv(self._channel, 65_536)
            if not piece:
                raise EOFError
            self._heard += piece
        line, _, self._heard = self._heard.partition(b"\n")
        word, _, rest = line.partition(b" ")
        return word, rest

    def is_alive(self) -> bool:
        try:
            return bool(self._channel.recv(1, socket.MSG_PEEK))
        except OSError as error:
            return isinstance(error, BlockingIOError)

    def growth(self) -> int:
        """Its resident bytes beyond the nursery's, and those of any script that reads a file."""
        if self._process is None:
            return 0
        return _resident(self._process) - self._inherited + _of_scripts(self._process)

    def dismiss(self) -> None:
        """Have it end once it is idle."""
        self._channel.close()

    def kill(self) -> None:
        if self._process:
            _kill(self._process)
        self.dismiss()


def _resident(process: psutil.Process) -> int:
    try:
        return int(process.memory_info().rss)
    except psutil.Error:
        return 0


def _of_scripts(process: psutil.Process) -> int:
    with suppress(psutil.Error):
        # Linux lists a thread's children, which spares a search through every process.
        listed = Path(f"/proc/{process.pid}/task/{process.pid}/children")
        with suppress(OSError):
            if not listed.read_bytes():
                return 0
        # Until a child has started its script, it shows its parent's memory.
        children = [child for child in process.children() if child.cmdline() != process.cmdline()]
        return sum(map(_resident, children))
    return 0


def _kill(process: psutil.Process) -> None:
    """With its descendants, such as the script that reads a workbook."""
    with suppress(psutil.Error):
        for member in [process, *process.children(recursive=True)]:
            with suppress(psutil.Error):
                member.kill()
