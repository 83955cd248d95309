"""The data folder: who holds it, and which processes its last holder left behind."""

import fcntl
import json
import logging
import os
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from worker._errors import StartupError

_LOCK = "serve.lock"
_ORPHAN_SECONDS = 10

_log = logging.getLogger("headwater.serve")


def is_served(data_dir: Path) -> bool:
    """Whether a `serve` runs on this folder, or ever has."""
    return (data_dir / _LOCK).exists()


class Roster:
    """The holder's id and its children's, in the lock file, so that the next can end orphans."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor

    def write(self, pids: Iterable[int]) -> None:
        entries = []
        for pid in (os.getpid(), *pids):
            with suppress(psutil.Error):
                entries.append([pid, psutil.Process(pid).create_time()])
        # Overwriting in place needs no new block, so it works on a full disk too.
        content = json.dumps(entries).encode().ljust(os.fstat(self._descriptor).st_size)
        with suppress(OSError):
            os.pwrite(self._descriptor, content, 0)

    def end_orphans(self) -> None:
        """Kill them: every process is built to survive that without loss."""
        holder, *children = [_find(*entry) for entry in self._read()] or [None]
        if holder:
            # This folder is a copy of one that is still being served.
            return
        orphans = []
        for child in filter(None, children):
            with suppress(psutil.Error):
                orphans += [child, *child.children(recursive=True)]
        for orphan in orphans:
            _log.warning("ending an orphan of an earlier run", extra={"orphan_pid": orphan.pid})
            with suppress(psutil.Error):
                orphan.kill()
        deadline = time.monotonic() + _ORPHAN_SECONDS
        while alive := [orphan.pid for orphan in orphans if _is_alive(orphan)]:
            if time.monotonic() > deadline:
                raise StartupError(f"Process {alive[0]} of an earlier run will not end. End it.")
            time.sleep(0.02)

    def _read(self) -> list[tuple[int, float]]:
        content = os.pread(self._descriptor, os.fstat(self._descriptor).st_size, 0)
        try:
            return [(int(pid), float(created)) for pid, created in json.loads(content)]
        except (ValueError, TypeError):
            return []


@contextmanager
def hold(data_dir: Path) -> Iterator[Roster]:
    """Have the folder alone. The kernel lets go of the lock however this process ends."""
    try:
        data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        descriptor = os.open(data_dir / _LOCK, os.O_RDWR | os.O_CREAT, 0o600)
    except OSError as error:
        raise StartupError(
            f"Cannot use the data folder {data_dir}: {error.strerror}. "
            "Name another with --data-dir."
        ) from None
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise StartupError(
                f"The data folder {data_dir} is in use by another `headwater serve`. "
                "Stop that one, or name another folder with --data-dir."
            ) from None
        yield Roster(descriptor)
    finally:
        os.close(descriptor)


def _find(pid: int, created: float) -> psutil.Process | None:
    """The process if it lives. Its id alone may since have passed to a stranger."""
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        if abs(process.create_time() - created) < 1 and _is_alive(process):
            return process
    return None


def _is_alive(process: psutil.Process) -> bool:
    """A zombie holds no port or file once its other threads have gone too."""
    try:
        return process.is_running() and (
            process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1
        )
    except psutil.Error:
        return False
