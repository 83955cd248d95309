"""Reaching Redis, and failing quickly when it cannot be reached."""

import hashlib
import logging
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from typing import Any
from urllib.parse import quote

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from worker._config import Config
from worker._errors import ConfigError, UnavailableError

PREFIX = "headwater:"
TIMEOUT = 2.0
# The kernel's limit is 104 bytes on macOS and 108 on Linux.
_LONGEST_SOCKET_PATH = 100
_REST_AFTER_TIMEOUT = 0.5
_UNAVAILABLE = "The job store (Redis) cannot be used just now. Try again shortly."

_log = logging.getLogger("headwater.store")


def digest(text: str) -> str:
    """A fixed-length name for any text, from which the text cannot be read."""
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()


def socket_path(data_dir: Path) -> Path:
    """Where the embedded server listens: in the data folder, unless that path is too long."""
    path = data_dir / "redis.sock"
    if len(os.fsencode(path)) <= _LONGEST_SOCKET_PATH:
        return path
    # Not TMPDIR, which may be long too, and differs between the shells of `serve` and `worker`.
    return Path(f"/tmp/headwater-{os.getuid()}/{digest(str(data_dir))[:24]}.sock")


def redis_url(config: Config) -> str:
    """The URL of the server in use, embedded or not."""
    return config.redis_url or "unix://" + quote(os.fsencode(socket_path(config.data_dir)))


def _client(url: str) -> redis.Redis:
    try:
        client = redis.Redis.from_url(
            url,
            decode_responses=True,
            socket_timeout=TIMEOUT,
            socket_connect_timeout=TIMEOUT,
            retry=Retry(NoBackoff(), 0),
            protocol=2,
        )
        # This opens nothing, but tries the options, which would else fail each request.
        pool = client.connection_pool
        pool.connection_class(**pool.connection_kwargs)
    except (TypeError, ValueError, redis.RedisError) as error:
        raise ConfigError(f"HEADWATER_REDIS_URL: has a bad option: {error}") from None
    return client


class Connection:
    """A pool of connections, and the functions of transitions.lua."""

    def __init__(self, config: Config) -> None:
        self.client = _client(redis_url(config))
        source = files("worker._store").joinpath("transitions.lua").read_text(encoding="utf-8")
        self._script = self.client.register_script(source)
        self._resting_until = 0.0
        self._failing = False

    def run(self, function: str, *arguments: str | int) -> Any:
        """Run one function of the script, atomically."""
        with self.guard():
            return self._script(args=[function, *arguments])

    @contextmanager
    def guard(self) -> Iterator[Any]:
        """The client, with its failures turned into `UnavailableError`."""
        # Requests that lined up behind a frozen server must not each wait out the timeout.
        if time.monotonic() < self._resting_until:
            raise UnavailableError(_UNAVAILABLE)
        try:
            yield self.client
        except redis.RedisError as error:
            if isinstance(error, redis.TimeoutError):
                self._resting_until = time.monotonic() + _REST_AFTER_TIMEOUT
            if not self._failing:
                _log.warning("Redis is unavailable", extra={"cause": str(error)})
            self._failing = True
            raise UnavailableError(_UNAVAILABLE) from error
        if self._failing:
            self._failing = False
            _log.info("Redis is available")

    def close(self) -> None:
        self.client.close()
