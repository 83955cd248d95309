"""Blobs in an S3-compatible bucket, reached as the usual `AWS_*` variables say."""

import logging
import math
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import timedelta

from obstore.exceptions import BaseError
from obstore.store import S3Store

from worker._errors import ConfigError, UnavailableError
from worker._store.blobs.base import UNAVAILABLE, missing

_PART_BYTES = 8 * 2**20
_PROBE_LASTS_SECONDS = 2.0

_log = logging.getLogger("headwater.store")


class Bucket:
    """An object `<prefix>/<job id>/<name>` for each blob."""

    def __init__(self, url: str) -> None:
        # The store is silent for all the time that an upload takes, but not during a download.
        self._store = _open(url, seconds=300, silence=30, retries=2)
        self._reading = _open(url, seconds=300, silence=2, retries=2)
        self._impatient = _open(url, seconds=2, silence=2, retries=0)
        self._probed_at = -math.inf

    def write(
        self, job_id: str, name: str, parts: Sequence[memoryview], *, leave_room: bool = False
    ) -> None:
        if leave_room:
            # A client is waiting: find a frozen store out before the long upload starts.
            self.probe()
        path = f"{job_id}/{name}"
        with _bucket_errors():
            if sum(part.nbytes for part in parts) <= _PART_BYTES:
                self._store.put(path, b"".join(parts), use_multipart=False)
            else:
                self._store.put(path, _pieces(parts), chunk_size=_PART_BYTES, max_concurrency=4)

    def read(self, job_id: str, name: str) -> memoryview:
        with _bucket_errors():
            try:
                response = self._reading.get(f"{job_id}/{name}")
            except FileNotFoundError:
                raise missing(store_is_in_use=self._has_probe()) from None
            content = memoryview(bytearray(response.meta["size"]))
            filled = 0
            for chunk in response.stream():
                content[filled : filled + len(chunk)] = chunk
                filled += len(chunk)
            return content[:filled]

    def size(self, job_id: str, name: str) -> int:
        with _bucket_errors():
            try:
                return self._reading.head(f"{job_id}/{name}")["size"]
            except FileNotFoundError:
                raise missing(store_is_in_use=self._has_probe()) from None

    def delete(self, job_id: str, name: str | None = None) -> None:
        with _bucket_errors():
            for item in self._impatient.list(job_id).collect():
                if name is None or item["path"] == f"{job_id}/{name}":
                    with suppress(FileNotFoundError):
                        self._impatient.delete(item["path"])

    def written_before(self, time: float) -> set[str]:
        with _bucket_errors():
            return {
                item["path"].partition("/")[0]
                for items in self._store.list()
                for item in items
                if item["last_modified"].timestamp() < time
            }

    def probe(self) -> None:
        if time.monotonic() - self._probed_at > _PROBE_LASTS_SECONDS:
            with _bucket_errors():
                self._impatient.put("probe", b"probe")
            self._probed_at = time.monotonic()

    def check_in_use(self) -> None:
        with _bucket_errors():
            if not self._has_probe():
                raise missing(store_is_in_use=False)

    def _has_probe(self) -> bool:
        """An API leaves one before it writes its first job."""
        try:
            self._impatient.head("probe")
        except FileNotFoundError:
            return False
        return True


def _open(url: str, *, seconds: float, silence: float, retries: int) -> S3Store:
    try:
        return S3Store.from_url(
            url,
            client_options={
                # Only an endpoint that was given as http:// is reached without TLS.
                "allow_http": True,
                "connect_timeout": timedelta(seconds=2),
                "read_timeout": timedelta(seconds=silence),
                "timeout": timedelta(seconds=seconds),
            },
            retry_config={"max_retries": retries, "retry_timeout": timedelta(seconds=2)},
        )
    except (BaseError, ValueError) as error:
        raise ConfigError(f"HEADWATER_BLOB_URL: {_first_line(error)}") from error


def _pieces(parts: Sequence[memoryview]) -> Iterator[bytes]:
    for part in parts:
        for start in range(0, part.nbytes, _PART_BYTES):
            yield bytes(part[start : start + _PART_BYTES])


def _first_line(error: Exception) -> str:
    return str(error).partition("\n")[0]


@contextmanager
def _bucket_errors() -> Iterator[None]:
    try:
        yield
    except (BaseError, OSError) as error:
        _log.warning("the bucket is unavailable", extra={"cause": _first_line(error)})
        raise UnavailableError(UNAVAILABLE) from error
