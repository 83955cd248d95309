"""Clients that stall or leave, which httpx cannot play, and bodies that are costly to read."""

import http.client
import socket
from contextlib import suppress

import psutil

from tests.support.service import PATIENCE


def send(port, method, path, body=None, **headers):
    """A connection that has sent its request and read nothing. `close` is how the client leaves."""
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=PATIENCE)
    connection.sock = socket.socket()
    connection.sock.settimeout(PATIENCE)
    # Else the kernel would take megabytes on the client's behalf.
    connection.sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 65_536)
    try:
        connection.sock.connect(("127.0.0.1", port))
        connection.request(method, path, body, headers)
    except OSError:
        connection.close()
        raise
    return connection


def memory_with_helpers(api):
    """In bytes. Where the system can tell, what forks share is counted once."""
    total = 0
    for member in [api, *api.children(recursive=True)]:
        with suppress(psutil.Error):
            memory = member.memory_full_info()
            total += getattr(memory, "pss", memory.rss)
    return total


def costly_table(rows):
    """Few bytes for the seconds that they take. The last row is refused, so no job comes of it."""
    lines = (f"0,{row % 89 + 10};0,{row % 97 + 1};{row % 7}\n" for row in range(rows))
    return f"x;y;value\n{''.join(lines)}0,5;0,5;1,2,3\n".encode()
