"""Blobs in a folder."""

import errno
import logging
import os
import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from worker._disk import has_room
from worker._errors import DiskFullError, UnavailableError
from worker._store.blobs.base import UNAVAILABLE, missing

_log = logging.getLogger("headwater.store")


class Folder:
    """A folder for each job, and in it a file for each blob."""

    def __init__(self, root: Path) -> None:
        self._root = root

    def write(
        self, job_id: str, name: str, parts: Sequence[memoryview], *, leave_room: bool = False
    ) -> None:
        folder = self._root / job_id
        partial = folder / f"{name}.partial"
        with _disk_errors():
            self._check_room(sum(part.nbytes for part in parts), for_result=not leave_room)
            is_new = not folder.exists()
            folder.mkdir(parents=True, exist_ok=True)
            try:
                with partial.open("wb") as file:
                    file.writelines(parts)
                    file.flush()
                    os.fsync(file.fileno())
                partial.replace(folder / name)
            except OSError:
                partial.unlink(missing_ok=True)
                if is_new:
                    folder.rmdir()
                raise
            _sync(folder)
            if is_new:
                _sync(self._root)

    def read(self, job_id: str, name: str) -> memoryview:
        with _disk_errors():
            try:
                with (self._root / job_id / name).open("rb") as file:
                    content = memoryview(bytearray(os.fstat(file.fileno()).st_size))
                    return content[: file.readinto(content)]
            except FileNotFoundError:
                raise missing(store_is_in_use=self._root.exists()) from None

    def size(self, job_id: str, name: str) -> int:
        with _disk_errors():
            try:
                return (self._root / job_id / name).stat().st_size
            except FileNotFoundError:
                raise missing(store_is_in_use=self._root.exists()) from None

    def delete(self, job_id: str, name: str | None = None) -> None:
        folder = self._root / job_id
        with _disk_errors(), suppress(FileNotFoundError):
            pattern = "*" if name is None else f"{name}*"
            for path in list(folder.glob(pattern)):
                path.unlink(missing_ok=True)
            if not any(folder.iterdir()):
                folder.rmdir()

    def written_before(self, time: float) -> set[str]:
        found = set()
        with _disk_errors():
            for folder in self._root.glob("*/"):
                with suppress(FileNotFoundError):
                    if folder.stat().st_mtime < time:
                        found.add(folder.name)
        return found

    def probe(self) -> None:
        path = self._root / f"probe-{secrets.token_hex(8)}"
        with _disk_errors():
            self._check_room(0, for_result=False)
            try:
                path.write_bytes(b"probe")
            finally:
                path.unlink(missing_ok=True)

    def check_in_use(self) -> None:
        with _disk_errors():
            if not self._root.exists():
                raise missing(store_is_in_use=False)
            self._check_room(0, for_result=True)

    def _check_room(self, size: int, *, for_result: bool) -> None:
        self._root.mkdir(parents=True, exist_ok=True)
        if not has_room(self._root, size, for_result=for_result):
            raise DiskFullError


def _sync(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def _disk_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        _log.warning("the blob folder is unavailable", extra={"cause": str(error)})
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        raise DiskFullError() if is_full else UnavailableError(UNAVAILABLE) from error
