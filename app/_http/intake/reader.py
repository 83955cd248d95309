"""A process of the pool. Its standard input is a socket, and it ends when the API does."""

import gc
import logging
import os
import signal
import socket
import sys
from contextlib import suppress

import orjson

from app._http.intake.tasks import Task, perform
from app._http.problems import internal_error, refusal_for
from worker._face import Config, Jobs, configure_logs, load_config

_log = logging.getLogger("headwater.http")


def main() -> None:
    # Ctrl-C reaches the whole process group, and the API may still need an answer.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    config = load_config()
    configure_logs(config.log_level, "reader")
    jobs = Jobs(config)
    channel = socket.socket(fileno=sys.stdin.fileno())
    gc.freeze()
    # A body may become millions of lists, none in a cycle; collect between bodies instead.
    gc.disable()
    with suppress(ConnectionError):
        while descriptors := socket.recv_fds(channel, 1, 1)[1]:
            with channel.makefile("rb") as lines:
                task = Task(**orjson.loads(lines.readline()))
            channel.sendall(_reply(task, descriptors[0], config, jobs) + b"\n")
            gc.collect()


def _reply(task: Task, descriptor: int, config: Config, jobs: Jobs) -> bytes:
    try:
        with os.fdopen(descriptor, "rb", buffering=0) as file:
            file.seek(0)
            return b"done " + perform(task, file.read(), config, jobs)
    except Exception as error:
        refusal = refusal_for(error)
        if refusal is None:
            _log.exception("request failed")
            refusal = internal_error()
        return b"refused " + orjson.dumps(vars(refusal))


if __name__ == "__main__":
    main()
