"""Where the API listens."""

import errno
import socket
from contextlib import closing
from http.client import HTTPConnection, HTTPException

from worker._errors import StartupError

_OWN_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def free_port(host: str, port: int) -> int:
    """`port` if the API will be able to listen on it; for 0, one that is free."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        with socket.socket(family) as probe:
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind((host, port))
            return int(probe.getsockname()[1])
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise StartupError(
                f"Port {port} on {host} is already in use. Choose another with --port."
            ) from None
        raise StartupError(
            f"Cannot listen on {host} port {port}: {error.strerror}. Check --host and --port."
        ) from None


def local_url(host: str, port: int) -> str:
    """The URL by which this machine reaches the API."""
    host = _OWN_ADDRESS.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def health_status(url: str) -> int | None:
    """The status with which /health answers, if it does."""
    try:
        with closing(HTTPConnection(url.removeprefix("http://"), timeout=5)) as connection:
            connection.request("GET", "/health")
            return connection.getresponse().status
    except (OSError, HTTPException):
        return None
