"""A process that is started again whenever it dies."""

import logging
import os
import signal
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

from worker._processes import describe_exit, signal_when_orphaned

_STEADY_SECONDS = 10
_LONGEST_PAUSE = 3.0

_log = logging.getLogger("headwater.serve")


class Child:
    """`prepare` runs before each start."""

    def __init__(
        self,
        role: str,
        command: Sequence[str],
        environment: Mapping[str, str],
        prepare: Callable[[], None] = lambda: None,
    ) -> None:
        self.role = role
        self.process: subprocess.Popen[bytes] | None = None
        # The status with which it last gave up by itself; a signal leaves this alone.
        self.failure: int | None = None
        self._command = command
        self._environment = environment
        self._prepare = prepare
        self._started_at = self._due_at = self._pause = 0.0

    def keep_running(self) -> bool:
        """Start the process if it is not running and its pause is over; say whether it was."""
        now = time.monotonic()
        if self.process and (code := self.process.poll()) is not None:
            _log.warning("child died", extra={"role": self.role, "cause": describe_exit(code)})
            self.process = None
            if code > 0:
                self.failure = code
            if now - self._started_at > _STEADY_SECONDS:
                self._pause = 0.0
            self._due_at = now + self._pause
            self._pause = min(2 * self._pause + 0.25, _LONGEST_PAUSE)
        if self.process or now < self._due_at:
            return False
        try:
            self._prepare()
            self.process = subprocess.Popen(
                self._command,
                env=self._environment,
                stdin=subprocess.DEVNULL,
                # Out of Ctrl-C's reach, so that the children can be stopped in order.
                start_new_session=True,
                preexec_fn=lambda: signal_when_orphaned(signal.SIGTERM),
            )
        except OSError as error:
            _log.error("child cannot start", extra={"role": self.role, "cause": str(error)})
            self.failure, self._due_at = 1, now + _LONGEST_PAUSE
            return False
        self._started_at = now
        _log.info("child started", extra={"role": self.role, "child_pid": self.process.pid})
        return True


def stop_children(children: Sequence[Child], seconds: float) -> None:
    """Ask them all to end, and kill those that have not within `seconds`."""
    processes = [child.process for child in children if child.process]
    for process in processes:
        process.terminate()
        process.send_signal(signal.SIGCONT)
    deadline = time.monotonic() + seconds
    for process in processes:
        try:
            process.wait(max(deadline - time.monotonic(), 0))
        except subprocess.TimeoutExpired:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
