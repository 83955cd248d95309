"""Room on the disk for the embedded Redis, which exits when it cannot append to its journal.

The blocks beyond the journal's end are allocated ahead, so nobody else can take them. Once the
disk has none to give, they come out of a file that is kept for the purpose.
"""

import ctypes
import errno
import logging
import os
import shutil
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from worker._config import Config
from worker._disk import has_room
from worker._errors import UnavailableError
from worker._processes import Stop
from worker._store.connection import Connection

_MOST_BYTES = 16 * 2**20
_PORTIONS = 4
_LEAST_TO_COMPACT = 2 * 2**20
_KEEP_SIZE = 1
_fallocate: Any = getattr(ctypes.CDLL(None, use_errno=True), "fallocate", None)

_log = logging.getLogger("headwater.serve")


class Reserve:
    def __init__(self, config: Config) -> None:
        self._connection = Connection(config)
        self._folder = config.data_dir
        self._spare = config.data_dir / "reserve"
        self._size = min(shutil.disk_usage(self._folder).total // 16, _MOST_BYTES)
        self._portion = self._size // _PORTIONS

    def keep(self, stop: Stop) -> None:
        """Look after it until the service stops."""
        looked_at = 0.0
        while not stop.wait(0.1):
            self.top_up()
            if time.monotonic() - looked_at > 1:
                with suppress(UnavailableError, OSError):
                    self._compact()
                looked_at = time.monotonic()

    def top_up(self) -> None:
        with suppress(OSError):
            if lacking := self._allocate_ahead():
                # No more than that, or a worker would take the rest for room to store a result.
                self._release(lacking)
                self._allocate_ahead()
        with suppress(OSError):
            self._refill()

    def _allocate_ahead(self) -> int:
        """The bytes that the journal lacks to grow for a while."""
        descriptor = os.open(self._journal(), os.O_WRONLY)
        try:
            status = os.fstat(descriptor)
            ahead = status.st_blocks * 512 - status.st_size
            if ahead >= self._portion // 2:
                return 0
            if _fallocate and sys.maxsize > 2**32:
                span = ctypes.c_int64(status.st_size), ctypes.c_int64(self._portion)
                if _fallocate(descriptor, _KEEP_SIZE, *span) == 0:
                    return 0
                if ctypes.get_errno() in (errno.ENOSPC, errno.EDQUOT):
                    return self._portion - ahead + status.st_blksize
            # This file system allocates nothing ahead, so free space has to do.
            return max(self._portion // 2 - shutil.disk_usage(self._folder).free, 0)
        finally:
            os.close(descriptor)

    def _journal(self) -> Path:
        """The file that is being appended to: the manifest's last, from Redis 7 on."""
        folder = self._folder / "redis" / "appendonlydir"
        if not folder.exists():
            return folder.with_name("appendonly.aof")
        words = (folder / "appendonly.aof.manifest").read_text(errors="replace").split()
        names = [word for word in words if word.endswith(".incr.aof")]
        return folder / (names[-1] if names else "none")

    def _release(self, lacking: int) -> None:
        if size := self._spare.stat().st_size:
            left = max(size - lacking, 0)
            os.truncate(self._spare, left)
            _log.warning("the disk is full, and its reserve is in use", extra={"bytes_left": left})

    def _refill(self) -> None:
        with self._spare.open("ab") as file:
            lacking = self._size - file.tell()
            if lacking > 0 and has_room(self._folder, lacking):
                # Zeros would take no room where the file system compresses.
                file.write(os.urandom(lacking))

    def _compact(self) -> None:
        """Redis would do this by itself, but also when the copy does not fit."""
        with self._connection.guard() as client:
            state = client.info("persistence")
            size, base = state.get("aof_current_size", 0), state.get("aof_base_size", 0)
            is_due = size > max(2 * base, _LEAST_TO_COMPACT)
            if is_due and not state["aof_rewrite_in_progress"] and has_room(self._folder, size):
                client.bgrewriteaof()
        self.top_up()
