"""The process that helpers are forked from, so that one starts in milliseconds, imports and all.

Its standard input is a socket, on which the API sends a new socket for each helper. It has no
threads and no connections, which a fork would break. It ends, with its helpers, when the API does.
"""

import gc
import logging
import os
import select
import signal
import socket
import sys
from contextlib import suppress
from importlib import import_module

import psutil

# What tasks would import on their way is imported while there is nothing else to do.
_LATER = [
    "celery.app.amqp",
    "celery.app.task",
    "celery.backends.base",
    "kombu.transport.redis",
    "shapely",
    "pythoncdt",
    "pyproj",
    "app._writers._netcdf",
    "app._writers._figure",
    "app._writers._report",
]
_QUIET_SECONDS = 2


def main() -> None:
    # Ctrl-C reaches the whole process group, and the API may still need an answer.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    from app._http.helpers.helper import serve
    from worker._face import configure_logs, load_config

    config = load_config()
    configure_logs(config.log_level, "helper")
    orders = socket.socket(fileno=os.dup(sys.stdin.fileno()))
    with open(os.devnull) as nothing:  # noqa: PTH123
        os.dup2(nothing.fileno(), sys.stdin.fileno())
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while descriptors := _next_order(orders):
        with socket.socket(fileno=descriptors[0]) as channel:
            # Else a helper's collections would copy all that it shares with this process.
            gc.freeze()
            if os.fork() == 0:
                try:
                    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
                    orders.close()
                    serve(channel, config)
                except Exception:
                    logging.getLogger("headwater.http").exception("a helper broke down")
                finally:
                    os._exit(0)
    for helper in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            helper.kill()
    # With SIGCHLD ignored, this returns once they have all gone.
    with suppress(ChildProcessError):
        os.wait()
    os._exit(0)


def _next_order(orders: socket.socket) -> list[int]:
    if _LATER and not select.select([orders], [], [], _QUIET_SECONDS)[0]:
        while _LATER and not select.select([orders], [], [], 0)[0]:
            import_module(_LATER.pop(0))
    try:
        return socket.recv_fds(orders, 1, 1)[1]
    except ConnectionError:
        return []


if __name__ == "__main__":
    main()
